//! Vector expressions, which are evaluated a block at a time by whatever consumes them.

mod convert;
mod elementwise;
mod gather;
mod length;
mod matrix;
mod operands;
mod operators;
mod pass;
mod reduce;
mod term;

use crate::Real;
use crate::scratch::Scratch;
pub use convert::Element;
use elementwise::Function;
pub use elementwise::{exp, inv_logit, ln, softplus, sqrt, square};
pub use gather::gather;
pub use length::common_length;
pub use matrix::{Matrix, MatrixError};
pub use operands::{Operands, PlainArithmetic};
pub use pass::{BLOCK, Pass, blocks};
pub use reduce::{dot, log_sum_exp, squared_distance};
use term::{Source, Term};

/// An expression with a value for each row, such as a regression's linear predictor.
///
/// Building one computes nothing. What consumes it makes one pass over the data with SIMD, and
/// records one operation that depends on the parameters alone, however many rows there are.
///
/// | Expression | Element `i` |
/// |---|---|
/// | a slice, array or `Vec` of [`Real`], `f64`, integers or `bool` | `v[i]` |
/// | a number, which fits any length | that number |
/// | `slope * &x`, `&x - mean` and the like, for a `Real` and a collection | `slope * x[i]` |
/// | `&matrix * &coefficients` | row `i` of the [`Matrix`] times the coefficients |
/// | [`gather(&effects, &groups)`](gather) | `effects[groups[i]]` |
/// | `u + v`, `u - v`, `u * v`, `u / v`, `-u` | as written |
/// | [`exp(u)`](exp), [`ln`], [`inv_logit`], [`softplus`], [`sqrt`], [`square`] | as written |
///
/// ```
/// use lazyppl_ad::{gather, gradient};
///
/// let (x, groups) = (vec![1.0, 2.0, 3.0], [0, 1, 0]);
/// let (total, partials) = gradient(&[0.5, 10.0, 20.0], |parameters| {
///     let (slope, effects) = (parameters[0], &parameters[1..]);
///     (slope * &x + gather(effects, &groups)).sum()
/// });
/// assert_eq!((total, partials), (43.0, vec![6.0, 2.0, 1.0]));
/// ```
///
/// # Panics
///
/// Combining different lengths panics, with both lengths and the caller's line.
#[derive(Debug, Clone)]
#[must_use]
pub struct Vector<'a> {
    offset: Real,
    /// Filled from the front. Most expressions fit, and so allocate nothing.
    first_terms: [Option<Term<'a>>; 2],
    later_terms: Vec<Term<'a>>,
}

impl<'a> Vector<'a> {
    #[inline]
    fn repeat(offset: Real) -> Self {
        Self {
            offset,
            first_terms: [None, None],
            later_terms: Vec::new(),
        }
    }

    #[inline]
    fn of(source: Source<'a>) -> Self {
        let factor = Real::constant(1.0);
        Self {
            offset: Real::constant(0.0),
            first_terms: [Some(Term { factor, source }), None],
            later_terms: Vec::new(),
        }
    }

    #[inline]
    fn push(&mut self, term: Term<'a>) {
        match self.first_terms.iter_mut().find(|slot| slot.is_none()) {
            Some(slot) => *slot = Some(term),
            None => self.later_terms.push(term),
        }
    }

    #[inline]
    fn terms(&self) -> impl Iterator<Item = &Term<'a>> {
        self.first_terms.iter().flatten().chain(&self.later_terms)
    }

    /// `None` for a number, which fits any length.
    #[inline]
    pub(crate) fn length(&self) -> Option<usize> {
        self.first_terms[0].as_ref().map(|term| term.source.len())
    }

    /// The one source that the vector is, if nothing scales it or is added to it.
    #[inline]
    fn plain(&self) -> Option<&Source<'a>> {
        let is = |number: Real, value: f64| number.is_constant() && number == value;
        match &self.first_terms {
            [Some(term), None] if is(term.factor, 1.0) && is(self.offset, 0.0) => {
                Some(&term.source)
            }
            _ => None,
        }
    }

    /// The elements. A lone number gives one.
    #[must_use]
    pub fn to_vec(&self) -> Vec<Real> {
        match self.plain() {
            Some(Source::Product(matrix, inputs)) => return matrix.recorded_product(inputs),
            Some(Source::Reals(reals)) => return reals.to_vec(),
            _ => {}
        }
        let mut elements = vec![self.offset; self.length().unwrap_or(1)];
        for term in self.terms() {
            term.add_to_reals(&mut elements);
        }
        elements
    }

    /// The exponential of each element, computed now. [`exp`] leaves it to the pass that uses it.
    #[must_use]
    pub fn exp(&self) -> Vec<Real> {
        self.map(Function::Exp)
    }

    /// The natural logarithm of each element, computed now. [`ln`] leaves it to the pass that uses it.
    #[must_use]
    pub fn ln(&self) -> Vec<Real> {
        self.map(Function::Ln)
    }

    fn map(&self, function: Function) -> Vec<Real> {
        let mut elements = self.to_vec();
        let mut values = Scratch::from_iter(elements.iter().map(|element| element.value()));
        let mut slopes = Scratch::unspecified(values.len());
        function.apply(&mut values, &mut slopes);
        for (element, (&value, &slope)) in elements.iter_mut().zip(values.iter().zip(&*slopes)) {
            *element = element.chain(value, slope);
        }
        elements
    }
}

/// A vector's length, or `None` for a number.
#[must_use]
#[inline]
pub fn length_of(vector: &Vector<'_>) -> Option<usize> {
    vector.length()
}

/// The number that a vector repeats, if that is all it is.
#[must_use]
#[inline]
pub fn as_number(vector: &Vector<'_>) -> Option<Real> {
    vector.length().is_none().then_some(vector.offset)
}

/// The floats that a vector is, if that is all it is.
#[must_use]
#[inline]
pub fn as_data<'v>(vector: &'v Vector<'_>) -> Option<&'v [f64]> {
    match vector.plain()? {
        Source::Data(data) => Some(data),
        _ => None,
    }
}
