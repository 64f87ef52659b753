//! The uniform distribution on an interval.

use lazyppl_ad::Real;

use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::model::require::{Checked, Require};

/// The law of [`uniform`].
#[derive(Clone, Copy, Debug)]
pub struct Uniform {
    low: Real,
    high: Real,
}

/// The uniform distribution between `low` and `high`. A draw is never exactly either end.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((uniform(2, 6).cdf(3) - 0.25).abs() < 1e-15);
/// ```
#[inline(always)]
pub fn uniform(low: impl Into<Real>, high: impl Into<Real>) -> Continuous<Uniform> {
    let (low, high) = (low.into(), high.into());
    Continuous(Uniform { low, high })
}

impl Uniform {
    /// The point at this fraction of the width from one end.
    #[inline(always)]
    fn inward(&self, upper: bool, fraction: Real) -> Real {
        let (near, far) = if upper {
            (self.high, self.low)
        } else {
            (self.low, self.high)
        };
        let (f, width) = (fraction.value(), far.value() - near.value());
        let partials = [(fraction, width), (near, 1.0 - f), (far, f)];
        Real::from_partials(near.value() + f * width, partials)
    }
}

impl ContinuousLaw for Uniform {
    #[inline(always)]
    fn check(&self) -> Checked {
        let (require, low, high) = (Require("uniform"), self.low, self.high);
        require.finite("low", low)?;
        require.that(high > low, "high", "above low", high)?;
        require.finite("high - low", high.value() - low.value())
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (self.low, self.high)
    }

    #[inline(always)]
    fn log_density(&self, _x: Real) -> Real {
        -(self.high - self.low).ln()
    }

    fn tail(&self, x: Real) -> Tail {
        let (below, above) = (x - self.low, self.high - x);
        let (upper, width) = (above < below, self.high - self.low);
        Tail::new(upper, (if upper { above } else { below } / width).ln())
    }

    fn quantile(&self, tail: Tail) -> Real {
        let (upper, log) = tail.smaller();
        self.inward(upper, log.exp())
    }

    #[inline(always)]
    fn at_seed(&self, seed: Real) -> Real {
        let upper = seed > 0.0;
        self.inward(upper, if upper { -seed } else { seed }.normal_cdf())
    }
}
