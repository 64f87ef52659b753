//! One call of a model: the counters that address its statements, and what each statement does.

use std::cell::Cell;
use std::fmt;
use std::panic::Location;

use lazyppl_ad::Real;

use super::{Density, Invalid, Meas, Prob, Record, Seeds, culprit, rerun, summing};
use crate::Lazy;

/// The ordinal of draws made on behalf of a column. No statement has it.
const FOR_A_COLUMN: u32 = (1 << 31) - 1;

/// The `record!` column being evaluated.
#[derive(Clone, Copy, Debug)]
struct Column {
    address: u64,
    draws: u32,
}

thread_local! {
    /// Shared by all frames, because a column may call a sampling closure of any enclosing model.
    static COLUMN: Cell<Option<Column>> = const { Cell::new(None) };
}

pub(crate) fn current_column() -> Option<u64> {
    COLUMN.get().map(|column| column.address)
}

/// What the statements of one call share. The macros hand it to each of them.
pub struct Frame<'a> {
    seeds: Seeds<'a>,
    /// How often each sampling statement has run in this call.
    draws: &'a [Cell<u32>],
    /// How often each column has been recorded in this call.
    columns: &'a [Cell<u32>],
    recording: bool,
    /// The column that was being evaluated when this call began.
    home: Option<u64>,
    /// How many sums were open then.
    sums: u32,
}

impl<'a> Frame<'a> {
    #[inline(always)]
    pub(super) fn new(seeds: Seeds<'a>, draws: &'a [Cell<u32>], columns: &'a [Cell<u32>]) -> Self {
        let recording = seeds.is_recording();
        let home = if recording { current_column() } else { None };
        Self {
            seeds,
            draws,
            columns,
            recording,
            home,
            sums: if recording { summing::open_sums() } else { 0 },
        }
    }

