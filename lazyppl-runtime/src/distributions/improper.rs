//! Flat priors, which are measures but not probability distributions.

use lazyppl_ad::Real;

use crate::distributions::constants::LN_SQRT_TAU;
use crate::model::centring::Unbounded;
use crate::model::flats;
use crate::{Meas, Seeds};

/// Lebesgue measure, made by [`flat`] and [`half_flat`].
#[derive(Clone, Copy, Debug)]
#[must_use = "a measure does nothing until it is sampled"]
pub struct Flat {
    positive: bool,
}

/// The improper uniform prior on the whole line.
///
/// The model must make the posterior proper, and has no evidence.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn level(readings: &[f64]) -> Real {
///     let mean = sample!(flat());
///     observe!(normal(mean, 1), readings);
///     mean
/// }
/// # let _ = level(&[0.3, -1.2]);
/// ```
pub fn flat() -> Flat {
    Flat { positive: false }
}

/// The improper uniform prior on the positive numbers. See [`flat`].
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn spread(errors: &[f64]) -> Real {
///     let sd = sample!(half_flat());
///     observe!(normal(0, sd), errors);
///     sd
/// }
/// # let _ = spread(&[0.3, -1.2, 0.8]);
/// ```
pub fn half_flat() -> Flat {
    Flat { positive: true }
}

/// A flat draw is nearly its seed up to this size, and grows exponentially beyond, so that
/// linear posteriors stay linear and very large values stay within reach.
const LINEAR_RANGE: f64 = 1000.0;

impl Flat {
    /// The draw, its slope, the logarithm of that, and the slope of the logarithm.
    #[inline]
    fn stretch(self, z: f64) -> [f64; 4] {
        if self.positive {
            let x = z.exp();
            return [x, x, z, 1.0];
        }
        let sinh = (z / LINEAR_RANGE).sinh();
        let cosh = (1.0 + sinh * sinh).sqrt();
        let bend = sinh / (cosh * LINEAR_RANGE);
        [LINEAR_RANGE * sinh, cosh, cosh.ln(), bend]
    }

    #[inline]
    fn draw(self, seeds: Seeds<'_>, seed: Real) -> Real {
        let z = seed.value();
        let [x, slope, log_slope, bend] = self.stretch(z);
        if seeds.is_recording()
            && let Some(imposed) = flats::meet(seeds, x, self.positive)
        {
            return Real::constant(imposed);
        }
        // Where the map has left the range of floats there is no point to weigh.
        seeds.condition(slope > 0.0 && slope < f64::INFINITY);
        let (log_slope, bend) = if seeds.weighs_values() {
            (0.0, 0.0)
        } else {
            (log_slope, bend)
        };
        // The Jacobian, over the seed's own density.
        seeds.score_improper(seed.chain(log_slope + 0.5 * z * z + LN_SQRT_TAU, bend + z));
        seed.chain(x, slope)
    }

    #[cold]
    fn borrow_and_lend(self, seeds: Seeds<'_>, seed: Real) -> Real {
        let may_borrow = !self.positive;
        let borrowed = may_borrow.then(|| seeds.borrowing(seed, &self)).flatten();
        let x = borrowed.unwrap_or_else(|| self.draw(seeds, seed));
        seeds.lend(x, may_borrow && borrowed.is_none());
        x
    }
}

impl Unbounded for Flat {
    fn at_seed(&self, z: f64) -> [f64; 4] {
        let [x, slope, log_slope, bend] = self.stretch(z);
        [x, slope, log_slope + 0.5 * z * z + LN_SQRT_TAU, bend + z]
    }

    fn seed_for(&self, value: f64) -> f64 {
        LINEAR_RANGE * (value / LINEAR_RANGE).asinh()
    }
}

impl Meas for Flat {
    type Output = Real;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Real {
        let seed = seeds.normal();
        if seeds.is_lending() {
            return self.borrow_and_lend(seeds, seed);
        }
        self.draw(seeds, seed)
    }
}
