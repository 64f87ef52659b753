//! The special functions as differentiated methods.

use std::f64::consts::FRAC_2_SQRT_PI;

use super::gamma::tetragamma;
use super::normal::{log_normal_cdf_slope, normal_density};
use crate::{Nagata, Scalar};

/// Defines methods from the derivative, written in the argument `x` and the result `y`.
macro_rules! differentiable {
    ($($(#[$doc:meta])* $name:ident: |$x:pat_param, $y:pat_param| $derivative:expr;)*) => {$(
        $(#[$doc])*
        #[must_use]
        #[inline]
        pub fn $name(self) -> Self {
            let argument = self.value().widen();
            let value = super::$name(argument);
            let ($x, $y) = (argument, value);
            self.chain_with(T::narrow(value), || T::narrow($derivative))
        }
    )*};
}

impl<T: Scalar> Nagata<T> {
    differentiable! {
        /// The error function.
        erf: |x, _| FRAC_2_SQRT_PI * (-x * x).exp();
        /// `1 - erf(self)`, accurate for large arguments.
        erfc: |x, _| -FRAC_2_SQRT_PI * (-x * x).exp();
        /// Φ, the standard normal distribution function.
        normal_cdf: |x, _| normal_density(x);
        /// The logarithm of Φ, accurate in both tails.
        log_normal_cdf: |x, y| log_normal_cdf_slope(x, y);
        /// The inverse of Φ.
        #[doc(alias("probit"))]
        normal_quantile: |_, y| normal_density(y).recip();
        /// The logarithm of the absolute value of the gamma function.
        #[doc(alias("ln_gamma"))]
        lgamma: |x, _| super::digamma(x);
        /// The derivative of [`lgamma`](Self::lgamma).
        digamma: |x, _| super::trigamma(x);
        /// The derivative of [`digamma`](Self::digamma).
        trigamma: |x, _| tetragamma(x);
        /// `1 / (1 + exp(-self))`, the probability with these log odds.
        #[doc(alias("sigmoid", "inv_logit", "expit"))]
        logistic: |x, y| y * if x < 0.0 { 1.0 - y } else { y * (-x).exp() };
        /// `ln(self / (1 - self))`, the log odds of this probability.
        logit: |x, _| (x * (1.0 - x)).recip();
        /// `ln(1 + exp(self))`, without overflow.
        #[doc(alias("log1p_exp"))]
        softplus: |x, _| super::logistic(x);
    }
}
