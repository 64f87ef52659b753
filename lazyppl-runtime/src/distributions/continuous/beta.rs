//! The beta distribution.

use lazyppl_ad::__private::incomplete::{Proportion, beta_kernel};
use lazyppl_ad::Real;

use super::arithmetic::scaled;
use super::{Continuous, ContinuousLaw};
use crate::distributions::Tail;
use crate::distributions::constants::ZERO;
use crate::distributions::incomplete::{beta_logit_quantile, beta_tail};
use crate::model::centring::{Fit, Link, Outline};
use crate::model::require::{Checked, Require};

/// The law of [`beta`].
#[derive(Clone, Copy, Debug)]
pub struct Beta {
    a: Real,
    b: Real,
}

/// The beta distribution, with density proportional to `x^(a - 1) (1 - x)^(b - 1)`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((beta(2, 2).cdf(0.25) - 0.156_25).abs() < 1e-12);
/// ```
#[inline(always)]
pub fn beta(a: impl Into<Real>, b: impl Into<Real>) -> Continuous<Beta> {
    let (a, b) = (a.into(), b.into());
    Continuous(Beta { a, b })
}

/// Whether a shape is the constant 1, for which the quantile has a closed form.
#[inline(always)]
fn is_one(shape: Real) -> bool {
    shape == 1.0 && shape.is_constant()
}

impl ContinuousLaw for Beta {
    #[inline(always)]
    fn check(&self) -> Checked {
        Require("beta").positive("a", self.a)?;
        Require("beta").positive("b", self.b)
    }

    #[inline(always)]
    fn support(&self) -> (Real, Real) {
        (ZERO, Real::constant(1.0))
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        let Self { a, b } = *self;
        if x == 0.0 || x == 1.0 {
            let (near, far, gap) = if x == 0.0 { (a, b, x) } else { (b, a, 1.0 - x) };
            // The density is finite only if the nearer shape is one, and the rest is that case.
            return far.ln() - (far - 1.0) * gap + scaled(near.value() - 1.0, f64::NEG_INFINITY);
        }
        let at = Proportion::new(x.value());
        let derivatives = !(a.is_constant() && b.is_constant());
        let kernel = beta_kernel(a.value(), b.value(), at, derivatives);
        let by_x = (a.value() - 1.0) / at.x - (b.value() - 1.0) / at.y;
        let [by_a, by_b] = kernel.by_shapes;
        let value = kernel.value - at.log_x - at.log_y;
        Real::from_partials(value, [(x, by_x), (a, by_a), (b, by_b)])
    }

    fn tail(&self, x: Real) -> Tail {
        beta_tail(self.a, self.b, Proportion::new(x.value()), x.logit())
    }

    #[inline]
    fn quantile(&self, tail: Tail) -> Real {
        if is_one(self.a) {
            -(tail.log_upper() / self.b).exp_m1()
        } else if is_one(self.b) {
            (tail.log_lower() / self.a).exp()
        } else {
            beta_logit_quantile(self.a, self.b, tail).logistic()
        }
    }

    #[inline]
    fn at_seed(&self, seed: Real) -> Real {
        self.quantile(if is_one(self.a) {
            Tail::upper((-seed).log_normal_cdf())
        } else if is_one(self.b) {
            Tail::lower(seed.log_normal_cdf())
        } else {
            Tail::of_seed(seed)
        })
    }

    #[inline]
    fn outline(&self) -> Option<Outline> {
        let Self { a, b } = *self;
        let fit = if is_one(a) || is_one(b) {
            Fit::Rough
        } else {
            Fit::Dear
        };
        Some(Outline::new(
            Link::Logit,
            a.ln() - b.ln(),
            (a.recip() + b.recip()).sqrt(),
            fit,
        ))
    }
}
