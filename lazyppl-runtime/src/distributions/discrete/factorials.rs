//! A table of log factorials.

use std::sync::LazyLock;

use lazyppl_ad::special::lgamma;

/// `ln k!`, for a `k` so small that formulas can subtract it without losing digits.
#[inline(always)]
pub(super) fn small_log_factorial(k: i64) -> Option<f64> {
    small_log_factorials()
        .get(usize::try_from(k).ok()?)
        .copied()
}

#[inline(always)]
fn small_log_factorials() -> &'static [f64; 256] {
    static TABLE: LazyLock<[f64; 256]> =
        LazyLock::new(|| std::array::from_fn(|k| lgamma(k as f64 + 1.0)));
    &TABLE
}
