//! A model with a function applied to its result.

use std::fmt;

use super::{Meas, Prob, Seeds};

/// Made by [`Meas::map`].
#[derive(Clone, Copy)]
#[must_use = "a model does nothing until it is sampled"]
pub struct Mapped<M, F> {
    pub(super) model: M,
    pub(super) function: F,
}

impl<M: Meas, F: Fn(M::Output) -> T, T> Meas for Mapped<M, F> {
    type Output = T;

    #[inline(always)]
    fn run(&self, seeds: Seeds<'_>) -> T {
        (self.function)(self.model.run(seeds))
    }
}

impl<M: Prob, F: Fn(M::Output) -> T + Clone, T> Prob for Mapped<M, F> {}

impl<M: fmt::Debug, F> fmt::Debug for Mapped<M, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mapped")
            .field(&self.model)
            .finish_non_exhaustive()
    }
}
