//! One pass over a vector expression: values forwards, then derivatives backwards, block by block.

use std::ops::Range;

use super::Vector;
use crate::number::Partials;
use crate::scratch::Scratch;
use crate::simd::slices;

/// How many rows are handled at a time: few enough to stay in the nearest cache.
pub const BLOCK: usize = 128;

/// The blocks that cover `length` rows.
#[inline]
pub fn blocks(length: usize) -> impl Iterator<Item = Range<usize>> {
    (0..length.div_ceil(BLOCK)).map(move |block| block * BLOCK..length.min((block + 1) * BLOCK))
}

/// Reads a vector for a function of it, and gathers the gradient of that function.
///
/// Each `start` is a multiple of [`BLOCK`], and each slice ends at one or at the vector's end.
#[derive(Debug)]
pub struct Pass<'v> {
    vector: &'v Vector<'v>,
    /// For the offset, then for each input of each term; `None` if all of them are constant.
    gradient: Option<Scratch>,
}

impl<'v> Pass<'v> {
    /// A pass with no derivatives gathered yet.
    #[must_use]
    #[inline]
    pub fn new(vector: &'v Vector<'v>) -> Self {
        let constant = vector.offset.is_constant() && vector.terms().all(|term| term.is_constant());
        let gradient = (!constant).then(|| {
            let inputs = vector.terms().map(|term| term.source.inputs().len());
            Scratch::zeros(1 + inputs.sum::<usize>())
        });
        Self { vector, gradient }
    }

    /// Whether derivatives would be ignored.
    #[must_use]
    #[inline]
    pub fn is_constant(&self) -> bool {
        self.gradient.is_none()
    }

    /// Writes the values of the elements from `start` on.
    pub fn read(&self, start: usize, out: &mut [f64]) {
        out.fill(self.vector.offset.value());
        self.vector
            .terms()
            .for_each(|term| term.add_to(1.0, start, out));
    }

    /// Writes the values of this vector's elements less those of `other`, from `start` on.
    pub fn read_less(&self, other: &Pass<'_>, start: usize, out: &mut [f64]) {
        out.fill(self.vector.offset.value() - other.vector.offset.value());
        self.vector
            .terms()
            .for_each(|term| term.add_to(1.0, start, out));
        other
            .vector
            .terms()
            .for_each(|term| term.add_to(-1.0, start, out));
    }

    /// Takes the function's derivatives for the elements from `start` on, which have been read.
    pub fn pull(&mut self, start: usize, derivatives: &[f64]) {
        let Some(gradient) = &mut self.gradient else {
            return;
        };
        if !self.vector.offset.is_constant() {
            gradient[0] += slices::sum(derivatives);
        }
        let mut at = 1;
        for term in self.vector.terms() {
            let inputs = term.source.inputs().len();
            term.pull(start, derivatives, &mut gradient[at..at + inputs]);
            at += inputs;
        }
    }

    /// Adds the vector's parameters to a node, with `scale` times the gradient gathered for them.
    pub fn finish(self, scale: f64, partials: &mut Partials<f64>) {
        let Some(gradient) = &self.gradient else {
            return;
        };
        partials.add(self.vector.offset, scale * gradient[0]);
        let mut at = 1;
        for term in self.vector.terms() {
            let inputs = term.source.inputs().len();
            term.finish(scale, &gradient[at..at + inputs], partials);
            at += inputs;
        }
    }
}
