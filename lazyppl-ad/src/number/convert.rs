//! Conversions to and from plain numbers and text.

use std::fmt;
use std::str::FromStr;

use num_traits::{FromPrimitive, NumCast, ToPrimitive};

use super::{Nagata, Scalar};

macro_rules! from_primitive {
    ($($primitive:ty),*) => {$(
        /// The nearest float, as a constant.
        impl<T: Scalar> From<$primitive> for Nagata<T> {
            #[inline(always)]
            fn from(value: $primitive) -> Self {
                Self::constant(T::narrow(value as f64))
            }
        }

        impl<T: Scalar> From<&$primitive> for Nagata<T> {
            #[inline(always)]
            fn from(value: &$primitive) -> Self {
                (*value).into()
            }
        }
    )*};
}
from_primitive!(f64, f32, i8, u8, i16, u16, i32, u32, i64, u64, isize, usize);

impl<T: Scalar> From<&Nagata<T>> for Nagata<T> {
    #[inline(always)]
    fn from(number: &Self) -> Self {
        *number
    }
}

impl<T: Scalar> Default for Nagata<T> {
    #[inline]
    fn default() -> Self {
        Self::constant(T::ZERO)
    }
}

impl<T: Scalar> ToPrimitive for Nagata<T> {
    #[inline]
    fn to_i64(&self) -> Option<i64> {
        self.value.to_i64()
    }

    #[inline]
    fn to_u64(&self) -> Option<u64> {
        self.value.to_u64()
    }

    #[inline]
    fn to_i128(&self) -> Option<i128> {
        self.value.to_i128()
    }

    #[inline]
    fn to_u128(&self) -> Option<u128> {
        self.value.to_u128()
    }

    #[inline]
    fn to_f64(&self) -> Option<f64> {
        Some(self.value.widen())
    }
}

impl<T: Scalar> FromPrimitive for Nagata<T> {
    #[inline]
    fn from_i64(value: i64) -> Option<Self> {
        T::from_i64(value).map(Self::constant)
    }

    #[inline]
    fn from_u64(value: u64) -> Option<Self> {
        T::from_u64(value).map(Self::constant)
    }

    #[inline]
    fn from_f64(value: f64) -> Option<Self> {
        T::from_f64(value).map(Self::constant)
    }
}

/// A cast goes through a plain number, so its result is a constant even if its argument is not.
impl<T: Scalar> NumCast for Nagata<T> {
    #[inline]
    fn from<N: ToPrimitive>(value: N) -> Option<Self> {
        <T as NumCast>::from(value).map(Self::constant)
    }
}

impl<T: Scalar + FromStr> FromStr for Nagata<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        text.parse().map(Self::constant)
    }
}

macro_rules! format_as_value {
    ($($format:ident),*) => {$(
        impl<T: fmt::$format> fmt::$format for Nagata<T> {
            fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.value.fmt(formatter)
            }
        }
    )*};
}
format_as_value!(Debug, Display, LowerExp, UpperExp);
