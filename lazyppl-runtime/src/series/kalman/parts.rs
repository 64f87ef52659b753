//! A state-space model's numbers, or the derivatives for them. Matrices go row by row.

use std::ops::Range;

/// A vector or matrix for each step.
#[derive(Clone, Debug)]
pub(super) struct Steps<T> {
    values: Vec<T>,
    /// How many numbers one step has.
    each: usize,
    /// The steps that have their own numbers, unless all have the same.
    own: Option<Range<usize>>,
}

impl<T> Steps<T> {
    pub(super) fn constant(values: Vec<T>) -> Self {
        let (each, own) = (values.len(), None);
        Self { values, each, own }
    }

    /// These steps have so many of the values `each`.
    pub(super) fn varying(values: Vec<T>, each: usize, steps: Range<usize>) -> Self {
        let own = Some(steps);
        Self { values, each, own }
    }

    pub(super) fn each(&self) -> usize {
        self.each
    }

    pub(super) fn is_constant(&self) -> bool {
        self.own.is_none()
    }

    /// How long a series it can serve.
    pub(super) fn end(&self) -> usize {
        self.own.as_ref().map_or(usize::MAX, |own| own.end)
    }

    pub(super) fn values(&self) -> &[T] {
        &self.values
    }

    /// The place of this step's numbers among those of all the steps that have their own.
    #[inline]
    pub(super) fn index(&self, step: usize) -> usize {
        self.own.as_ref().map_or(0, |own| step - own.start)
    }

    #[inline]
    pub(super) fn at(&self, step: usize) -> &[T] {
        &self.values[self.index(step) * self.each..][..self.each]
    }

    #[inline]
    pub(super) fn at_mut(&mut self, step: usize) -> &mut [T] {
        let first = self.index(step) * self.each;
        &mut self.values[first..][..self.each]
    }
}

/// The transition, shocks and inputs at a step lead to it from the one before.
#[derive(Clone, Debug)]
pub(super) struct Parts<T> {
    pub(super) mean: Vec<T>,
    pub(super) covariance: Vec<T>,
    pub(super) transition: Steps<T>,
    pub(super) shocks: Steps<T>,
    /// Empty if there are none, as are the offsets.
    pub(super) inputs: Steps<T>,
    pub(super) loadings: Steps<T>,
    pub(super) sds: Steps<T>,
    pub(super) offsets: Steps<T>,
}

impl<T: Copy> Parts<T> {
    pub(super) fn all(&self) -> [&[T]; 8] {
        [
            &self.mean,
            &self.covariance,
            self.transition.values(),
            self.shocks.values(),
            self.inputs.values(),
            self.loadings.values(),
            self.sds.values(),
            self.offsets.values(),
        ]
    }

    pub(super) fn map(&self, function: impl Fn(T) -> f64) -> Parts<f64> {
        let all = |values: &[T]| Vec::from_iter(values.iter().map(|&value| function(value)));
        let by_step = |steps: &Steps<T>| Steps {
            values: all(&steps.values),
            each: steps.each,
            own: steps.own.clone(),
        };
        Parts {
            mean: all(&self.mean),
            covariance: all(&self.covariance),
            transition: by_step(&self.transition),
            shocks: by_step(&self.shocks),
            inputs: by_step(&self.inputs),
            loadings: by_step(&self.loadings),
            sds: by_step(&self.sds),
            offsets: by_step(&self.offsets),
        }
    }
}
