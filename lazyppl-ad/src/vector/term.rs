//! One term of a vector expression: its values, and its derivatives backwards.

use std::borrow::Cow;
use std::panic::Location;

use super::Matrix;
use crate::Real;
use crate::number::{Partials, times};
use crate::simd::slices;

/// A number times a vector.
#[derive(Debug, Clone)]
pub(super) struct Term<'a> {
    pub(super) factor: Real,
    pub(super) source: Source<'a>,
}

#[derive(Debug, Clone)]
pub(super) enum Source<'a> {
    Data(Cow<'a, [f64]>),
    Reals(Cow<'a, [Real]>),
    Gather(&'a [Real], &'a [usize], &'static Location<'static>),
    Product(&'a Matrix, &'a [Real]),
}

impl Source<'_> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Data(data) => data.len(),
            Self::Reals(reals) => reals.len(),
            Self::Gather(_, indices, _) => indices.len(),
            Self::Product(matrix, _) => matrix.rows(),
        }
    }

    /// The numbers in which the source is linear. Data is linear in the number one.
    #[inline]
    pub(super) fn inputs(&self) -> &[Real] {
        match self {
            Self::Data(_) => const { &[Real::constant(1.0)] },
            Self::Reals(reals) => reals,
            Self::Gather(inputs, ..) | Self::Product(_, inputs) => inputs,
        }
    }
}

impl Term<'_> {
    #[inline]
    pub(super) fn borrowed(&self) -> Term<'_> {
        let source = match &self.source {
            Source::Data(data) => Source::Data(Cow::Borrowed(data)),
            Source::Reals(reals) => Source::Reals(Cow::Borrowed(reals)),
            &Source::Gather(values, indices, place) => Source::Gather(values, indices, place),
            &Source::Product(matrix, coefficients) => Source::Product(matrix, coefficients),
        };
        Term {
            factor: self.factor,
            source,
        }
    }

    #[inline]
    pub(super) fn is_constant(&self) -> bool {
        self.factor.is_constant() && self.source.inputs().iter().all(|x| x.is_constant())
    }

    /// Adds `sign` times the elements from `start` on.
    #[inline]
    pub(super) fn add_to(&self, sign: f64, start: usize, out: &mut [f64]) {
        let factor = sign * self.factor.value();
        match &self.source {
            Source::Data(data) => slices::add_scaled(out, factor, &data[start..]),
            Source::Reals(reals) => {
                for (out, real) in out.iter_mut().zip(&reals[start..]) {
                    *out += factor * real.value();
                }
            }
            Source::Gather(values, indices, place) => {
                for (out, &index) in out.iter_mut().zip(&indices[start..]) {
                    *out += factor * look_up(values, index, place).value();
                }
            }
            Source::Product(matrix, inputs) => matrix.add_product(start, factor, inputs, out),
        }
    }

    /// Adds to the source's gradient for its inputs, given derivatives for elements from `start` on.
    #[inline]
    pub(super) fn pull(&self, start: usize, derivatives: &[f64], gradient: &mut [f64]) {
        match &self.source {
            Source::Data(data) => gradient[0] += slices::dot(derivatives, &data[start..]),
            Source::Reals(_) => {
                for (sum, derivative) in gradient[start..].iter_mut().zip(derivatives) {
                    *sum += derivative;
                }
            }
            Source::Gather(_, indices, _) => {
                for (&index, derivative) in indices[start..].iter().zip(derivatives) {
                    gradient[index] += derivative;
                }
            }
            Source::Product(matrix, _) => {
                matrix.add_transposed_product(start, derivatives, gradient)
            }
        }
    }

    /// Passes on `scale` times the gradient that [`pull`](Self::pull) has gathered.
    #[inline]
    pub(super) fn finish(&self, scale: f64, gradient: &[f64], partials: &mut Partials<f64>) {
        let inputs = self.source.inputs().iter().zip(gradient);
        if !self.factor.is_constant() {
            let along = inputs
                .clone()
                .map(|(input, &partial)| times(input.value(), partial));
            partials.add(self.factor, scale * along.sum::<f64>());
        }
        let factor = scale * self.factor.value();
        for (&input, &partial) in inputs {
            partials.add(input, times(factor, partial));
        }
    }

    pub(super) fn add_to_reals(&self, out: &mut [Real]) {
        let add = |(out, element): (&mut Real, Real)| *out += self.factor * element;
        let out = out.iter_mut();
        match &self.source {
            Source::Data(data) => out.zip(data.iter().map(Real::from)).for_each(add),
            Source::Reals(reals) => out.zip(reals.iter().copied()).for_each(add),
            Source::Gather(values, indices, place) => {
                out.zip(indices.iter().map(|&index| look_up(values, index, place)))
                    .for_each(add);
            }
            Source::Product(matrix, inputs) => {
                out.zip(matrix.recorded_product(inputs)).for_each(add)
            }
        }
    }
}

#[inline(always)]
fn look_up(values: &[Real], index: usize, place: &Location<'_>) -> Real {
    match values.get(index) {
        Some(value) => *value,
        None => out_of_range(values.len(), index, place),
    }
}

#[cold]
fn out_of_range(length: usize, index: usize, place: &Location<'_>) -> ! {
    panic!(
        "gather at {}:{}: index {index} is out of range for {length} values (indices count from 0)",
        place.file(),
        place.line()
    );
}
