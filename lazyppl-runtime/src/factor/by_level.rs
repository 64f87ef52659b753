//! A value for each level, and the model that draws them.

use std::ops::Deref;
use std::sync::Arc;

use lazyppl_ad::{Real, Vector, gather};

use super::names::Names;
use super::{Factor, Levels, census};
use crate::distributions::Sequence;
use crate::model::record::{Record, Variable};
use crate::{Meas, Prob, Seeds};

/// The model made by [`Meas::per`].
#[derive(Clone, Debug)]
#[must_use = "a model does nothing until it is sampled"]
pub struct PerLevel<M> {
    pub(crate) model: M,
    pub(crate) factor: Factor,
}

impl<M: Meas> Meas for PerLevel<M> {
    type Output = ByLevel<M::Output>;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        let levels = self.factor.current();
        let values = match census::note_named(seeds, levels) {
            Some(watch) => watch.draw_each(seeds, levels, |seeds| self.model.run(seeds)),
            None => {
                let draws = levels.keys.iter();
                draws
                    .map(|&key| self.model.run(seeds.element(key)))
                    .collect()
            }
        };
        let levels = Arc::clone(levels);
        ByLevel { values, levels }
    }
}

impl<M: Prob> Prob for PerLevel<M> {}

/// A value for each level of a [`Factor`], as a slice in the levels' order. `record!` labels it with their names.
#[derive(Clone, Debug)]
pub struct ByLevel<T> {
    pub(super) values: Vec<T>,
    pub(super) levels: Arc<Levels>,
}

impl<T> ByLevel<T> {
    /// Gives values the names of the levels, in their order.
    ///
    /// # Panics
    /// Unless there is one value for each level.
    #[must_use]
    #[track_caller]
    pub fn new(factor: &Factor, values: Vec<T>) -> Self {
        census::note_numbered(factor.current(), false);
        let (levels, count) = (factor.current().names.len(), values.len());
        assert!(
            levels == count,
            "the factor has {levels} levels, but there are {count} values"
        );
        let levels = Arc::clone(factor.current());
        Self { values, levels }
    }

    /// The value for the level in this row, counting from 0.
    #[must_use]
    #[track_caller]
    pub fn at_row(&self, row: usize) -> &T {
        &self.values[self.levels.indices[row]]
    }

    /// The value for the level of this name, if there is one.
    #[must_use]
    pub fn named(&self, name: &str) -> Option<&T> {
        let names = &self.levels.names;
        let exact = names.iter().position(|level| level == name);
        self.values
            .get(exact.or_else(|| Names::new(names).place(name))?)
    }

    /// Applies a function to each value, and keeps the names.
    #[must_use]
    pub fn map<U>(&self, function: impl FnMut(&T) -> U) -> ByLevel<U> {
        ByLevel {
            values: self.values.iter().map(function).collect(),
            levels: Arc::clone(&self.levels),
        }
    }
}

impl ByLevel<Real> {
    /// The value for each row's level.
    pub fn by_row(&self) -> Vector<'_> {
        gather(&self.values, &self.levels.indices)
    }
}

impl<T> Deref for ByLevel<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.values
    }
}

impl<T> Sequence for ByLevel<T> {
    type Item = T;

    fn items(&self) -> &[T] {
        &self.values
    }
}

impl<T: Record> Record for ByLevel<T> {
    fn record_into(&self, variable: &mut Variable) {
        variable.label_next_axis(&self.levels.names);
        self.values.record_into(variable);
    }
}
