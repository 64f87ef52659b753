//! Sums a block's finite discrete draws out of the weight, and draws them back afterwards.
//!
//! The block runs once for each path through its draws, in a world of its own. A plain block is a
//! chain of one step whose paths never meet.

mod finite;
mod lattice;
mod paths;
mod pointwise;
mod steps;

use std::cell::Cell;
use std::collections::HashMap;
use std::hash::Hash;
use std::panic::Location;

pub use finite::summable;
pub(super) use paths::Paths;
pub(crate) use paths::Weight;
use steps::Sum;

use super::continuation::{self, OpenSeries};
use super::frame::Frame;
use super::{Seeds, body};
use crate::Lazy;

/// A block, or one step of a chain, may have this many paths.
pub(super) const MOST_PATHS: usize = 100_000;
/// A path may make this many draws.
pub(super) const MOST_DRAWS: usize = 256;
/// Up to this many states, a scan beats hashing.
const SCANNED_STATES: usize = 12;

/// What a chain carries from step to step. One bound, so that a wrong type gives one error.
#[diagnostic::on_unimplemented(
    message = "the state of a `sum_out!` chain must be `Clone + Eq + Hash` and borrow nothing",
    label = "paths are merged when their states are equal",
    note = "carry an index, a `bool` or an enum, and look the number up in the step, as in `level[state]`",
    note = "for a continuous state, use `state_space`, or draw the states in an ordinary loop"
)]
pub trait ChainState: Clone + Eq + Hash + 'static {}

#[diagnostic::do_not_recommend]
impl<T: Clone + Eq + Hash + 'static> ChainState for T {}

thread_local! {
    static OPEN_SUMS: Cell<u32> = const { Cell::new(0) };
}

/// How many blocks are being summed on this thread, one inside another.
pub(super) fn open_sums() -> u32 {
    OPEN_SUMS.get()
}

/// Refuses a statement of a call that began when `depth` sums were open, if more are open now.
#[cold]
#[track_caller]
pub(super) fn refuse_from_outside(depth: u32) {
    assert!(
        depth == open_sums(),
        "{}: this statement runs inside a `sum_out!` but is written outside it, so it would count \
         once for every path: move its closure into the block, or make it a `#[model]` function",
        Location::caller()
    );
}

/// `sum_out! { .. }`
pub(super) fn block<const DRAWS: usize, const COLUMNS: usize, T: 'static>(
    seeds: Seeds<'_>,
    block: impl for<'a> Fn(&'a Frame<'a>) -> T,
) -> Lazy<T> {
    let run = |seeds: Seeds<'_>| body::call::<DRAWS, COLUMNS, T>(seeds, &block);
    if seeds.only_simulates() {
        return continuation::in_a_block(|| run(seeds.part(0))).into();
    }
    let (mut sum, mut values) = (Sum::new(seeds), Vec::new());
    sum.step(&mut |seeds, _| {
        values.push(run(seeds));
        values.len() - 1
    });
    let draw = sum.finish(&mut |seeds, _, _| drop(run(seeds)));
    Lazy::new(move || values.swap_remove(draw.nodes()[0]))
}

/// `sum_out!(state = start, for item in items { .. })`
pub(super) fn chain<const DRAWS: usize, const COLUMNS: usize, S, I>(
    seeds: Seeds<'_>,
    start: impl for<'a> Fn(&'a Frame<'a>) -> S,
    items: impl Iterator<Item = I>,
    step: impl for<'a> Fn(&'a Frame<'a>, S, I) -> S,
) -> Lazy<Vec<S>>
where
    S: Clone + Eq + Hash + 'static,
    I: Clone,
{
    let begin = |seeds: Seeds<'_>| body::call::<DRAWS, COLUMNS, S>(seeds, &start);
    let advance = |seeds: Seeds<'_>, state: &S, item: &I| {
        body::call::<DRAWS, COLUMNS, S>(seeds, |frame| step(frame, state.clone(), item.clone()))
    };
    if !seeds.only_simulates() {
        continuation::note_scoring();
        return sum_chain(seeds, begin, items, advance, |_| {});
    }

    let noted = Cell::new(seeds.world.observations.borrow().observed.len());
    let series = OpenSeries::new(seeds, noted.get());
    let end_step = |seeds: Seeds<'_>| {
        let observed = &seeds.world.observations.borrow().observed;
        series.step(observed[noted.replace(observed.len())..].iter().copied());
    };
    let (mut items, mut states) = (items, Vec::new());
    if series.seen > 0 {
        let seen = items.by_ref().take(series.seen);
        states = sum_chain(seeds, begin, seen, advance, end_step).get();
    }
    let mut state = (states.last().cloned()).unwrap_or_else(|| begin(seeds.part(0)));
    for item in items {
        let index = states.len() as u64 + 1;
        state = advance(seeds.part(0).element(index), &state, &item);
        states.push(state.clone());
        end_step(seeds);
    }
    states.into()
}

/// Sums over the paths of a chain. A kept draw calls `end_step` after it has replayed each item.
fn sum_chain<S: ChainState, I>(
    seeds: Seeds<'_>,
    begin: impl Fn(Seeds<'_>) -> S,
    items: impl Iterator<Item = I>,
    advance: impl Fn(Seeds<'_>, &S, &I) -> S,
    end_step: impl Fn(Seeds<'_>),
) -> Lazy<Vec<S>> {
    let (mut sum, mut states, mut kept) = (Sum::new(seeds), States::default(), Vec::new());
    sum.step(&mut |seeds, _| states.node(begin(seeds)));
    for item in items {
        states.start_step();
        sum.step(&mut |seeds, from| states.node(advance(seeds, &states.all[from], &item)));
        kept.extend(seeds.is_recording().then_some(item));
    }
    let draw = sum.finish(&mut |seeds, index, from| match index.checked_sub(1) {
        None => drop(begin(seeds)),
        Some(index) => {
            advance(seeds, &states.all[from], &kept[index]);
            end_step(seeds);
        }
    });
    let all = states.all;
    Lazy::new(move || Vec::from_iter(draw.nodes()[1..].iter().map(|&node| all[node].clone())))
}

/// The states of every step so far, each step's together.
struct States<S> {
    all: Vec<S>,
    first: usize,
    /// The present step's states, but for the first few.
    index: HashMap<S, usize>,
}

impl<S> Default for States<S> {
    fn default() -> Self {
        Self {
            all: Vec::new(),
            first: 0,
            index: HashMap::new(),
        }
    }
}

impl<S: Clone + Eq + Hash> States<S> {
    fn start_step(&mut self) {
        self.first = self.all.len();
        if !self.index.is_empty() {
            self.index.clear();
        }
    }

    /// The place of `state` in the present step, to which it is added if it is new.
    #[inline]
    fn node(&mut self, state: S) -> usize {
        let (own, new) = (&self.all[self.first..], self.all.len());
        let mut scanned = own.iter().take(SCANNED_STATES);
        let node = match scanned.position(|known| *known == state) {
            Some(place) => self.first + place,
            None if own.len() < SCANNED_STATES => new,
            None => *self.index.entry(state.clone()).or_insert(new),
        };
        self.all.extend((node == new).then_some(state));
        node
    }
}
