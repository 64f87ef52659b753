//! Special functions of plain floats. Each is also a differentiated method of
//! [`Nagata`](crate::Nagata).

mod gamma;
pub(crate) mod incomplete;
pub(crate) mod log_space;
mod methods;
pub(crate) mod normal;
mod quantile;

pub use gamma::{digamma, lgamma, trigamma};
pub use log_space::{logistic, logit, softplus};
pub use normal::{erf, erfc, log_normal_cdf, normal_cdf};
pub use quantile::normal_quantile;

/// The polynomial with these coefficients, lowest power first.
#[inline(always)]
fn polynomial(x: f64, coefficients: &[f64]) -> f64 {
    coefficients
        .iter()
        .rev()
        .copied()
        .reduce(|sum, c| sum * x + c)
        .unwrap_or(0.0)
}
