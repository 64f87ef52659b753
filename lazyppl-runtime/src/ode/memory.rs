//! Remembers how each equation of a model depends on time, so that few solutions need a fine scan.
//!
//! An equation is known by its place in the source, and by how often that has been solved in the
//! run. What is remembered only says where to look: a jump is the same however it is found.

use std::cell::{Cell, RefCell};
use std::panic::Location;

use lazyppl_ad::__private::is_recording;

use super::scan::Grid;
use crate::model::scoped::with_value;
use crate::sorting::sort_numbers;

/// The least number of cells in every scan of an equation in which time matters, and in a fine one.
const COARSE_CELLS: f64 = 64.0;
pub(super) const FINE_CELLS: f64 = 16_384.0;

/// What is known of the equations of one model on one set of data.
#[derive(Debug, Default)]
pub struct Equations(Vec<Place>);

#[derive(Debug)]
struct Place {
    location: &'static Location<'static>,
    /// The run in which it was last solved, and how often.
    run: u64,
    count: usize,
    entries: Vec<Entry>,
}

#[derive(Debug)]
struct Entry {
    /// The times that have been scanned finely.
    span: [f64; 2],
    solutions: u64,
    /// A fine scan is due at this count, and then at twice as many.
    due: u64,
    /// `None` if time has never mattered.
    grid: Option<Grid>,
}

/// What a fine scan showed.
#[derive(Default)]
pub(super) struct Survey {
    /// Whether it reached the last time. If not, another is soon made, but the solution need not fail.
    pub(super) is_complete: bool,
    pub(super) varies: bool,
    /// The times just after the jumps that no comparison of `Real`s told of.
    pub(super) jumps: Vec<f64>,
}

thread_local! {
    static KNOWN: RefCell<Option<Equations>> = const { RefCell::new(None) };
    static RUN: Cell<u64> = const { Cell::new(0) };
}

/// Called as each run of a model begins.
#[inline]
pub(crate) fn begin_run() {
    RUN.set(RUN.get() + 1);
}

impl Equations {
    /// What `work` gives. All the runs in it must be of the same model and data.
    pub fn serve<T>(&mut self, work: impl FnOnce() -> T) -> T {
        let result;
        (result, *self) = with_value(&KNOWN, std::mem::take(self), work);
        result
    }

    /// The place and the entry for the next equation that is solved at `location`.
    fn next(&mut self, location: &'static Location<'static>) -> [usize; 2] {
        let known = self
            .0
            .iter()
            .position(|place| std::ptr::eq(place.location, location));
        let index = known.unwrap_or_else(|| {
            self.0.push(Place {
                location,
                run: 0,
                count: 0,
                entries: Vec::new(),
            });
            self.0.len() - 1
        });
        let place = &mut self.0[index];
        place.count = 1 + if place.run == RUN.get() {
            place.count
        } else {
            0
        };
        place.run = RUN.get();
        if place.entries.len() < place.count {
            place.entries.push(Entry::new());
        }
        [index, place.count - 1]
    }
}

impl Entry {
    fn new() -> Self {
        Self {
            span: [f64::INFINITY, f64::NEG_INFINITY],
            solutions: 0,
            due: 0,
            grid: None,
        }
    }

    /// A scan under a gradient fills the tape, so that is put off if it can be.
    fn is_due(&self, [from, to]: [f64; 2]) -> bool {
        from < self.span[0] || to > self.span[1] || self.solutions >= self.due && !is_recording()
    }

    fn learn(&mut self, [from, to]: [f64; 2], survey: &Survey) {
        if survey.is_complete {
            self.span = [from.min(self.span[0]), to.max(self.span[1])];
            self.due = 2 * self.solutions;
        }
        if !survey.varies {
            return;
        }
        let jumps = &survey.jumps;
        let grid = self.grid.get_or_insert(Grid {
            spacing: f64::INFINITY,
            hints: Vec::new(),
        });
        let is_new = |jump: &f64| {
            grid.hints
                .binary_search_by(|hint| hint.total_cmp(jump))
                .is_err()
        };
        // Jumps that move with the parameters leave no hints, and only a finer grid can find them.
        if !grid.hints.is_empty() && jumps.iter().any(is_new) {
            let gaps = jumps
                .windows(2)
                .map(|pair| Grid::spacing(pair[1] - pair[0], 2.0));
            grid.spacing = gaps.fold(grid.spacing, f64::min);
        }
        grid.hints.extend(jumps);
        sort_numbers(&mut grid.hints);
        grid.hints.dedup();
    }

    fn grid(&self, [from, to]: [f64; 2]) -> Option<Grid> {
        let [least, most] = [FINE_CELLS, COARSE_CELLS].map(|cells| Grid::spacing(to - from, cells));
        let mut grid = self.grid.clone()?;
        grid.spacing = grid.spacing.clamp(least, most);
        Some(grid)
    }
}

/// Where to look while solving the equation at `location` over `span`. `survey` makes a fine scan,
/// if one is needed.
pub(super) fn grid_for(
    location: &'static Location<'static>,
    span: [f64; 2],
    survey: &dyn Fn() -> Survey,
) -> Option<Grid> {
    // Nothing stays borrowed during the survey, as a slope may solve an equation of its own.
    let known = KNOWN.with_borrow_mut(|known| Some(known.as_mut()?.next(location)));
    let mut own = Entry::new();
    let mut with_entry = |action: &mut dyn FnMut(&mut Entry)| {
        KNOWN.with_borrow_mut(|all| match all.as_mut().zip(known) {
            Some((all, [place, entry])) => action(&mut all.0[place].entries[entry]),
            None => action(&mut own),
        });
    };
    let (mut is_due, mut grid) = (false, None);
    with_entry(&mut |entry| {
        entry.solutions += 1;
        is_due = entry.is_due(span);
        grid = (!is_due).then(|| entry.grid(span)).flatten();
    });
    if is_due {
        let found = survey();
        with_entry(&mut |entry| {
            entry.learn(span, &found);
            grid = entry.grid(span);
        });
    }
    grid
}
