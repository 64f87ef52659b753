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

use lazyppl_ad::Real;

use super::constants::IMPOSSIBLE;
use crate::model::culprit;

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

/// Whether `counts` can be how so many `trials` fell into categories.
fn are_counts_of(trials: i64, counts: impl Iterator<Item = i64> + Clone) -> bool {
    let total: i128 = counts.clone().map(i128::from).sum();
    if let Some((index, count)) = counts.enumerate().find(|&(_, count)| count < 0) {
        culprit::rule_out(Some(index), || {
            format!("the count is {count}, but none may be negative")
        });
        return false;
    }
    if total != trials.into() {
        culprit::rule_out(None, || {
            format!("the counts sum to {total}, but must sum to {trials}")
        });
    }
    total == trials.into()
}

/// The log density of a vector or matrix that is not what `requirement` says.
#[cold]
fn ruled_out(element: Option<usize>, requirement: &str, value: Option<Real>) -> Real {
    culprit::rule_out(element, || match value {
        Some(value) => format!("{requirement}, but is {value}"),
        None => requirement.to_owned(),
    });
    IMPOSSIBLE
}
