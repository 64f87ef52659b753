//! The elementary functions and their derivatives, as methods that need no trait in scope.

use std::cmp::Ordering;

use super::{Nagata, Scalar, times};
use crate::decisions::{compared, rounded};

/// Defines methods from the derivative, written in the argument `x` and the result `y`.
macro_rules! differentiable {
    ($($(#[$doc:meta])* $name:ident: |$x:pat_param, $y:pat_param| $derivative:expr;)*) => {$(
        $(#[$doc])*
        #[must_use]
        #[inline(always)]
        pub fn $name(self) -> Self {
            let value = self.value.$name();
            let ($x, $y) = (self.value, value);
            self.chain_with(value, || $derivative)
        }
    )*};
}

/// Defines roundings, each with the start of the interval in which it is constant.
macro_rules! piecewise_constant {
    ($($(#[$doc:meta])* $name:ident: |$x:ident| $start:expr;)*) => {$(
        $(#[$doc])*
        #[must_use]
        #[inline]
        pub fn $name(self) -> Self {
            rounded(|| self, |$x| $start);
            Self::constant(self.value.$name())
        }
    )*};
}

macro_rules! predicates {
    ($($(#[$doc:meta])* $name:ident;)*) => {$(
        $(#[$doc])*
        #[must_use]
        #[inline]
        pub fn $name(self) -> bool {
            self.value.$name()
        }
    )*};
}

impl<T: Scalar> Nagata<T> {
    differentiable! {
        /// `1 / self`.
        recip: |_, y| -y * y;
        /// The cube root.
        cbrt: |_, y| (T::narrow(3.0) * y * y).recip();
        /// `e` to the power `self`.
        exp: |_, y| y;
        /// 2 to the power `self`.
        exp2: |_, y| y * T::LN_2();
        /// `exp(self) - 1`, accurate near zero.
        exp_m1: |x, _| x.exp();
        /// The natural logarithm.
        ln: |x, _| x.recip();
        /// `ln(1 + self)`, accurate near zero.
        ln_1p: |x, _| (T::ONE + x).recip();
        /// The logarithm to base 2.
        log2: |x, _| T::LOG2_E() / x;
        /// The logarithm to base 10.
        log10: |x, _| T::LOG10_E() / x;
        /// The sine of an angle in radians.
        sin: |x, _| x.cos();
        /// The cosine of an angle in radians.
        cos: |x, _| -x.sin();
        /// The tangent of an angle in radians.
        tan: |_, y| T::ONE + y * y;
        /// The inverse sine, in radians.
        asin: |x, _| ((T::ONE - x) * (T::ONE + x)).sqrt().recip();
        /// The inverse cosine, in radians.
        acos: |x, _| -((T::ONE - x) * (T::ONE + x)).sqrt().recip();
        /// The inverse tangent, in radians.
        atan: |x, _| (T::ONE + x * x).recip();
        /// The hyperbolic sine.
        sinh: |x, _| x.cosh();
        /// The hyperbolic cosine.
        cosh: |x, _| x.sinh();
        /// The hyperbolic tangent.
        tanh: |x, _| x.cosh().recip().powi(2);
        /// The inverse hyperbolic sine.
        asinh: |x, _| x.hypot(T::ONE).recip();
        /// The inverse hyperbolic cosine.
        acosh: |x, _| ((x - T::ONE).sqrt() * (x + T::ONE).sqrt()).recip();
        /// The inverse hyperbolic tangent.
        atanh: |x, _| ((T::ONE - x) * (T::ONE + x)).recip();
        /// Converts radians to degrees.
        to_degrees: |_, _| T::ONE.to_degrees();
        /// Converts degrees to radians.
        to_radians: |_, _| T::ONE.to_radians();
    }

    piecewise_constant! {
        /// The largest integer not above `self`.
        floor: |x| x.floor();
        /// The smallest integer not below `self`.
        ceil: |x| x.ceil() - T::ONE;
        /// The nearest integer, away from zero on a tie.
        round: |x| x.round() - T::narrow(0.5);
        /// The integer part.
        trunc: |x| x.floor();
    }

    predicates! {
        /// Whether the value is NaN.
        is_nan;
        /// Whether the value is infinite.
        is_infinite;
        /// Whether the value is neither infinite nor NaN.
        is_finite;
    }

    /// Whether the sign bit is clear.
    #[must_use]
    #[inline]
    pub fn is_sign_positive(self) -> bool {
        !self.is_sign_negative()
    }

    /// Whether the sign bit is set.
    #[must_use]
    #[inline]
    pub fn is_sign_negative(self) -> bool {
        compared(self.value.is_sign_negative(), self, Self::constant(T::ZERO))
    }

    /// 1 or -1, by the sign.
    #[must_use]
    #[inline]
    pub fn signum(self) -> Self {
        let _ = self.is_sign_negative();
        Self::constant(self.value.signum())
    }

    /// The absolute value. Its derivative at zero is taken to be zero.
    #[must_use]
    #[inline(always)]
    pub fn abs(self) -> Self {
        let (x, _) = (self.value, self.is_sign_negative());
        self.chain_with(x.abs(), || if x == T::ZERO { x } else { x.signum() })
    }

    /// The fractional part.
    #[must_use]
    #[inline(always)]
    pub fn fract(self) -> Self {
        rounded(|| self, T::floor);
        self.shifted_to(self.value.fract())
    }

    /// The square root.
    #[must_use]
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        let root = self.value.sqrt();
        // Outside the closure, the reciprocal is shared with any later division by the root.
        let inverse = root.recip();
        self.chain_with(root, || T::narrow(0.5) * inverse.abs())
    }

    /// `self` to an integer power.
    #[must_use]
    #[inline(always)]
    pub fn powi(self, exponent: i32) -> Self {
        let x = self.value;
        if exponent == 2 {
            return self.chain(x * x, x + x);
        }
        self.chain_with(x.powi(exponent), || {
            let lower = match exponent.checked_sub(1) {
                Some(lower) => x.powi(lower),
                None => x.powi(exponent) / x,
            };
            times(T::narrow(exponent.into()), lower)
        })
    }

    /// `self` to a real power.
    #[must_use]
    #[inline]
    pub fn powf(self, exponent: impl Into<Self>) -> Self {
        let exponent = exponent.into();
        let (x, p) = (self.value, exponent.value);
        let y = x.powf(p);
        let by_base = self.chain_with(y, || {
            let lower = if y.is_normal() {
                y / x
            } else {
                x.powf(p - T::ONE)
            };
            times(p, lower)
        });
        by_base.merge(exponent.chain_with(y, || times(y, x.ln())), y)
    }

    /// The logarithm to the given base.
    #[must_use]
    #[inline]
    pub fn log(self, base: impl Into<Self>) -> Self {
        self.ln() / base.into().ln()
    }

    /// `self * factor + term`, with one rounding.
    #[must_use]
    #[inline]
    pub fn mul_add(self, factor: impl Into<Self>, term: impl Into<Self>) -> Self {
        let (factor, term) = (factor.into(), term.into());
        Self::from_partials(
            self.value.mul_add(factor.value, term.value),
            [(self, factor.value), (factor, self.value), (term, T::ONE)],
        )
    }

    /// `sqrt(self² + other²)`, without overflow. Its derivatives at the origin are taken to be zero.
    #[must_use]
    #[inline]
    pub fn hypot(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        let length = self.value.hypot(other.value);
        let share = |side: T| if side == T::ZERO { side } else { side / length };
        self.chain_both(other, length, || (share(self.value), share(other.value)))
    }

    /// The angle of the point `(x, self)`, in radians.
    #[must_use]
    #[inline]
    pub fn atan2(self, x: impl Into<Self>) -> Self {
        let x = x.into();
        self.chain_both(x, self.value.atan2(x.value), || {
            let length = self.value.hypot(x.value);
            (x.value / length / length, -self.value / length / length)
        })
    }

    /// The sine and the cosine.
    #[must_use]
    #[inline]
    pub fn sin_cos(self) -> (Self, Self) {
        let (sin, cos) = self.value.sin_cos();
        (self.chain(sin, cos), self.chain(cos, -sin))
    }

    /// The larger number, or `self` on a tie. As for `f64`, a NaN loses to any number.
    #[must_use]
    #[inline]
    pub fn max(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if other > self || self.is_nan() {
            other
        } else {
            self
        }
    }

    /// The smaller number, or `self` on a tie. As for `f64`, a NaN loses to any number.
    #[must_use]
    #[inline]
    pub fn min(self, other: impl Into<Self>) -> Self {
        let other = other.into();
        if other < self || self.is_nan() {
            other
        } else {
            self
        }
    }

    /// The nearest number from `low` to `high`. NaN stays NaN.
    ///
    /// # Panics
    ///
    /// As for `f64`, if `low` is above `high` or either is NaN.
    #[must_use]
    #[inline]
    #[track_caller]
    pub fn clamp(self, low: impl Into<Self>, high: impl Into<Self>) -> Self {
        let (low, high) = (low.into(), high.into());
        assert!(low <= high, "cannot clamp from {low} to {high}");
        if self < low {
            low
        } else if self > high {
            high
        } else {
            self
        }
    }

    /// The magnitude of `self` with the sign of `sign`.
    #[must_use]
    #[inline]
    pub fn copysign(self, sign: impl Into<Self>) -> Self {
        if self.is_sign_negative() == sign.into().is_sign_negative() {
            self
        } else {
            -self
        }
    }

    /// Orders the values as [`f64::total_cmp`] does, for sorting.
    #[must_use]
    #[inline]
    pub fn total_cmp(&self, other: &Self) -> Ordering {
        self.value.widen().total_cmp(&other.value.widen())
    }
}
