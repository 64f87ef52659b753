//! Stick-breaking: infinitely many weights that sum to one, in size-biased order.

use lazyppl_ad::Real;
use lazyppl_ad::special::log_normal_cdf;

use crate::distributions::beta;
use crate::model::require::Require;
use crate::{Meas, Prob, Seeds, Stream};

/// Breaks a stick of length 1 for ever, each time taking a beta(1, `concentration`) share of
/// what is left.
///
/// The weights are differentiable. If you need only clusters, and not their weights,
/// [`chinese_restaurant`](super::chinese_restaurant()) has the same law and mixes better.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn weight_of_a_random_piece() -> Real {
///     let sticks = sample!(stick_breaking(2));
///     let piece: usize = sample!(sticks);
///     sticks.weight(piece)
/// }
/// ```
pub fn stick_breaking(concentration: impl Into<Real>) -> StickBreaking {
    StickBreaking {
        concentration: concentration.into(),
        discount: Real::constant(0.0),
    }
}

/// See [`stick_breaking`].
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct StickBreaking {
    concentration: Real,
    discount: Real,
}

impl StickBreaking {
    /// Pitman-Yor weights: share k, from 1, is beta(1 − `discount`, concentration + k·`discount`).
    ///
    /// Drawing a piece reads every piece before it, and from a discount of 1/2 their expected
    /// number is infinite. A restaurant with the same discount has no such cost.
    pub fn discount(self, discount: impl Into<Real>) -> Self {
        Self {
            discount: discount.into(),
            ..self
        }
    }

    /// The share of break `index`, and the logarithm of one minus it.
    fn share(self, index: u64, seed: Real) -> (Real, Real) {
        if self.discount == 0.0 && self.discount.is_constant() {
            let log_rest = (-seed).log_normal_cdf() / self.concentration;
            return (-log_rest.exp_m1(), log_rest);
        }
        let later = self.concentration + (index + 1) as f64 * self.discount;
        let share = beta(1.0 - self.discount, later).at_seed(seed);
        (share, (-share).ln_1p())
    }
}

impl Meas for StickBreaking {
    type Output = Sticks;

    fn run(&self, seeds: Seeds<'_>) -> Sticks {
        let (law, kept) = (*self, seeds.keep());
        let (concentration, discount) = (law.concentration.value(), law.discount.value());
        seeds.require(Require("stick_breaking").pitman_yor(concentration, discount));
        Sticks(Stream::unfold(
            (0, Real::constant(0.0)),
            move |(index, log_left)| {
                let (share, log_rest) = law.share(index, kept.seeds().element(index).normal());
                let piece = Piece {
                    weight: share * log_left.exp(),
                    log_left: (log_left + log_rest).value(),
                };
                (piece, (index + 1, log_left + log_rest))
            },
        ))
    }
}

impl Prob for StickBreaking {}

/// The pieces of a broken stick. As a distribution, it draws a piece's index by its weight.
#[derive(Clone, Debug)]
pub struct Sticks(Stream<Piece>);

#[derive(Clone, Copy, Debug)]
struct Piece {
    weight: Real,
    /// The logarithm of the total weight of the later pieces.
    log_left: f64,
}

impl Sticks {
    /// The weight of piece `index`, counted from 0.
    #[must_use]
    pub fn weight(&self, index: usize) -> Real {
        self.0.get(index).weight
    }

    /// All the weights, in order.
    #[must_use]
    pub fn weights(&self) -> Stream<Real> {
        self.0.map(|piece| piece.weight)
    }
}

impl Meas for Sticks {
    type Output = usize;

    fn run(&self, seeds: Seeds<'_>) -> usize {
        let log_beyond = log_normal_cdf(-seeds.normal().value());
        self.0
            .iter()
            .take_while(|piece| piece.log_left >= log_beyond)
            .count()
    }
}

impl Prob for Sticks {}
