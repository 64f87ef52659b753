//! Several floats at a time, with the instruction set chosen when the program runs.
//!
//! A loop is written once, generic over [`Simd`], and [`dispatch!`](crate::__dispatch) wraps it
//! in a plain function. Everything that the loop calls must be `#[inline(always)]`, or it is
//! compiled for the baseline processor.

mod elementary;
mod gamma;
mod lanes;
pub mod slices;

use std::cell::Cell;

pub use lanes::{Aligned, Lanes, MOST_LANES, Mask, starts};
pub use pulp::{Simd, WithSimd};

thread_local! {
    /// A number of lanes to emulate in plain arithmetic. Only a debug build looks at it.
    static EMULATED: Cell<Option<usize>> = const { Cell::new(None) };
}

/// Runs a loop with the best instructions that the processor has.
#[inline]
pub fn run<K: WithSimd>(kernel: K) -> K::Output {
    #[cfg(debug_assertions)]
    match EMULATED.get() {
        Some(1) => return Simd::vectorize(pulp::Scalar, kernel),
        Some(_) => return Simd::vectorize(pulp::Scalar512b, kernel),
        None => {}
    }
    pulp::Arch::new().dispatch(kernel)
}

/// Runs `action` with this processor's lanes, then with the fewest and the most that any has.
pub fn at_each_width(mut action: impl FnMut()) {
    for lanes in [None, Some(1), Some(MOST_LANES)] {
        EMULATED.set(lanes);
        action();
    }
    EMULATED.set(None);
}

/// Defines a plain function that runs a function generic over `Simd`. References are written
/// `&'a`, and a lifetime inside one `'b`.
#[doc(hidden)]
#[macro_export]
macro_rules! __dispatch {
    ($(#[$doc:meta])* $visibility:vis fn $name:ident($($argument:ident: $type:ty),* $(,)?)
     -> $output:ty = $generic:ident) => {
        $(#[$doc])*
        #[allow(clippy::extra_unused_lifetimes, reason = "few need the second")]
        $visibility fn $name<'a, 'b: 'a>($($argument: $type),*) -> $output {
            struct Arguments<'a, 'b> {
                $($argument: $type,)*
                lifetimes: ::core::marker::PhantomData<&'a &'b ()>,
            }
            impl $crate::__private::simd::WithSimd for Arguments<'_, '_> {
                type Output = $output;

                #[inline(always)]
                fn with_simd<S: $crate::__private::simd::Simd>(self, simd: S) -> $output {
                    $generic(simd, $(self.$argument),*)
                }
            }
            $crate::__private::simd::run(Arguments {
                $($argument,)*
                lifetimes: ::core::marker::PhantomData,
            })
        }
    };
}
