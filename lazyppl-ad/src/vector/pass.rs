//! One pass over a vector expression: values forwards, then derivatives backwards, block by block.

use std::ops::Range;

use super::elementwise::Elementwise;
use super::{Source, Term, Vector};
use crate::__dispatch as dispatch;
use crate::number::Partials;
use crate::scratch::Scratch;
use crate::simd::{Simd, slices};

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
    /// One for each term that is not linear, in order.
    inner: Vec<Inner<'v>>,
}

/// The passes over the arguments of an elementwise function, and what they gave last.
#[derive(Debug)]
struct Inner<'v> {
    function: &'v Elementwise<'v>,
    factor: f64,
    arguments: Vec<Pass<'v>>,
    /// The function's values, then its derivatives for each argument.
    buffer: Scratch,
}

impl<'v> Pass<'v> {
    /// A pass with no derivatives gathered yet.
    #[must_use]
    #[inline]
    pub fn new(vector: &'v Vector<'v>) -> Self {
        let (mut inner, mut inputs) = (Vec::new(), 1);
        let mut constant = vector.offset.is_constant();
        for term in vector.terms() {
            constant = constant && term.is_constant();
            inputs += term.source.inputs().len();
            if let Source::Elementwise(function) = &term.source {
                let function = Inner::new(term, function);
                constant &= function.arguments.iter().all(Pass::is_constant);
                inner.push(function);
            }
        }
        Self {
            vector,
            gradient: (!constant).then(|| Scratch::zeros(inputs)),
            inner,
        }
    }

    /// Whether derivatives would be ignored.
    #[must_use]
    #[inline]
    pub fn is_constant(&self) -> bool {
        self.gradient.is_none()
    }

    /// Writes the values of the elements from `start` on.
    #[inline]
    pub fn read(&mut self, start: usize, out: &mut [f64]) {
        read(self, start, out);
    }

    #[inline(always)]
    pub(super) fn offset(&self) -> f64 {
        self.vector.offset.value()
    }

    /// Adds `sign` times the elements from `start` on, less their offset.
    #[inline(always)]
    pub(super) fn add_terms<S: Simd>(&mut self, simd: S, sign: f64, start: usize, out: &mut [f64]) {
        for term in self.vector.terms() {
            term.add_to(simd, sign, start, out);
        }
        for inner in &mut self.inner {
            inner.add_to(sign, start, out);
        }
    }

    /// Takes the function's derivatives for the elements from `start` on, which were read last.
    #[inline]
    pub fn pull(&mut self, start: usize, derivatives: &[f64]) {
        if !self.is_constant() {
            pull(self, start, derivatives);
        }
    }

    #[inline(always)]
    pub(super) fn pull_lanes<S: Simd>(&mut self, simd: S, start: usize, derivatives: &[f64]) {
        let Some(gradient) = &mut self.gradient else {
            return;
        };
        if !self.vector.offset.is_constant() {
            gradient[0] += slices::sum_lanes(simd, derivatives);
        }
        let (mut at, mut inner) = (1, self.inner.iter_mut());
        for term in self.vector.terms() {
            let inputs = term.source.inputs().len();
            if let Source::Elementwise(_) = term.source
                && let Some(inner) = inner.next()
            {
                gradient[at] += inner.pull(start, derivatives);
            } else {
                term.pull(simd, start, derivatives, &mut gradient[at..at + inputs]);
            }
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
        for argument in self.inner.into_iter().flat_map(|inner| inner.arguments) {
            argument.finish(scale, partials);
        }
    }
}

dispatch!(fn read(pass: &'a mut Pass<'b>, start: usize, out: &'a mut [f64]) -> () = read_lanes);
dispatch!(fn pull(pass: &'a mut Pass<'b>, start: usize, derivatives: &'a [f64]) -> () = pull_lanes);

#[inline(always)]
fn read_lanes<S: Simd>(simd: S, pass: &mut Pass<'_>, start: usize, out: &mut [f64]) {
    out.fill(pass.offset());
    pass.add_terms(simd, 1.0, start, out);
}

#[inline(always)]
fn pull_lanes<S: Simd>(simd: S, pass: &mut Pass<'_>, start: usize, derivatives: &[f64]) {
    pass.pull_lanes(simd, start, derivatives);
}

impl<'v> Inner<'v> {
    fn new(term: &Term<'_>, function: &'v Elementwise<'v>) -> Self {
        Self {
            function,
            factor: term.factor.value(),
            arguments: function.arguments().iter().map(Pass::new).collect(),
            buffer: Scratch::unspecified(0),
        }
    }

    #[inline(never)]
    fn add_to(&mut self, sign: f64, start: usize, out: &mut [f64]) {
        let length = out.len();
        self.buffer.resize(3 * length, 0.0);
        let (values, slopes) = self.buffer.split_at_mut(length);
        let mut slopes: [&mut [f64]; 2] = slopes.split_at_mut(length).into();
        for (argument, slopes) in self.arguments.iter_mut().zip(&mut slopes) {
            argument.read(start, slopes);
        }
        self.function.apply(slopes, values);
        slices::add_scaled(out, sign * self.factor, values);
    }

    /// Passes derivatives on to the arguments, and gives that for the term's factor.
    #[inline(never)]
    fn pull(&mut self, start: usize, derivatives: &[f64]) -> f64 {
        let (values, slopes) = self.buffer.split_at_mut(derivatives.len());
        let slopes: [&mut [f64]; 2] = slopes.split_at_mut(derivatives.len()).into();
        for (argument, slopes) in self.arguments.iter_mut().zip(slopes) {
            if !argument.is_constant() {
                slices::chain(slopes, self.factor, derivatives);
                argument.pull(start, slopes);
            }
        }
        slices::dot(derivatives, values)
    }
}
