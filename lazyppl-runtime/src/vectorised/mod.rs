//! Distributions over many observations at once, each recorded as one operation.
//!
//! A function whose name ends in `_each` takes a [`Vector`] for each parameter: a number, a slice,
//! or an expression such as a regression's linear predictor. It makes one pass over the data, with
//! SIMD. [`independent()`] gives any other distribution parameters that differ by element.
//!
//! Observing the wrong number of values is an error that gives both lengths and the line.

mod categories;
mod continuous;
mod discrete;
mod each;
mod facts;
mod family;
mod independent;
mod mixture;
mod normal;
mod sum;

use lazyppl_ad::__private::length_of;
use lazyppl_ad::{Real, Vector};

pub use categories::{
    CategoryEach, categorical_logit_each, ordered_logistic_each, ordered_probit_each,
};
pub use continuous::*;
pub use discrete::*;
pub use each::{BernoulliEach, Each, NormalEach, PoissonEach};
pub use independent::{Independent, independent};
pub use mixture::{NormalMixture, normal_mixture};
pub(crate) use normal::log_density_of_floats as normal_log_density;

/// The elements of a vector of this length, or that many copies of a number.
fn elements(vector: &Vector<'_>, length: usize) -> Vec<Real> {
    let mut elements = vector.to_vec();
    if length_of(vector).is_none() {
        elements.resize(length, elements[0]);
    }
    elements
}
