//! Functions from vectors to one number, each recorded as one operation.

use smallvec::SmallVec;

use super::length::paired_length;
use super::{BLOCK, Pass, Source, Term, Vector, as_data, blocks};
use crate::number::Partials;
use crate::scratch::Scratch;
use crate::simd::{Aligned, Simd, slices};
use crate::special::log_space::{add_exponentials, quick_ln_1p};
use crate::{__dispatch as dispatch, Real};

impl Vector<'_> {
    /// The sum of the elements.
    #[must_use]
    pub fn sum(&self) -> Real {
        dot(self, 1.0)
    }

    /// The sum of the squares of the differences between the elements and those of `other`.
    #[must_use]
    #[track_caller]
    pub fn squared_distance<'b>(&self, other: impl Into<Vector<'b>>) -> Real {
        squared_distance(self, &other.into())
    }
}

/// The sum of the products of corresponding elements. Either side is anything that makes a
/// [`Vector`].
///
/// ```
/// use lazyppl_ad::{dot, gradient};
///
/// let row = [1.0, 2.0, 3.0];
/// let (value, partials) = gradient(&[4.0, 5.0, 6.0], |beta| dot(beta, &row));
/// assert_eq!((value, partials), (32.0, row.to_vec()));
/// ```
///
/// # Panics
///
/// If the lengths differ.
#[must_use]
#[track_caller]
#[inline]
pub fn dot<'a, 'b>(left: impl Into<Vector<'a>>, right: impl Into<Vector<'b>>) -> Real {
    inner_product(&left.into(), &right.into())
}

#[track_caller]
fn inner_product(left: &Vector<'_>, right: &Vector<'_>) -> Real {
    let length = paired_length(left, right).unwrap_or(1);
    if let (Some(Source::Reals(reals)), Some(Source::Data(data)))
    | (Some(Source::Data(data)), Some(Source::Reals(reals))) = (left.plain(), right.plain())
    {
        // A row times coefficients is common inside loops, and too short to repay blocks.
        let value = reals
            .iter()
            .zip(data.iter())
            .map(|(x, y)| x.value() * y)
            .sum();
        return Real::from_partials(value, reals.iter().copied().zip(data.iter().copied()));
    }
    if let (Some(Source::Reals(left)), Some(Source::Reals(right))) = (left.plain(), right.plain()) {
        let (mut total, mut partials) = (0.0, Partials::new());
        for (&x, &y) in left.iter().zip(right.iter()) {
            total += x.value() * y.value();
            partials.add(x, y.value());
            partials.add(y, x.value());
        }
        return partials.finish(total);
    }
    let (mut left, mut right) = (Pass::new(left), Pass::new(right));
    let mut buffer = Scratch::unspecified(2 * BLOCK);
    let (xs, ys) = buffer.split_at_mut(BLOCK);
    let mut total = 0.0;
    for rows in blocks(length) {
        let (xs, ys) = (&mut xs[..rows.len()], &mut ys[..rows.len()]);
        left.read(rows.start, xs);
        right.read(rows.start, ys);
        total += slices::dot(xs, ys);
        left.pull(rows.start, ys);
        right.pull(rows.start, xs);
    }
    let mut partials = Partials::new();
    left.finish(1.0, &mut partials);
    right.finish(1.0, &mut partials);
    partials.finish(total)
}

/// [`Vector::squared_distance`] for vectors that are already built.
#[must_use]
#[track_caller]
pub fn squared_distance(left: &Vector<'_>, right: &Vector<'_>) -> Real {
    let length = paired_length(left, right).unwrap_or(1);
    if let Some(total) = distance_in_basis(left, right).or_else(|| distance_in_basis(right, left)) {
        return total;
    }
    let mut passes = [Pass::new(left), Pass::new(right)];
    let total = sum_squares(&mut passes, length);
    let ([left, right], mut partials) = (passes, Partials::new());
    left.finish(2.0, &mut partials);
    right.finish(-2.0, &mut partials);
    partials.finish(total)
}