    /// The seeds for this run of a sampling statement.
    #[inline(always)]
    #[track_caller]
    fn seeds_for(&self, ordinal: usize) -> Seeds<'a> {
        let location = Location::caller();
        if self.recording
            && let Some(column) = draw_for_column(self.home, self.sums)
        {
            return self
                .seeds
                .statement(FOR_A_COLUMN, column.draws, location)
                .element(column.address);
        }
        self.seeds
            .statement(ordinal as u32, count(&self.draws[ordinal]), location)
    }

    /// The seeds to score with.
    #[inline(always)]
    #[track_caller]
    fn scorer(&self) -> Seeds<'a> {
        if self.recording {
            refuse_inside_column();
            summing::refuse_from_outside(self.sums);
            culprit::before_scoring(Location::caller());
        }
        self.seeds.at(Location::caller())
    }

    /// `sample!` in a measure.
    #[inline(always)]
    #[track_caller]
    pub fn sample<M: Meas + ?Sized>(&self, ordinal: usize, model: &M) -> M::Output {
        model.run(self.seeds_for(ordinal))
    }

    /// `sample!` in a `prob` model.
    #[inline(always)]
    #[track_caller]
    pub fn sample_prob<P: Prob>(&self, ordinal: usize, model: &P) -> P::Output {
        model.run(self.seeds_for(ordinal))
    }

    /// `lazy!`
    #[inline]
    #[track_caller]
    pub fn lazy<P: Prob + 'static>(&self, ordinal: usize, model: P) -> Lazy<P::Output> {
        let kept = self.seeds_for(ordinal).keep();
        Lazy::drawn(move || kept.seeds().deeper(|| model.run(kept.seeds())))
    }

    /// `score!`
    #[inline(always)]
    #[track_caller]
    pub fn score(&self, weight: impl Into<Real>) {
        self.scorer().score_log(weight.into().ln());
    }

    /// `score_log!`
    #[inline(always)]
    #[track_caller]
    pub fn score_log(&self, log_weight: impl Into<Real>) {
        self.scorer().score_log(log_weight.into());
    }

    /// `observe!`
    #[inline(always)]
    #[track_caller]
    pub fn observe<X, D: Density<X> + ?Sized>(&self, distribution: &D, value: X) {
        self.scorer().observe(distribution, value);
    }

    /// `condition!`
    #[inline(always)]
    #[track_caller]
    pub fn condition(&self, holds: bool) {
        self.scorer().condition(holds);
    }

    /// `or_reject!`
    #[inline(always)]
    #[track_caller]
    pub fn or_reject<T>(&self, result: Result<T, Invalid>) -> T {
        self.seeds.at(Location::caller()).require(result)
    }

    /// `sum_out!` on a block with this many sampling statements and columns.
    #[track_caller]
    pub fn sum_block<const DRAWS: usize, const COLUMNS: usize, T: 'static>(
        &self,
        ordinal: usize,
        block: impl for<'b> Fn(&'b Frame<'b>) -> T,
    ) -> Lazy<T> {
        let _ = self.scorer();
        summing::block::<DRAWS, COLUMNS, T>(self.seeds_for(ordinal), block)
    }

    /// `sum_out!` along a chain.
    #[track_caller]
    pub fn sum_chain<const DRAWS: usize, const COLUMNS: usize, S, I>(
        &self,
        ordinal: usize,
        start: impl for<'b> Fn(&'b Frame<'b>) -> S,
        items: impl IntoIterator<Item = I>,
        step: impl for<'b> Fn(&'b Frame<'b>, S, I) -> S,
    ) -> Lazy<Vec<S>>
    where
        S: summing::ChainState,
        I: Clone,
    {
        let _ = self.scorer();
        let seeds = self.seeds_for(ordinal);
        summing::chain::<DRAWS, COLUMNS, S, I>(seeds, start, items.into_iter(), step)
    }

    /// Whether `record!` is evaluated in this run.
    #[inline(always)]
    #[must_use]
    pub fn is_recording(&self) -> bool {
        self.recording && !rerun::skips_records()
    }

    /// Starts to evaluate a column. Until the result is dropped, draws count against the column.
    #[cold]
    #[track_caller]
    pub fn column(&self, slot: usize, key: u32) -> OpenColumn<'a> {
        let seeds = self
            .seeds
            .statement(key, count(&self.columns[slot]), Location::caller());
        let outer = COLUMN.replace(Some(Column {
            address: seeds.site().address(),
            draws: 0,
        }));
        OpenColumn {
            seeds,
            outer,
            log_weight: seeds.log_weight(),
        }
    }
}

impl fmt::Debug for Frame<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Frame").field(&self.seeds).finish()
    }
}

/// A column whose value is being computed.
#[derive(Debug)]
pub struct OpenColumn<'a> {
    seeds: Seeds<'a>,
    outer: Option<Column>,
    log_weight: f64,
}

impl OpenColumn<'_> {
    /// Stores the value.
    #[track_caller]
    pub fn record<V: Record + ?Sized>(self, name: &'static str, value: &V, repeated: bool) {
        // A measure of the library's own scores with no statement to refuse it.
        if self.seeds.log_weight().to_bits() != self.log_weight.to_bits() {
            refuse_inside_column();
        }
        self.seeds.record(name, value, repeated);
    }
}

impl Drop for OpenColumn<'_> {
    fn drop(&mut self) {
        COLUMN.set(self.outer);
    }
}

#[inline(always)]
fn count(counter: &Cell<u32>) -> u32 {
    counter.replace(counter.get().wrapping_add(1))
}

/// Counts a draw against the open column, unless the drawing call began inside that column.
#[cold]
#[track_caller]
fn draw_for_column(home: Option<u64>, sums: u32) -> Option<Column> {
    let Some(column) = COLUMN.get().filter(|column| Some(column.address) != home) else {
        summing::refuse_from_outside(sums);
        return None;
    };
    COLUMN.set(Some(Column {
        draws: column.draws.wrapping_add(1),
        ..column
    }));
    Some(column)
}

#[cold]
#[track_caller]
fn refuse_inside_column() {
    assert!(
        current_column().is_none(),
        "{}: this statement scores inside `record!`, which runs for kept draws only: call its \
         model or closure before the `record!`",
        Location::caller()
    );
}
