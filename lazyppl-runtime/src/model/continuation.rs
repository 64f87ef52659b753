//! Lets a run on new rows continue the series that were fitted.
//!
//! A series is a `state_space`, a `hidden_markov` or a `sum_out!` chain. It is known by its observed
//! numbers, so a fitted one can be found at the start of a longer one.

use std::cell::{Cell, RefCell};
use std::ops::Range;
use std::panic::Location;

use serde::{Deserialize, Serialize};

use super::scoped::with_value;
use super::{Seeds, rerun, stable_hash};

/// Numbers that a model computes may differ between processors in so many of their last bits.
const UNSURE_BITS: u32 = 12;

/// The first steps of a series.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Beginning(usize, u64);

impl Beginning {
    /// How many steps it has.
    #[must_use]
    pub fn steps(self) -> usize {
        self.0
    }
}

/// The series of one draw, whose key this is. What a model observes may depend on the draw.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedSeries {
    /// The draw's key.
    pub key: u64,
    /// Each series in full, in the order of the run.
    pub series: Vec<Beginning>,
}

/// A series that a run has simulated.
#[derive(Clone, Debug)]
pub struct Series {
    /// The statement that observes or sums it.
    pub location: &'static Location<'static>,
    /// Whether it is in a `sum_out!` block, whose draws are not conditioned on it.
    pub is_in_a_block: bool,
    /// Before the first step and after each: the hash so far, and the run's count of replicates.
    marks: Vec<(u64, usize)>,
}

impl Series {
    /// Its first `steps`, if it has so many.
    #[must_use]
    pub fn beginning(&self, steps: usize) -> Option<Beginning> {
        Some(Beginning(steps, self.marks.get(steps)?.0))
    }

    /// All its steps.
    #[must_use]
    pub fn whole(&self) -> Beginning {
        let steps = self.marks.len() - 1;
        Beginning(steps, self.marks[steps].0)
    }

    /// Where the replicates of its first `steps` are among the run's.
    #[must_use]
    pub fn replicates(&self, steps: usize) -> Range<usize> {
        self.marks[0].1..self.marks[steps].1
    }
}

#[derive(Default)]
struct Follower {
    /// For each series in turn, how many of its steps were fitted.
    seen: Vec<usize>,
    met: Vec<Series>,
    is_in_a_series: bool,
    is_in_a_block: bool,
}

thread_local! {
    static FOLLOWER: RefCell<Option<Follower>> = const { RefCell::new(None) };
    static HAS_SCORED: Cell<bool> = const { Cell::new(false) };
}

/// What `run` gives if each series that it simulates is conditioned on so many of its first steps,
/// and those series. `record!` is skipped, since it would take the placeholders for data.
pub fn follow<T>(seen: &[usize], run: impl FnOnce() -> T) -> (T, Vec<Series>) {
    let follower = Follower {
        seen: seen.to_vec(),
        ..Follower::default()
    };
    let (result, follower) = with_value(&FOLLOWER, follower, || rerun::without_records(run));
    (result, follower.met)
}

/// Called by a series when it is scored.
#[inline]
pub(crate) fn note_scoring() {
    HAS_SCORED.set(true);
}

/// What `run` gives, and whether it scored a series.
pub(crate) fn watch<T>(run: impl FnOnce() -> T) -> (T, bool) {
    HAS_SCORED.set(false);
    (run(), HAS_SCORED.get())
}

fn with_follower<T>(change: impl FnOnce(&mut Follower) -> T) -> Option<T> {
    FOLLOWER.with_borrow_mut(|follower| follower.as_mut().map(change))
}

/// Simulates a `sum_out!` block.
pub(super) fn in_a_block<T>(run: impl FnOnce() -> T) -> T {
    let outer = with_follower(|follower| std::mem::replace(&mut follower.is_in_a_block, true));
    let result = run();
    with_follower(|follower| follower.is_in_a_block = outer == Some(true));
    result
}

/// A series while it is simulated. One that is inside another is part of that one's step.
pub(crate) struct OpenSeries {
    /// How many of its first steps it must be conditioned on. It must not look at the others.
    pub(crate) seen: usize,
    is_followed: bool,
}

impl OpenSeries {
    /// The run has made so many `replicates` before it.
    pub(crate) fn new(seeds: Seeds<'_>, replicates: usize) -> Self {
        let seen = with_follower(|follower| {
            if std::mem::replace(&mut follower.is_in_a_series, true) {
                return None;
            }
            let seen = follower.seen.get(follower.met.len()).copied();
            follower.met.push(Series {
                location: seeds.location(),
                is_in_a_block: follower.is_in_a_block,
                marks: vec![(0, replicates)],
            });
            Some(seen.unwrap_or(0))
        });
        Self {
            seen: seen.flatten().unwrap_or(0),
            is_followed: seen.flatten().is_some(),
        }
    }

    /// Notes a step at which these numbers are observed.
    pub(crate) fn step(&self, numbers: impl IntoIterator<Item = f64>) {
        if !self.is_followed {
            return;
        }
        with_follower(|follower| {
            let marks = &mut follower.met.last_mut().expect("it is open").marks;
            marks.push(after_step(marks[marks.len() - 1], numbers));
        });
    }
}

impl Drop for OpenSeries {
    fn drop(&mut self) {
        if self.is_followed {
            with_follower(|follower| follower.is_in_a_series = false);
        }
    }
}

/// The hash and the count of numbers, after one more step.
fn after_step((hash, count): (u64, usize), numbers: impl IntoIterator<Item = f64>) -> (u64, usize) {
    // Adding zero makes the two zeros one.
    let rounded = |x: f64| (x + 0.0).to_bits().wrapping_add(1 << (UNSURE_BITS - 1)) >> UNSURE_BITS;
    let next = |(hash, count), x| (stable_hash(&(hash, rounded(x))), count + 1);
    numbers.into_iter().fold((stable_hash(&hash), count), next)
}

/// How many of a series' steps are data: all, unless a prediction has observed it with placeholders.
pub(crate) fn steps_with_data(steps: usize, numbers: impl Fn(usize) -> Vec<f64>) -> usize {
    let seen = with_follower(|_| ()).and_then(|()| {
        let (hash, _) = (0..steps).map(numbers).fold((0, 0), after_step);
        with_follower(|follower| {
            let index =
                (follower.met.iter()).rposition(|met| met.whole() == Beginning(steps, hash))?;
            Some(follower.seen.get(index).copied().unwrap_or(0))
        })?
    });
    seen.map_or(steps, |seen| seen.min(steps))
}