dispatch!(fn sum_squares(passes: &'a mut [Pass<'b>; 2], length: usize) -> f64 = sum_squares_lanes);

#[inline(always)]
fn sum_squares_lanes<S: Simd>(simd: S, passes: &mut [Pass<'_>; 2], length: usize) -> f64 {
    let (mut buffer, mut total) = (Aligned([0.0; BLOCK]), 0.0);
    for rows in blocks(length) {
        let differences = &mut buffer.0[..rows.len()];
        differences.fill(passes[0].offset() - passes[1].offset());
        for (pass, sign) in passes.iter_mut().zip([1.0, -1.0]) {
            pass.add_terms(simd, sign, rows.start, differences);
        }
        total += slices::dot_lanes(simd, differences, differences);
        for pass in &mut *passes {
            pass.pull_lanes(simd, rows.start, differences);
        }
    }
    total
}

/// The squared distance from a number plus a matrix product to data, in the matrix's own basis.
fn distance_in_basis(fit: &Vector<'_>, data: &Vector<'_>) -> Option<Real> {
    let [
        Some(
            term @ Term {
                source: Source::Product(matrix, inputs),
                factor,
            },
        ),
        None,
    ] = &fit.first_terms
    else {
        return None;
    };
    let (data, basis) = (as_data(data)?, matrix.basis()?);
    let mut buffer = Scratch::zeros(2 * inputs.len() + 1);
    let (gradient, errors) = buffer.split_at_mut(inputs.len());
    let outside = basis.project(data, errors);
    errors[0] -= basis.ones() * fit.offset.value();
    basis
        .coordinates()
        .add_product(0, -factor.value(), inputs, errors);
    let total = outside + slices::dot(errors, errors);
    let mut partials = Partials::new();
    partials.add(fit.offset, -2.0 * basis.ones() * errors[0]);
    if !term.is_constant() {
        basis
            .coordinates()
            .add_transposed_product(0, errors, gradient);
        term.finish(-2.0, gradient, &mut partials);
    }
    total.is_finite().then(|| partials.finish(total))
}

/// The logarithm of the sum of the exponentials of the terms, without overflow, as one operation.
/// With no terms, or only -∞, it is -∞.
///
/// ```
/// use lazyppl_ad::log_sum_exp;
///
/// assert_eq!(log_sum_exp([1000.0, 1000.0]), 1000.0 + 2.0_f64.ln());
/// ```
#[must_use]
#[inline]
pub fn log_sum_exp(terms: impl IntoIterator<Item = impl Into<Real>>) -> Real {
    let mut terms = terms.into_iter().map(Into::into).fuse();
    match [terms.next(), terms.next(), terms.next()] {
        // The forward algorithm on two states is little else, and SIMD would only slow it.
        [Some(a), Some(b), None] => add_exponentials(a, b, quick_ln_1p),
        first => {
            let all: SmallVec<[Real; 16]> = first.into_iter().flatten().chain(terms).collect();
            log_sum_exp_of_slice(&all)
        }
    }
}

fn log_sum_exp_of_slice(terms: &[Real]) -> Real {
    let mut weights: SmallVec<[f64; 16]> = terms.iter().map(|term| term.value()).collect();
    let top = weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    if top.is_infinite() {
        let undefined = weights.iter().any(|weight| weight.is_nan());
        return Real::constant(if undefined { f64::NAN } else { top });
    }
    // The largest weight is exactly one. Kept out of the sum, it cannot swamp the others.
    let largest = weights
        .iter()
        .position(|&weight| weight == top)
        .unwrap_or(0);
    slices::exp_below(&mut weights, top);
    let others = slices::sum(&weights[..largest]) + slices::sum(&weights[largest + 1..]);
    let share = (1.0 + others).recip();
    let partials = terms
        .iter()
        .zip(&weights)
        .map(|(&term, weight)| (term, weight * share));
    Real::from_partials(top + quick_ln_1p(others), partials)
}
