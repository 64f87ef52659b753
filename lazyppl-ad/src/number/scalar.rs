//! The plain floats that a Nagata number can be built on.

use std::fmt::{Debug, Display};

use num_traits::{Float, FloatConst, FromPrimitive};

/// `f64` or `f32`. This trait is sealed.
pub trait Scalar:
    Sealed + Float + FloatConst + FromPrimitive + Debug + Display + Default + Send + Sync + 'static
{
}

impl Scalar for f64 {}
impl Scalar for f32 {}

/// What the crate needs of a scalar beyond `Float`. The tape works in `f64` for both.
pub trait Sealed {
    const ZERO: Self;
    const ONE: Self;
    fn widen(self) -> f64;
    fn narrow(value: f64) -> Self;
}

macro_rules! sealed {
    ($($scalar:ty),*) => {$(
        impl Sealed for $scalar {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;

            #[inline(always)]
            fn widen(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn narrow(value: f64) -> Self {
                value as $scalar
            }
        }
    )*};
}
sealed!(f64, f32);
