//! Distributions of vectors and matrices. A matrix is a sequence of rows.

pub(super) mod dirichlet;
pub(super) mod dirichlet_multinomial;
pub(super) mod lkj;
pub(super) mod matrix;
pub(super) mod multinomial;
pub(super) mod normal;
pub(super) mod ordered;
pub(super) mod ordered_measures;
pub(super) mod student;
pub(super) mod wishart;
pub(super) mod zero_sum;

/// An observation of the wrong size is a mistake in the model, not an unlikely event.
#[track_caller]
fn expect_length(owner: &str, expected: usize, found: usize) {
    assert!(
        expected == found,
        "{owner} has dimension {expected}, but the observed value has length {found}"
    );
}

/// How far a sum that should be one may be off.
const TOLERANCE: f64 = 1e-8;
