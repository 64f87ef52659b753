//! One term of a vector expression: its values, and its derivatives backwards.

use std::borrow::Cow;

use super::Matrix;
use super::elementwise::Elementwise;
use super::gather::Gather;
use crate::Real;
use crate::number::{Partials, times};
use crate::simd::{Simd, slices};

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
    Gather(Gather<'a>),
    Product(&'a Matrix, &'a [Real]),
    /// To its term this is data, which the pass computes and differentiates.
    Elementwise(Box<Elementwise<'a>>),
}

impl Source<'_> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Data(data) => data.len(),
            Self::Reals(reals) => reals.len(),
            Self::Gather(gather) => gather.indices.len(),
            Self::Product(matrix, _) => matrix.rows(),
            Self::Elementwise(elementwise) => elementwise.len(),
        }
    }

    /// The numbers in which the source is linear. Data is linear in the number one.
    #[inline]
    pub(super) fn inputs(&self) -> &[Real] {
        match self {
            Self::Data(_) | Self::Elementwise(_) => const { &[Real::constant(1.0)] },
            Self::Reals(reals) => reals,
            Self::Gather(gather) => gather.values,
            Self::Product(_, inputs) => inputs,
        }
    }
}

impl Term<'_> {
    #[inline]
    pub(super) fn borrowed(&self) -> Term<'_> {
        let source = match &self.source {
            Source::Data(data) => Source::Data(Cow::Borrowed(data)),
            Source::Reals(reals) => Source::Reals(Cow::Borrowed(reals)),
            &Source::Gather(gather) => Source::Gather(gather),
            &Source::Product(matrix, coefficients) => Source::Product(matrix, coefficients),
            Source::Elementwise(inner) => Source::Elementwise(Box::new(inner.borrowed())),
        };
        Term {
            factor: self.factor,
            source,
        }
    }

    /// Whether the factor and the inputs are constant.
    #[inline]
    pub(super) fn is_constant(&self) -> bool {
        self.factor.is_constant() && self.source.inputs().iter().all(|x| x.is_constant())
    }

    /// Adds `sign` times the elements from `start` on, if the source is linear.
    #[inline(always)]
    pub(super) fn add_to<S: Simd>(&self, simd: S, sign: f64, start: usize, out: &mut [f64]) {
        let factor = sign * self.factor.value();
        match &self.source {
            Source::Data(data) => slices::add_scaled_lanes(simd, out, factor, &data[start..]),
            Source::Reals(reals) => {
                for (out, real) in out.iter_mut().zip(&reals[start..]) {
                    *out += factor * real.value();
                }
            }
            Source::Gather(gather) => gather.add_to(factor, start, out),
            Source::Product(matrix, inputs) => matrix.add_product(start, factor, inputs, out),
            Source::Elementwise(_) => {}
        }
    }

    /// Adds to a linear source's gradient for its inputs, given derivatives for elements from `start` on.
    #[inline(always)]
    pub(super) fn pull<S: Simd>(
        &self,
        simd: S,
        start: usize,
        derivatives: &[f64],
        gradient: &mut [f64],
    ) {
        match &self.source {
            Source::Data(_) if self.factor.is_constant() => {}
            Source::Data(data) => {
                gradient[0] += slices::dot_lanes(simd, derivatives, &data[start..])
            }
            Source::Reals(_) => {
                for (sum, derivative) in gradient[start..].iter_mut().zip(derivatives) {
                    *sum += derivative;
                }
            }
            Source::Gather(gather) => gather.pull(start, derivatives, gradient),
            Source::Product(matrix, _) => {
                matrix.add_transposed_product(start, derivatives, gradient)
            }
            Source::Elementwise(_) => {}
        }
    }

    /// Passes on `scale` times the gradient that [`pull`](Self::pull) has gathered.
    #[inline]
    pub(super) fn finish(&self, scale: f64, gradient: &[f64], partials: &mut Partials<f64>) {
        let inputs = self.source.inputs();
        if !self.factor.is_constant() {
            let along = inputs.iter().zip(gradient);
            let along = along.map(|(input, &partial)| times(input.value(), partial));
            partials.add(self.factor, scale * along.sum::<f64>());
        }
        partials.add_all(inputs, scale * self.factor.value(), gradient);
    }

    pub(super) fn add_to_reals(&self, out: &mut [Real]) {
        #[inline(always)]
        fn add(out: &mut [Real], factor: Real, elements: impl Iterator<Item = Real>) {
            for (out, element) in out.iter_mut().zip(elements) {
                *out += factor * element;
            }
        }

        let computed;
        let reals = match &self.source {
            Source::Data(data) => return add(out, self.factor, data.iter().map(Real::from)),
            Source::Gather(gather) => {
                let elements = gather.indices.iter().map(|&index| gather.look_up(index));
                return add(out, self.factor, elements);
            }
            Source::Reals(reals) => &**reals,
            Source::Product(matrix, inputs) => {
                computed = matrix.recorded_product(inputs);
                &computed
            }
            Source::Elementwise(elementwise) => {
                computed = elementwise.to_vec();
                &computed
            }
        };
        add(out, self.factor, reals.iter().copied());
    }
}
