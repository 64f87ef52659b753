//! What a mixture gives its caller: the clusters of the data, and the component of a new point.

use std::fmt;
use std::rc::Rc;

use super::State;
use crate::distributions::categorical;
use crate::processes::Label;
use crate::{Meas, Prob, Seeds};

/// The components of a [`dirichlet_process_mixture`](super::dirichlet_process_mixture), and which of them each point came from.
///
/// As a distribution, it draws the component of a new point.
pub struct Clustering<D>(pub(super) Rc<State<D>>);

impl<D> Clustering<D> {
    /// The cluster of each data point, drawn given the data. Ask in `record!` or after the run,
    /// where it costs the sampler nothing.
    #[must_use]
    pub fn labels(&self) -> Vec<Label> {
        let state = &*self.0;
        let mut shares = Vec::with_capacity(state.components.len());
        let label = |point| {
            if let Some(&(_, label, _)) = state.assignment(point) {
                return label;
            }
            shares.clear();
            shares.extend(state.shares.of(point));
            let seeds = state.seeds.seeds().part(8).element(point as u64);
            // If no component can explain the point, the run has weight zero already.
            seeds.condition(shares.iter().any(|&share| share > 0.0));
            state.components[categorical(&shares).run(seeds)].0
        };
        (0..state.points()).map(label).collect()
    }

    /// How many clusters hold a data point.
    #[must_use]
    pub fn count(&self) -> usize {
        let mut labels = self.labels();
        labels.sort_unstable();
        labels.dedup();
        labels.len()
    }
}

impl<D: Clone> Meas for Clustering<D> {
    type Output = D;

    fn run(&self, seeds: Seeds<'_>) -> D {
        self.0.draw(seeds).1
    }
}

impl<D: Clone> Prob for Clustering<D> {}

impl<D> Clone for Clustering<D> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<D> fmt::Debug for Clustering<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Clustering(..)")
    }
}
