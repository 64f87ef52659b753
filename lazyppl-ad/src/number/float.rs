//! The `num_traits` interfaces, through which generic numerical code is differentiated.

use std::num::FpCategory;

use num_traits::{Float, FloatConst, Num, One, Signed, Zero};

use super::{Nagata, Scalar};

macro_rules! constants {
    ($($name:ident)*) => {$(
        #[inline]
        fn $name() -> Self {
            Self::constant(T::$name())
        }
    )*};
}

macro_rules! of_the_value {
    ($($name:ident -> $output:ty;)*) => {$(
        #[inline]
        fn $name(self) -> $output {
            self.value.$name()
        }
    )*};
}

/// Forwards to the inherent methods of the same names.
macro_rules! inherent {
    ($($name:ident($($argument:ident),*))*) => {$(
        #[inline]
        fn $name(self $(, $argument: Self)*) -> Self {
            Nagata::$name(self $(, $argument)*)
        }
    )*};
}

impl<T: Scalar> Float for Nagata<T> {
    constants!(nan infinity neg_infinity neg_zero min_value min_positive_value max_value epsilon);

    of_the_value! {
        is_nan -> bool;
        is_infinite -> bool;
        is_finite -> bool;
        is_normal -> bool;
        is_sign_positive -> bool;
        is_sign_negative -> bool;
        classify -> FpCategory;
        integer_decode -> (u64, i16, i8);
    }

    inherent! {
        floor() ceil() round() trunc() fract() abs() signum() recip() sqrt() cbrt()
        exp() exp2() exp_m1() ln() ln_1p() log2() log10() to_degrees() to_radians()
        sin() cos() tan() asin() acos() atan() sinh() cosh() tanh() asinh() acosh() atanh()
        powf(exponent) log(base) max(other) min(other) hypot(other) atan2(x) copysign(sign)
        mul_add(factor, term) clamp(low, high)
    }

    #[inline]
    fn powi(self, exponent: i32) -> Self {
        Nagata::powi(self, exponent)
    }

    #[inline]
    fn sin_cos(self) -> (Self, Self) {
        Nagata::sin_cos(self)
    }

    #[inline]
    fn abs_sub(self, other: Self) -> Self {
        if self <= other {
            Self::zero()
        } else {
            self - other
        }
    }
}

impl<T: Scalar> FloatConst for Nagata<T> {
    constants! {
        E FRAC_1_PI FRAC_1_SQRT_2 FRAC_2_PI FRAC_2_SQRT_PI FRAC_PI_2 FRAC_PI_3 FRAC_PI_4 FRAC_PI_6
        FRAC_PI_8 LN_10 LN_2 LOG10_E LOG2_E PI SQRT_2 TAU LOG10_2 LOG2_10
    }
}

impl<T: Scalar> Zero for Nagata<T> {
    constants!(zero);

    #[inline]
    fn is_zero(&self) -> bool {
        self.value.is_zero()
    }
}

impl<T: Scalar> One for Nagata<T> {
    constants!(one);
}

impl<T: Scalar> Num for Nagata<T> {
    type FromStrRadixErr = T::FromStrRadixErr;

    fn from_str_radix(text: &str, radix: u32) -> Result<Self, Self::FromStrRadixErr> {
        T::from_str_radix(text, radix).map(Self::constant)
    }
}

impl<T: Scalar> Signed for Nagata<T> {
    fn abs(&self) -> Self {
        Nagata::abs(*self)
    }

    fn abs_sub(&self, other: &Self) -> Self {
        Float::abs_sub(*self, *other)
    }

    fn signum(&self) -> Self {
        Nagata::signum(*self)
    }

    fn is_positive(&self) -> bool {
        self.is_sign_positive()
    }

    fn is_negative(&self) -> bool {
        self.is_sign_negative()
    }
}
