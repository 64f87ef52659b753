//! A probability of success, given directly or by its log odds.

use lazyppl_ad::__private::incomplete::Proportion;
use lazyppl_ad::Real;

use crate::model::require::{Checked, Require};

#[derive(Clone, Copy, Debug)]
pub(super) enum Chance {
    Probability(Real),
    Logit(Real),
}

impl Chance {
    /// `owners` are the names of the distribution in the two forms.
    #[inline(always)]
    pub(super) fn check(self, owners: [&'static str; 2]) -> Checked {
        match self {
            Self::Probability(p) => {
                let holds = (0.0..=1.0).contains(&p.value());
                Require(owners[0]).that(holds, "p", "from 0 to 1", p)
            }
            Self::Logit(t) => Require(owners[1]).that(!t.is_nan(), "logit", "a number", t),
        }
    }

    /// The log probability of success, or of failure.
    #[inline(always)]
    pub(super) fn log(self, success: bool) -> Real {
        match self {
            Self::Probability(p) if success => p.ln(),
            Self::Probability(p) => (-p).ln_1p(),
            Self::Logit(t) => -(if success { -t } else { t }).softplus(),
        }
    }

    /// The probabilities of success and of failure.
    #[inline(always)]
    pub(super) fn sides(self) -> (f64, f64) {
        match self {
            Self::Probability(p) => (p.value(), 1.0 - p.value()),
            Self::Logit(t) => {
                let odds = (-t.value().abs()).exp();
                let (small, large) = (odds / (1.0 + odds), 1.0 / (1.0 + odds));
                if t > 0.0 {
                    (large, small)
                } else {
                    (small, large)
                }
            }
        }
    }

    /// Whether every trial has this result.
    #[inline(always)]
    pub(super) fn is_always(self, success: bool) -> bool {
        match self {
            Self::Probability(p) => p == f64::from(success),
            Self::Logit(t) => t.is_infinite() && (t > 0.0) == success,
        }
    }

    /// The point, and its log odds to carry the derivative.
    #[inline]
    pub(super) fn point(self) -> (Proportion, Real) {
        match self {
            Self::Probability(p) => {
                let at = Proportion::new(p.value());
                (at, p.chain(at.log_x - at.log_y, 1.0 / (at.x * at.y)))
            }
            Self::Logit(t) => (Proportion::from_logit(t.value()), t),
        }
    }

    /// The same chance with no derivative.
    #[inline]
    pub(super) fn constant(self) -> Self {
        match self {
            Self::Probability(p) => Self::Probability(p.value().into()),
            Self::Logit(t) => Self::Logit(t.value().into()),
        }
    }
}
