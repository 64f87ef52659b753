//! Forward derivatives in two shapes, so that one algorithm gives a function and its derivatives.

use std::ops::{Add, Div, Mul, Sub};

use super::Shaped;

/// `f64`, or `f64` with derivatives.
pub(super) trait Scalar:
    Copy
    + From<f64>
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
    + Div<f64, Output = Self>
{
    fn shaped(self) -> Shaped;

    /// A function of `self` with the given value and slope.
    fn chain(self, value: f64, slope: f64) -> Self;

    /// Whether adding `self` to `sum` changes neither its value nor its derivatives.
    fn is_negligible_in(self, sum: Self) -> bool;

    #[inline]
    fn value(self) -> f64 {
        self.shaped().value
    }

    #[inline]
    fn recip(self) -> Self {
        let inverse = 1.0 / self.value();
        self.chain(inverse, -inverse * inverse)
    }

    #[inline]
    fn ln(self) -> Self {
        self.chain(self.value().ln(), 1.0 / self.value())
    }

    #[inline]
    fn ln_1p(self) -> Self {
        self.chain(self.value().ln_1p(), 1.0 / (1.0 + self.value()))
    }

    #[inline]
    fn exp(self) -> Self {
        let value = self.value().exp();
        self.chain(value, value)
    }
}

const NEGLIGIBLE: f64 = f64::EPSILON / 2.0;

impl Scalar for f64 {
    #[inline]
    fn shaped(self) -> Shaped {
        Shaped {
            value: self,
            by_shapes: [0.0; 2],
        }
    }

    #[inline]
    fn chain(self, value: f64, _slope: f64) -> Self {
        value
    }

    #[inline]
    fn is_negligible_in(self, sum: Self) -> bool {
        self.abs() <= NEGLIGIBLE * sum.abs()
    }
}

/// A value, then its derivatives in `a` and `b`.
#[derive(Clone, Copy)]
pub(super) struct Dual(f64, f64, f64);

impl Dual {
    pub(super) fn a(value: f64) -> Self {
        Self(value, 1.0, 0.0)
    }

    pub(super) fn b(value: f64) -> Self {
        Self(value, 0.0, 1.0)
    }
}

impl Scalar for Dual {
    #[inline]
    fn shaped(self) -> Shaped {
        Shaped {
            value: self.0,
            by_shapes: [self.1, self.2],
        }
    }

    #[inline]
    fn chain(self, value: f64, slope: f64) -> Self {
        Self(value, slope * self.1, slope * self.2)
    }

    #[inline]
    fn is_negligible_in(self, sum: Self) -> bool {
        // At a whole-number shape a series ends, but its derivative goes on.
        self.0.is_negligible_in(sum.0)
            && self.1.abs() <= 1e-14 * sum.1.abs()
            && self.2.abs() <= 1e-14 * sum.2.abs()
    }
}

impl From<f64> for Dual {
    #[inline]
    fn from(value: f64) -> Self {
        Self(value, 0.0, 0.0)
    }
}

macro_rules! operator {
    ($trait:ident $method:ident, |$x:ident, $y:ident: $rhs:ty| $body:expr) => {
        impl $trait<$rhs> for Dual {
            type Output = Self;

            #[inline]
            fn $method(self, $y: $rhs) -> Self {
                let $x = self;
                $body
            }
        }
    };
}

operator!(Add add, |x, y: Dual| Dual(x.0 + y.0, x.1 + y.1, x.2 + y.2));
operator!(Sub sub, |x, y: Dual| Dual(x.0 - y.0, x.1 - y.1, x.2 - y.2));
operator!(Mul mul, |x, y: Dual| Dual(x.0 * y.0, x.1 * y.0 + x.0 * y.1, x.2 * y.0 + x.0 * y.2));
operator!(Div div, |x, y: Dual| {
    let ratio = x.0 / y.0;
    Dual(ratio, (x.1 - ratio * y.1) / y.0, (x.2 - ratio * y.2) / y.0)
});
operator!(Add add, |x, y: f64| Dual(x.0 + y, x.1, x.2));
operator!(Sub sub, |x, y: f64| Dual(x.0 - y, x.1, x.2));
operator!(Mul mul, |x, y: f64| Dual(x.0 * y, x.1 * y, x.2 * y));
operator!(Div div, |x, y: f64| Dual(x.0 / y, x.1 / y, x.2 / y));
