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
use std::sync::LazyLock;

pub use lanes::{Aligned, Lanes, MOST_LANES, Mask, starts};
use pulp::Arch;
pub use pulp::{Simd, WithSimd};

/// Names the number of lanes to use, in place of the most that the processor has.
const LANES_VARIABLE: &str = "LAZYPPL_LANES";
const WIDTHS: [usize; 4] = [1, 2, 4, MOST_LANES];

#[derive(Clone, Copy)]
enum Width {
    Native(Arch),
    /// So many lanes in plain arithmetic. A release build is spared compiling these.
    #[cfg(debug_assertions)]
    Emulated(usize),
}

static CHOSEN: LazyLock<Width> = LazyLock::new(|| {
    let Some(text) = std::env::var_os(LANES_VARIABLE) else {
        return Width::Native(Arch::new());
    };
    let lanes = text.to_str().and_then(|text| text.parse().ok());
    lanes.and_then(Width::of).unwrap_or_else(|| {
        let known = Vec::from_iter(WIDTHS.into_iter().filter(|&own| Width::of(own).is_some()));
        panic!("{LANES_VARIABLE} is {text:?}, but on this processor it must be one of {known:?}")
    })
});

thread_local! {
    /// Only a debug build looks at it.
    static IMPOSED: Cell<Option<Width>> = const { Cell::new(None) };
}

impl Width {
    fn of(lanes: usize) -> Option<Self> {
        struct Count;

        impl WithSimd for Count {
            type Output = usize;

            fn with_simd<S: Simd>(self, _: S) -> usize {
                S::F64_LANES
            }
        }

        let natives = [
            Some(Arch::Scalar),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(Arch::V3),
            Some(Arch::new()),
        ];
        let native = (natives.into_iter().flatten()).find(|arch| arch.dispatch(Count) == lanes);
        #[cfg(debug_assertions)]
        if native.is_none() && WIDTHS.contains(&lanes) {
            return Some(Self::Emulated(lanes));
        }
        native.map(Self::Native)
    }
}

/// Runs a loop with the best instructions that the processor has.
#[inline]
pub fn run<K: WithSimd>(kernel: K) -> K::Output {
    let imposed = cfg!(debug_assertions).then(|| IMPOSED.get()).flatten();
    match imposed.unwrap_or_else(|| *CHOSEN) {
        Width::Native(arch) => arch.dispatch(kernel),
        #[cfg(debug_assertions)]
        Width::Emulated(lanes) => match lanes {
            2 => Simd::vectorize(pulp::Scalar128b, kernel),
            4 => Simd::vectorize(pulp::Scalar256b, kernel),
            _ => Simd::vectorize(pulp::Scalar512b, kernel),
        },
    }
}

/// In a debug build, runs `action` with each number of lanes that some processor has.
pub fn at_each_width(mut action: impl FnMut()) {
    for lanes in WIDTHS {
        IMPOSED.set(Width::of(lanes));
        action();
    }
    IMPOSED.set(None);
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
