//! What `observe!` needs of a distribution.

use lazyppl_ad::Real;

use super::{Invalid, Seeds};

/// A distribution with a density or mass at values of type `X`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no density at a value of type `{X}`",
    label = "cannot be observed with this value",
    note = "`observe!` takes a distribution with a density, then a value of the type that it draws"
)]
pub trait Density<X> {
    /// The log density at `x`, or NaN if a parameter is invalid.
    #[track_caller]
    fn log_density(&self, x: X) -> Real;

    /// Explains a NaN density.
    ///
    /// # Errors
    /// Names the first invalid parameter.
    fn check(&self) -> Result<(), Invalid> {
        Ok(())
    }

    /// Appends the log density of each independent observation in `x`. They sum to `log_density`.
    #[doc(hidden)]
    #[track_caller]
    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        terms.push(self.log_density(x).value());
    }

    /// Appends a fresh draw of the same shape as `x`, for predictive checks.
    #[doc(hidden)]
    #[track_caller]
    fn replicate(&self, _x: &X, _seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.push(f64::NAN);
    }
}
