//! Named groups, and a draw for each of them.

use std::collections::BTreeMap;
use std::ops::Deref;
use std::sync::Arc;

use lazyppl_ad::{Real, Vector, gather};
use serde::{Deserialize, Deserializer};

use crate::distributions::Sequence;
use crate::model::record::{Record, Variable};
use crate::model::stable_hash;
use crate::sorting::Arrange;
use crate::{Meas, Prob, Seeds};

/// A column of group names. The different names are its *levels*. Clones share their storage.
///
/// Read one from a file as a field of your data's type, or collect one from names.
/// [`Meas::per`] draws a value for each level.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn yields(farm: &Factor, tonnes: &[f64]) {
///     let effect = sample!(normal(0, 1).per(farm));
///     observe!(normal_each(5.0 + effect.by_row(), 0.5), tonnes);
///     record!(effect);
/// }
///
/// let farm = Factor::from_iter(["Mill", "Ash", "Mill"]);
/// assert_eq!(farm.indices(), [1, 0, 1]);
/// let posterior = Sampler::new().seed(1).run(&yields(&farm, &[6.0, 4.0, 6.2]))?;
/// assert!(posterior.summary().row("effect[Mill]").unwrap().mean > 0.8);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Factor(Arc<Levels>);

#[derive(Debug, PartialEq, Eq)]
struct Levels {
    names: Arc<[String]>,
    /// The address of each level's draws, which depends on its name alone.
    keys: Vec<u64>,
    indices: Vec<usize>,
}

impl Factor {
    /// The different names in order: by value if all are numbers, and otherwise as text.
    #[must_use]
    pub fn levels(&self) -> &[String] {
        &self.0.names
    }

    /// For each row, the place of its name among the [`levels`](Self::levels).
    #[must_use]
    pub fn indices(&self) -> &[usize] {
        &self.0.indices
    }
}

impl<S: AsRef<str>> FromIterator<S> for Factor {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let rows = Vec::from_iter(names);
        let mut places = BTreeMap::from_iter(rows.iter().map(|name| (name.as_ref(), 0)));
        let mut names = Vec::from_iter(places.keys().copied());
        let number = |name: &str| name.parse::<f64>().unwrap_or(f64::NAN);
        if names.iter().all(|name| number(name).is_finite()) {
            names.arrange_by(|a, b| number(a).total_cmp(&number(b)));
        }
        places.extend(names.iter().copied().zip(0..));
        Self(Arc::new(Levels {
            keys: names.iter().map(stable_hash).collect(),
            indices: rows.iter().map(|name| places[name.as_ref()]).collect(),
            names: names.into_iter().map(str::to_owned).collect(),
        }))
    }
}

impl<'de> Deserialize<'de> for Factor {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        // A doubled or non-breaking space cannot be seen, and must not make two groups of one.
        let tidy = |name: &String| Vec::from_iter(name.split_whitespace()).join(" ");
        Ok(Vec::<String>::deserialize(deserializer)?
            .iter()
            .map(tidy)
            .collect())
    }
}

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
        let draws = self
            .factor
            .0
            .keys
            .iter()
            .map(|&key| self.model.run(seeds.element(key)));
        ByLevel {
            values: draws.collect(),
            factor: self.factor.clone(),
        }
    }
}

impl<M: Prob> Prob for PerLevel<M> {}

/// A value for each level of a [`Factor`], as a slice in the levels' order. `record!` labels it with their names.
#[derive(Clone, Debug)]
pub struct ByLevel<T> {
    values: Vec<T>,
    factor: Factor,
}

impl<T> ByLevel<T> {
    /// Gives values the names of the levels, in their order.
    ///
    /// # Panics
    /// Unless there is one value for each level.
    #[must_use]
    #[track_caller]
    pub fn new(factor: &Factor, values: Vec<T>) -> Self {
        let (levels, count) = (factor.levels().len(), values.len());
        assert!(
            levels == count,
            "the factor has {levels} levels, but there are {count} values"
        );
        let factor = factor.clone();
        Self { values, factor }
    }

    /// The value for the level in this row, counting from 0.
    #[must_use]
    #[track_caller]
    pub fn at_row(&self, row: usize) -> &T {
        &self.values[self.factor.indices()[row]]
    }

    /// The value for the level of this name, if there is one.
    #[must_use]
    pub fn named(&self, name: &str) -> Option<&T> {
        self.values.get(
            self.factor
                .levels()
                .iter()
                .position(|level| level == name)?,
        )
    }

    /// Applies a function to each value, and keeps the names.
    #[must_use]
    pub fn map<U>(&self, function: impl FnMut(&T) -> U) -> ByLevel<U> {
        ByLevel::new(&self.factor, self.values.iter().map(function).collect())
    }
}

impl ByLevel<Real> {
    /// The value for each row's level.
    pub fn by_row(&self) -> Vector<'_> {
        gather(&self.values, self.factor.indices())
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
        variable.label_next_axis(&self.factor.0.names);
        self.values.record_into(variable);
    }
}
