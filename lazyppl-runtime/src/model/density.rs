//! What `observe!` needs of a distribution.

use lazyppl_ad::Real;

use super::{Invalid, Seeds};

/// A density of `factor * exp(exponent)`. Scoring it takes no logarithm and records no node.
///
/// It is ignored unless the factor is positive and both parts are finite, so one that is made from
/// invalid parameters must fail that test.
#[derive(Clone, Copy, Debug)]
pub struct QuickScore {
    pub(crate) factor: f64,
    pub(crate) exponent: f64,
    /// Each argument, and the derivative of the log density for it.
    pub(crate) partials: [(Real, f64); 3],
}

impl QuickScore {
    #[inline(always)]
    pub(crate) fn is_valid(&self) -> bool {
        self.factor > 0.0 && self.factor < f64::INFINITY && self.exponent.is_finite()
    }
}

/// A distribution with a density or mass at values of type `X`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no density at a value of type `{X}`",
    label = "cannot be observed with this value",
    note = "`observe!` takes a distribution with a density, then a value of the type that it draws",
    note = "counts must be integers, not floats; several values must be a slice, array or `Vec`, not an iterator"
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

    /// The density at `x` in a form that is quicker to score, if there is one.
    #[doc(hidden)]
    #[inline(always)]
    fn quick_score(&self, _x: &X) -> Option<QuickScore> {
        None
    }

    /// About what scoring `x` costs beyond a term's usual work, in nanoseconds.
    #[doc(hidden)]
    #[inline(always)]
    fn work(&self, _x: &X) -> f64 {
        0.0
    }

    /// `x` as a float if it is one count, and otherwise NaN.
    #[doc(hidden)]
    #[inline(always)]
    fn as_count(_x: &X) -> f64
    where
        Self: Sized,
    {
        f64::NAN
    }

    /// Appends the log density of each observation in `x`, given those before it. They sum to `log_density`.
    #[doc(hidden)]
    #[track_caller]
    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        terms.push(self.log_density(x).value());
    }

    /// Appends the log density of each observation in `x` given all the others, and gives `log_density`.
    #[doc(hidden)]
    #[track_caller]
    fn leave_one_out(&self, x: X, terms: &mut Vec<f64>) -> f64 {
        let first = terms.len();
        self.pointwise(x, terms);
        terms[first..].iter().sum()
    }

    /// Writes the log density at each of `xs`, without derivatives.
    #[doc(hidden)]
    fn log_densities(&self, xs: &[X], out: &mut [f64])
    where
        X: Clone,
    {
        let Some(first) = xs.first().and_then(|x| self.quick_score(x)) else {
            let each = xs.iter().map(|x| self.log_density(x.clone()).value());
            return out.iter_mut().zip(each).for_each(|(out, term)| *out = term);
        };
        // The factor is usually the same at every point, and then this loop vectorises.
        let (log_factor, mut is_same) = (first.factor.ln(), true);
        for (out, x) in out.iter_mut().zip(xs) {
            let score = self.quick_score(x);
            is_same &= score.is_some_and(|score| score.factor == first.factor);
            *out = log_factor + score.map_or(0.0, |score| score.exponent);
        }
        if !is_same {
            for (out, x) in out.iter_mut().zip(xs) {
                *out = self.log_density(x.clone()).value();
            }
        }
    }

    /// Appends a fresh draw of the same shape as `x`, for predictive checks.
    #[doc(hidden)]
    #[track_caller]
    fn replicate(&self, _x: &X, _seeds: Seeds<'_>, values: &mut Vec<f64>) {
        values.push(f64::NAN);
    }

    /// Appends the numbers in `x`, one for each that `replicate` appends.
    #[doc(hidden)]
    fn numbers(&self, _x: &X, values: &mut Vec<f64>) {
        values.push(f64::NAN);
    }
}
