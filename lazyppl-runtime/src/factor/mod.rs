//! Named groups, and a draw for each of them.

mod by_level;
pub(crate) mod census;
mod constrained;
mod known;
pub(crate) mod names;
mod watch;

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Deserializer};

pub use by_level::{ByLevel, PerLevel};
pub use constrained::{DirichletPerLevel, ZeroSumPerLevel, dirichlet_per, zero_sum_per};
pub use known::KnownLevels;
pub use watch::{Unseen, Watch};

use crate::model::{dated, stable_hash};
use crate::sorting::Arrange;
use names::Names;

/// A column of group names. The different names are its *levels*. Clones share their storage.
///
/// Read one from a file as a field of your data's type, or collect one from names.
/// [`Meas::per`](crate::Meas::per) draws a value for each level.
///
/// Names that differ only in Unicode form are one level, and so are `3` and `3.0`. But `007` is not
/// `7`, nor `1.10` `1.1`, and a column that has such a pair is of codes, and keeps `3.0` apart too.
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
pub struct Factor {
    merged: Arc<Levels>,
    /// With a level for each spelling, if that makes more of them. Runs of earlier formats had these.
    written: Option<Arc<Levels>>,
}

#[derive(Debug, PartialEq, Eq)]
struct Levels {
    names: Arc<[String]>,
    /// The address of each level's draws, which depends on its name alone.
    keys: Vec<u64>,
    indices: Vec<usize>,
}

impl Levels {
    fn of(rows: &[&str]) -> Arc<Self> {
        let mut places = BTreeMap::from_iter(rows.iter().map(|&name| (name, 0)));
        let mut names = Vec::from_iter(places.keys().copied());
        let number = |name: &str| name.parse::<f64>().unwrap_or(f64::NAN);
        if names.iter().all(|name| number(name).is_finite()) {
            names.arrange_by(|a, b| number(a).total_cmp(&number(b)));
        }
        places.extend(names.iter().copied().zip(0..));
        Arc::new(Self {
            keys: names.iter().map(stable_hash).collect(),
            indices: rows.iter().map(|name| places[name]).collect(),
            names: names.into_iter().map(str::to_owned).collect(),
        })
    }
}

impl Factor {
    fn of(rows: &[&str]) -> Self {
        let written = Levels::of(rows);
        let names = Names::new(&written.names);
        let usual = Vec::from_iter(written.names.iter().map(|name| names.usual(name)));
        let mut merges = (written.names.iter().zip(&usual))
            .filter(|(name, usual)| name != usual)
            .peekable();
        if merges.peek().is_none() {
            return Self {
                merged: Arc::clone(&written),
                written: None,
            };
        }
        merges.for_each(|(name, usual)| names::note_merge(name, usual));
        let rows = Vec::from_iter(written.indices.iter().map(|&level| usual[level]));
        Self {
            merged: Levels::of(&rows),
            written: Some(Arc::clone(&written)),
        }
    }

    #[inline]
    fn current(&self) -> &Arc<Levels> {
        match &self.written {
            Some(written) if dated::format().is_some() => written,
            _ => &self.merged,
        }
    }

    /// The different names in order: by value if all are numbers, and otherwise as text.
    #[inline]
    #[must_use]
    pub fn levels(&self) -> &[String] {
        census::note_numbered(self.current(), true);
        &self.current().names
    }

    /// For each row, the place of its name among the [`levels`](Self::levels).
    #[inline]
    #[must_use]
    pub fn indices(&self) -> &[usize] {
        census::note_numbered(self.current(), false);
        &self.current().indices
    }
}

impl<S: AsRef<str>> FromIterator<S> for Factor {
    fn from_iter<I: IntoIterator<Item = S>>(names: I) -> Self {
        let rows = Vec::from_iter(names);
        Self::of(&Vec::from_iter(rows.iter().map(S::as_ref)))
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
