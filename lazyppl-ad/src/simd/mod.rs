//! Four floats at a time, with the instruction set chosen when the program runs.
//!
//! A loop is written once, generic over [`Lanes`], and [`dispatch!`](crate::__dispatch) wraps it
//! in a plain function. Everything that the loop calls must be `#[inline(always)]`, or it is
//! compiled for the baseline processor.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod elementary;
mod portable;
pub(crate) mod slices;

use std::cell::Cell;
use std::ops::{Add, Div, Mul, Sub};

pub use elementary::{exp, exp_nonpositive, ln};

/// How many floats a [`Lanes`] holds.
pub const WIDTH: usize = 4;

/// [`WIDTH`] floats, operated on together. A mask is a `Lanes` with all or no bits set in each lane.
pub trait Lanes:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// The same value in each lane.
    fn splat(value: f64) -> Self;
    /// Lanes from an array.
    fn from_array(values: [f64; WIDTH]) -> Self;
    /// The lanes as an array.
    fn to_array(self) -> [f64; WIDTH];
    /// The elements from `at` on, with zeros past the end.
    fn load(values: &[f64], at: usize) -> Self;
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The larger value, or `other` if either is NaN.
    fn max(self, other: Self) -> Self;
    /// The smaller value, or `other` if either is NaN.
    fn min(self, other: Self) -> Self;
    /// The mask of `self < other`.
    fn less(self, other: Self) -> Self;
    /// By the mask `self`, lanes of `set` or of `clear`.
    fn select(self, set: Self, clear: Self) -> Self;
    /// Whether the mask holds in every lane.
    fn all(self) -> bool;
    /// Bitwise and.
    fn and(self, other: Self) -> Self;
    /// Bitwise or.
    fn or(self, other: Self) -> Self;
    /// Shifts the lowest bits up into the exponent field.
    fn shift_into_exponent(self) -> Self;
    /// Shifts the exponent field down into the lowest bits.
    fn shift_out_exponent(self) -> Self;

    /// Writes from `at` on, as far as there is room.
    #[inline(always)]
    fn store(self, values: &mut [f64], at: usize) {
        let [a, b, c, d] = self.to_array();
        match &mut values[at..] {
            [] => {}
            [w] => *w = a,
            [w, x] => (*w, *x) = (a, b),
            [w, x, y] => (*w, *x, *y) = (a, b, c),
            rest => rest[..WIDTH].copy_from_slice(&[a, b, c, d]),
        }
    }

    /// Zero in each lane.
    #[inline(always)]
    fn zero() -> Self {
        Self::splat(0.0)
    }

    /// The mask of the first `count` lanes.
    #[inline(always)]
    fn first(count: usize) -> Self {
        Self::from_array([0.0, 1.0, 2.0, 3.0]).less(Self::splat(count.min(WIDTH) as i32 as f64))
    }

    /// `-|self|`.
    #[inline(always)]
    fn negative_abs(self) -> Self {
        self.or(Self::splat(-0.0))
    }

    /// The sum of the lanes.
    #[inline(always)]
    fn total(self) -> f64 {
        let [a, b, c, d] = self.to_array();
        (a + c) + (b + d)
    }
}

/// A loop and its arguments.
pub trait Kernel {
    /// What the loop gives.
    type Output;
    /// Runs the loop. An implementation is `#[inline(always)]`.
    fn run<V: Lanes>(self) -> Self::Output;
}

thread_local! {
    static PORTABLE_ONLY: Cell<bool> = const { Cell::new(false) };
}

/// Runs a kernel with the best instructions that the processor has.
#[inline]
pub fn run<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    if !PORTABLE_ONLY.get()
        && std::arch::is_x86_feature_detected!("avx2")
        && std::arch::is_x86_feature_detected!("fma")
    {
        // SAFETY: both features have just been detected.
        return unsafe { avx2::run(kernel) };
    }
    portable::run(kernel)
}

/// Runs `action` with the portable instructions on this thread, so that tests can compare the two.
pub fn with_portable<R>(action: impl FnOnce() -> R) -> R {
    let before = PORTABLE_ONLY.replace(true);
    let result = action();
    PORTABLE_ONLY.set(before);
    result
}

/// Defines a plain function that runs a function generic over `Lanes`. References are written `&'a`.
#[doc(hidden)]
#[macro_export]
macro_rules! __dispatch {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?)
     -> $output:ty = $generic:ident) => {
        $(#[$doc])*
        $visibility fn $name<'a>($($argument: $type),*) -> $output {
            struct Arguments<'a> {
                $($argument: $type),*
            }
            impl $crate::__private::simd::Kernel for Arguments<'_> {
                type Output = $output;

                #[inline(always)]
                fn run<V: $crate::__private::simd::Lanes>(self) -> $output {
                    $generic::<V>($(self.$argument),*)
                }
            }
            $crate::__private::simd::run(Arguments { $($argument),* })
        }
    };
}
