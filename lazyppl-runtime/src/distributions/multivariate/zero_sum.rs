//! Normal effects that sum to zero.

use lazyppl_ad::Real;

use super::{TOLERANCE, expect_length};
use crate::distributions::constants::{LN_SQRT_TAU, NAN, ZERO};
use crate::distributions::expectation::answer_each;
use crate::distributions::{Numbers, normal, reals};
use crate::factor::census;
use crate::model::culprit;
use crate::model::require::{Checked, Require};
use crate::{Density, Meas, Prob, Seeds};

/// Made by [`zero_sum_normal`]. Observing a vector of another length panics.
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct ZeroSumNormal {
    length: usize,
    sd: Real,
}

/// `length` independent draws from `normal(0, sd)`, given that they sum to zero.
///
/// Each then has variance `sd² (1 - 1 / length)`. The density is for area on that plane.
/// They go by position: for the levels of a factor, use [`zero_sum_per`](crate::distributions::zero_sum_per).
///
/// ```
/// # use lazyppl::prelude::*;
/// let gap = zero_sum_normal(2, 1).log_density([1, -1]) - normal(0, 1).log_density(2.0_f64.sqrt());
/// assert!(gap.abs() < 1e-15);
/// ```
pub fn zero_sum_normal(length: usize, sd: impl Into<Real>) -> ZeroSumNormal {
    let sd = sd.into();
    ZeroSumNormal { length, sd }
}

impl ZeroSumNormal {
    /// Checks the parameters.
    ///
    /// # Errors
    /// If `sd` is not positive and finite.
    pub fn check(&self) -> Checked {
        Require("zero_sum_normal").positive("sd", self.sd)
    }

    /// Reflects one draw fewer onto the plane. Each effect is then mostly one draw, which a
    /// sampler can scale and centre by its own group's data.
    fn draw(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.require(self.check());
        census::note_length(seeds, "zero_sum_normal", self.length);
        let Some(free) = self.length.checked_sub(1) else {
            return Vec::new();
        };
        let mut effects = normal(0, self.sd).repeat(free).run(seeds);
        let (sum, root) = (effects.iter().sum::<Real>(), (self.length as f64).sqrt());
        let shift = sum / (self.length as f64 + root);
        effects.iter_mut().for_each(|effect| *effect -= shift);
        effects.push(ZERO - sum / root);
        effects
    }
}

impl Meas for ZeroSumNormal {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.by_value(|| self.draw(seeds), |x| self.log_density(x))
    }
}

impl Prob for ZeroSumNormal {}

#[diagnostic::do_not_recommend]
impl<X: Numbers> Density<X> for ZeroSumNormal {
    fn log_density(&self, x: X) -> Real {
        if Self::check(self).is_err() {
            return NAN;
        }
        expect_length("zero_sum_normal", self.length, x.items().len());
        culprit::inspect(reals(&x));
        let values = reals(&x).map(Real::value);
        let sum: f64 = values.clone().sum();
        if sum.abs() > TOLERANCE * values.map(f64::abs).sum::<f64>() {
            return super::ruled_out(None, "the sum of the values must be 0", Some(sum.into()));
        }
        let squares: Real = reals(&x).map(|x| (x / self.sd).powi(2)).sum();
        -0.5 * squares - self.length.saturating_sub(1) as f64 * (self.sd.ln() + LN_SQRT_TAU)
    }

    fn check(&self) -> Checked {
        Self::check(self)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(reals(x).map(Real::value));
    }

    fn replicate(&self, _x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let marginal = normal(0, self.sd * (1.0 - 1.0 / self.length as f64).sqrt());
        answer_each(values.len(), self.length, |_, of| marginal.mean_of(of));
        values.extend(self.run(seeds).into_iter().map(Real::value));
    }
}
