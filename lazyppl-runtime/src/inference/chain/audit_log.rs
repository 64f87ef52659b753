//! What examining a chain's kept draws has shown, and the warnings that follow.

use std::collections::{BTreeMap, BTreeSet};
use std::panic::Location;

use serde::{Deserialize, Serialize};

use crate::model::notice::{Approximation, Notice};
use crate::model::require::MAX_COUNT;

/// An approximation is worth a warning if it changes one in this many of the draws tried.
const TRIALS_PER_TOUCH: u64 = 100;
/// Sudden overflows are worth a warning from one in this many draws.
const DRAWS_PER_OVERFLOW: u64 = 1000;
/// An overflow within this factor of the limit shows that counts can approach it by degrees.
const GRADUAL_OVERFLOW: f64 = 1000.0;

/// The states that one statement rejected for a count past 2^53.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Overflows {
    after_warmup: u64,
    is_gradual: bool,
}

/// Statements are named by their place in the source.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct AuditLog {
    pub(crate) draws: u64,
    /// How many of the draws had their approximations tried.
    pub(crate) trials: u64,
    /// In how many trials each changed the draw.
    touches: BTreeMap<(Approximation, String), u64>,
    /// Where a kept draw had a count near the limit.
    pub(crate) large_counts: BTreeSet<String>,
    overflows: BTreeMap<String, Overflows>,
    /// The file, line and column of each flat prior that has been examined.
    flats: Vec<(String, u32, u32)>,
    /// The flat priors along which the posterior has infinite mass.
    pub(crate) unpinned: BTreeSet<String>,
}

impl AuditLog {
    pub(crate) fn note_touch(&mut self, notice: Notice) {
        let key = (notice.approximation, notice.location.to_string());
        *self.touches.entry(key).or_default() += 1;
    }

    pub(super) fn note_overflow(&mut self, at: &Location<'_>, size: f64, is_past_warmup: bool) {
        let overflows = self.overflows.entry(at.to_string()).or_default();
        overflows.after_warmup += u64::from(is_past_warmup);
        overflows.is_gradual |= size < GRADUAL_OVERFLOW * MAX_COUNT as f64;
    }

    /// Whether this flat prior is met for the first time.
    pub(crate) fn note_flat(&mut self, at: &Location<'_>) -> bool {
        let (file, line, column) = (at.file(), at.line(), at.column());
        let mut known = self.flats.iter();
        let is_new = !known.any(|known| (known.1, known.2) == (line, column) && known.0 == file);
        if is_new {
            self.flats.push((file.to_owned(), line, column));
        }
        is_new
    }

    /// The texts hold no counts, so that those of several chains merge.
    pub(crate) fn warnings(&self) -> impl Iterator<Item = String> {
        let touches = self.touches.iter();
        let touches = touches.filter(|&((approximation, _), count)| {
            *approximation == Approximation::Solver || count * TRIALS_PER_TOUCH >= self.trials
        });
        // Where counts can approach the limit and no draw does, only hopeless proposals pass it.
        let overflows = self.overflows.iter().filter(|&(place, overflows)| {
            let is_frequent = overflows.after_warmup * DRAWS_PER_OVERFLOW > self.draws;
            self.large_counts.contains(place) || (is_frequent && !overflows.is_gradual)
        });
        touches
            .map(|((approximation, place), _)| approximation.warning(place))
            .chain(overflows.map(|(place, _)| Approximation::LargeCount.warning(place)))
    }
}
