//! Lanes in a plain array, which the compiler maps to whatever the baseline processor has.

use std::ops::{Add, Div, Mul, Sub};

use super::{Kernel, Lanes, WIDTH};

#[derive(Clone, Copy)]
struct Portable([f64; WIDTH]);

#[inline(never)]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Portable>()
}

/// Defines methods lane by lane.
macro_rules! lanewise {
    ($($name:ident($first:ident $(, $other:ident)*) = $lane:expr;)*) => {$(
        #[inline(always)]
        fn $name(self $(, $other: Self)*) -> Self {
            #[inline(always)]
            fn lane($first: f64 $(, $other: f64)*) -> f64 {
                $lane
            }
            Self([
                lane(self.0[0] $(, $other.0[0])*),
                lane(self.0[1] $(, $other.0[1])*),
                lane(self.0[2] $(, $other.0[2])*),
                lane(self.0[3] $(, $other.0[3])*),
            ])
        }
    )*};
}

impl Add for Portable {
    type Output = Self;
    lanewise! { add(a, b) = a + b; }
}

impl Sub for Portable {
    type Output = Self;
    lanewise! { sub(a, b) = a - b; }
}

impl Mul for Portable {
    type Output = Self;
    lanewise! { mul(a, b) = a * b; }
}

impl Div for Portable {
    type Output = Self;
    lanewise! { div(a, b) = a / b; }
}

/// Elsewhere `f64::mul_add` may be a slow library call.
const HAS_FUSED_MULTIPLY_ADD: bool = cfg!(any(target_arch = "aarch64", target_feature = "fma"));

impl Lanes for Portable {
    lanewise! {
        mul_add(a, b, c) = if HAS_FUSED_MULTIPLY_ADD { a.mul_add(b, c) } else { a * b + c };
        max(a, b) = if a > b { a } else { b };
        min(a, b) = if a < b { a } else { b };
        less(a, b) = f64::from_bits(if a < b { u64::MAX } else { 0 });
        select(mask, set, clear) =
            f64::from_bits((mask.to_bits() & set.to_bits()) | (!mask.to_bits() & clear.to_bits()));
        and(a, b) = f64::from_bits(a.to_bits() & b.to_bits());
        or(a, b) = f64::from_bits(a.to_bits() | b.to_bits());
        shift_into_exponent(a) = f64::from_bits(a.to_bits() << 52);
        shift_out_exponent(a) = f64::from_bits(a.to_bits() >> 52);
    }

    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; WIDTH])
    }

    #[inline(always)]
    fn from_array(values: [f64; WIDTH]) -> Self {
        Self(values)
    }

    #[inline(always)]
    fn to_array(self) -> [f64; WIDTH] {
        self.0
    }

    #[inline(always)]
    fn load(values: &[f64], at: usize) -> Self {
        Self(match values[at..] {
            [] => [0.0; WIDTH],
            [a] => [a, 0.0, 0.0, 0.0],
            [a, b] => [a, b, 0.0, 0.0],
            [a, b, c] => [a, b, c, 0.0],
            [a, b, c, d, ..] => [a, b, c, d],
        })
    }

    #[inline(always)]
    fn all(self) -> bool {
        self.0.iter().all(|lane| lane.to_bits() != 0)
    }
}
