//! Centres a flat draw whose prior comes later, as a term of the weight.
//!
//! Such a draw has no outline, so it borrows one from the earlier draws that warm-up has found to act
//! as its mean and its standard deviation. From there on it is centred like any other.

use std::sync::Arc;

use lazyppl_ad::__private::LN_SQRT_TAU;
use lazyppl_ad::Real;
use serde::{Deserialize, Serialize};

use super::{Conditional, Fit, Link, Phase, Sighting};
use crate::model::{QuickScore, Seeds};

/// How a draw gives a standard deviation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Spread {
    Itself,
    Variance,
    Precision,
    Logarithm,
}

impl Spread {
    pub(crate) const ALL: [Self; 4] = [
        Self::Itself,
        Self::Variance,
        Self::Precision,
        Self::Logarithm,
    ];

    #[inline]
    pub(crate) fn of(self, draw: Real) -> Real {
        match self {
            Self::Itself => draw,
            Self::Variance => draw.sqrt(),
            Self::Precision => draw.sqrt().recip(),
            Self::Logarithm => draw.exp(),
        }
    }
}

/// The addresses of the draws that lend one family of flat draws its outline.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Parents {
    pub(crate) family: u64,
    /// `None` for a mean of 0.
    pub(crate) centre: Option<u64>,
    pub(crate) spread: (u64, Spread),
}

/// A draw of this run that a later one may borrow.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Offer {
    pub(crate) address: u64,
    pub(crate) slot: usize,
    pub(crate) value: f64,
    /// Whether it is flat, and has borrowed nothing.
    pub(crate) is_orphan: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Lending {
    pub(crate) parents: Arc<Vec<Parents>>,
    /// The parents' draws so far in this run, by address.
    pub(crate) lent: Vec<(u64, Real)>,
    /// Filled with every continuous draw, if it is `Some`.
    pub(crate) offers: Option<Vec<Offer>>,
}

impl Lending {
    #[inline]
    fn outline(&self, family: u64) -> Option<[Real; 2]> {
        let parents = self.parents.iter().find(|own| own.family == family)?;
        let value = |address| {
            let lent = self.lent.iter().find(|lent| lent.0 == address);
            lent.map(|lent| lent.1)
        };
        let centre = parents.centre.map_or(Some(Real::constant(0.0)), value)?;
        let spread = parents.spread.1.of(value(parents.spread.0)?);
        (spread.value() > 0.0 && spread.is_finite()).then_some([centre, spread])
    }
}

/// The map from a seed to a flat draw.
pub(crate) trait Unbounded {
    /// The draw and its slope, then the seed's term of the log weight and its slope.
    fn at_seed(&self, seed: f64) -> [f64; 4];
    fn seed_for(&self, value: f64) -> f64;
}

/// The reciprocal of the outline's density, which leaves the draw flat.
#[inline(always)]
fn less_outline(x: Real, centre: Real, spread: Real) -> QuickScore {
    let rate = spread.value().recip();
    let z = (x.value() - centre.value()) * rate;
    QuickScore {
        factor: spread.value(),
        exponent: 0.5 * z * z + LN_SQRT_TAU,
        partials: [
            (x, z * rate),
            (centre, -z * rate),
            (spread, (1.0 - z * z) * rate),
        ],
    }
}

impl Seeds<'_> {
    #[inline(always)]
    pub(crate) fn is_lending(self) -> bool {
        self.world.is_lending.get()
    }

    /// Keeps the draw that has just been made, if a later one may borrow it.
    pub(crate) fn lend(self, value: Real, is_orphan: bool) {
        let lending = &mut self.world.centring.borrow_mut().lending;
        let address = self.site().address();
        let is_child = |own: &Parents| own.centre == Some(address) || own.spread.0 == address;
        if lending.parents.iter().any(is_child) {
            lending.lent.push((address, value));
        }
        if let Some(offers) = &mut lending.offers {
            offers.push(Offer {
                address,
                slot: self.world.trace.borrow().expected - 1,
                value: value.value(),
                is_orphan,
            });
        }
    }

    /// The flat draw for a `seed` or coordinate that has just been read, if it has parents.
    pub(crate) fn borrowing(self, seed: Real, map: &dyn Unbounded) -> Option<Real> {
        let turn = self.turn()?;
        let family = self.site().family();
        let [centre, spread] = self.world.centring.borrow().lending.outline(family)?;
        if turn.moving(centre, spread).is_some() {
            let x = self.centred_normal(seed, centre, spread);
            self.world.score_quickly(less_outline(x, centre, spread));
            return Some(x);
        }

        let (centre, spread, held) = (centre.value(), spread.value(), seed.value());
        let conditional = turn.pull.map(|pull| Conditional::new(pull, centre, spread));
        let mut seed = held;
        if let (Some(conditional), Phase::Leave) = (conditional, turn.phase) {
            let z = conditional.mean + conditional.sd * held;
            let x = centre + spread * z;
            seed = map.seed_for(x);
            let gain = 0.5 * z * z + spread.ln() + LN_SQRT_TAU - map.at_seed(seed)[2];
            (self.world).replace_seed(turn, seed, conditional.log_correction(held, z) + gain);
        }
        let [x, slope, term, term_slope] = map.at_seed(seed);
        let z = (x - centre) / spread;
        if let (Some(Conditional { mean, sd, .. }), Phase::Enter) = (conditional, turn.phase) {
            self.world.replace_seed(turn, (z - mean) / sd, 0.0);
        }
        let (rate, offset) = match conditional {
            Some(conditional) => (spread * conditional.sd, 0.0),
            None => (slope, (seed - term_slope) / slope),
        };
        self.world.sight(Sighting {
            slot: turn.slot,
            value: x,
            centre,
            spread,
            link: Link::Identity,
            fit: Fit::Borrowed,
            rate,
            offset: offset + z / spread,
        });
        self.score_improper(term.into());
        Some(x.into())
    }
}
