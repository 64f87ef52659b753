//! Lanes in AVX2 registers, with fused multiply-add.
//!
//! The intrinsics are unsafe only because a processor may lack them. The type is private, and
//! other code meets it only through [`run`], whose caller has checked that they are there.

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Div, Mul, Sub};

use super::{Kernel, Lanes, WIDTH};

#[derive(Clone, Copy)]
struct Avx2(__m256d);

#[target_feature(enable = "avx2,fma")]
pub(super) fn run<K: Kernel>(kernel: K) -> K::Output {
    kernel.run::<Avx2>()
}

/// Defines methods whose bodies use intrinsics on registers alone.
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $output:ty = $body:expr;)*) => {$(
        #[inline(always)]
        fn $name($($parameters)*) -> $output {
            // SAFETY: the processor has these instructions, as the head of this file explains.
            unsafe { $body }
        }
    )*};
}

impl Add for Avx2 {
    type Output = Self;
    intrinsics! { fn add(self, other: Self) -> Self = Self(_mm256_add_pd(self.0, other.0)); }
}

impl Sub for Avx2 {
    type Output = Self;
    intrinsics! { fn sub(self, other: Self) -> Self = Self(_mm256_sub_pd(self.0, other.0)); }
}

impl Mul for Avx2 {
    type Output = Self;
    intrinsics! { fn mul(self, other: Self) -> Self = Self(_mm256_mul_pd(self.0, other.0)); }
}

impl Div for Avx2 {
    type Output = Self;
    intrinsics! { fn div(self, other: Self) -> Self = Self(_mm256_div_pd(self.0, other.0)); }
}

impl Avx2 {
    intrinsics! { fn bits(self) -> __m256i = _mm256_castpd_si256(self.0); }
}

impl Lanes for Avx2 {
    intrinsics! {
        fn splat(value: f64) -> Self = Self(_mm256_set1_pd(value));
        fn from_array(values: [f64; WIDTH]) -> Self = Self(transmute::<[f64; WIDTH], __m256d>(values));
        fn to_array(self) -> [f64; WIDTH] = transmute::<__m256d, [f64; WIDTH]>(self.0);
        fn mul_add(self, factor: Self, term: Self) -> Self =
            Self(_mm256_fmadd_pd(self.0, factor.0, term.0));
        fn max(self, other: Self) -> Self = Self(_mm256_max_pd(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(_mm256_min_pd(self.0, other.0));
        fn less(self, other: Self) -> Self = Self(_mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0));
        fn select(self, set: Self, clear: Self) -> Self =
            Self(_mm256_blendv_pd(clear.0, set.0, self.0));
        fn all(self) -> bool = _mm256_movemask_pd(self.0) == 0b1111;
        fn and(self, other: Self) -> Self = Self(_mm256_and_pd(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(_mm256_or_pd(self.0, other.0));
        fn shift_into_exponent(self) -> Self =
            Self(_mm256_castsi256_pd(_mm256_slli_epi64::<52>(self.bits())));
        fn shift_out_exponent(self) -> Self =
            Self(_mm256_castsi256_pd(_mm256_srli_epi64::<52>(self.bits())));
    }

    #[inline(always)]
    fn load(values: &[f64], at: usize) -> Self {
        let rest = &values[at..];
        if let Some(full) = rest.first_chunk() {
            return Self::from_array(*full);
        }
        // SAFETY: the mask covers the elements of `rest` alone, and no other address is touched.
        Self(unsafe { _mm256_maskload_pd(rest.as_ptr(), Self::first(rest.len()).bits()) })
    }
}
