//! A fixed number of independent draws.

use super::world::DEFAULT_SITE_LIMIT;
use super::{Meas, Prob, Seeds};

/// The model made by [`Meas::repeat`].
#[derive(Clone, Copy, Debug)]
#[must_use = "a model does nothing until it is sampled"]
pub struct Repeated<M> {
    pub(super) model: M,
    pub(super) count: usize,
}

impl<M: Meas> Meas for Repeated<M> {
    type Output = Vec<M::Output>;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        // A count beyond the site limit must reach that limit, and not first exhaust memory.
        let mut draws = Vec::with_capacity(self.count.min(DEFAULT_SITE_LIMIT));
        for index in 0..self.count as u64 {
            draws.push(self.model.run(seeds.element(index)));
        }
        draws
    }
}

impl<M: Prob> Prob for Repeated<M> {}
