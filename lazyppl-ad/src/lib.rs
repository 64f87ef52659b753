//! Nagata numbers: sparse reverse-mode derivatives behind the `Float` trait.
//!
//! A [`Nagata`] number is a float that knows how it depends on the variables of the computation
//! in progress. It is `Copy`, mixes with plain floats, and implements [`num_traits::Float`], so
//! generic numerical code is differentiated unchanged. A whole gradient costs a constant multiple
//! of the value, however many variables there are.
//!
//! ```
//! use lazyppl_ad::gradient;
//!
//! let (value, partials) = gradient(&[3.0_f64, 0.0], |x| x[0] * x[0] + (2.0 * x[1]).exp());
//! assert_eq!(value, 10.0);
//! assert_eq!(partials, [6.0, 2.0]);
//! ```
//!
//! When the variables are not known in advance, [`sparse_gradient`] makes them on demand, by key.
//! A [`Vector`] expression over data is differentiated as one operation, with SIMD.
//!
//! # Conventions
//!
//! - A number kept from a finished computation, made on another thread, or belonging to an
//!   enclosing computation acts as a constant. Only a sampler sees through a finished gradient,
//!   so that a model's lazy values may be first read inside one.
//! - In the chain rule, zero times anything is zero. An infinite or NaN derivative in a value that
//!   the result does not depend on leaves the gradient alone.
//! - Comparisons look at values only, and a branch is differentiated along the path it takes.

mod decisions;
mod gradient;
mod hints;
mod number;
mod scratch;
mod simd;
pub mod special;
mod tape;
mod vector;

pub use gradient::{SparseGradient, Variables, gradient, sparse_gradient};
pub use number::{Nagata, Real, Scalar};
pub use special::log_space::log_add_exp;
pub use vector::{
    Element, Matrix, MatrixError, Vector, dot, exp, gather, inv_logit, ln, log_sum_exp, softplus,
    sqrt, square,
};

/// Plumbing for the other lazyppl crates. Not covered by semantic versioning.
#[doc(hidden)]
pub mod __private {
    pub use crate::decisions::{Decision, Listener, decide, is_listening};
    pub use crate::number::{
        Joined, Partials, add_partial_to_output, add_to_output, variable, variable_at, vary_alike,
    };
    pub use crate::scratch::Scratch;
    pub use crate::special::log_space::quick_ln_1p;
    pub use crate::special::normal::LN_SQRT_TAU;
    pub use crate::tape::{Array, Backward, Recording, is_recording};
    pub use crate::vector::{
        BLOCK, Operands, Pass, PlainArithmetic, as_data, as_number, blocks, common_length,
        length_of, squared_distance,
    };

    /// The regularised incomplete gamma and beta functions.
    pub mod incomplete {
        pub use crate::special::incomplete::*;
    }

    /// Loops over several floats at a time.
    pub mod simd {
        pub use crate::__dispatch as dispatch;
        pub use crate::simd::{
            Aligned, Lanes, MOST_LANES, Mask, Simd, WithSimd, at_each_width, run, slices, starts,
        };
    }
}
