//! What a density needs to know of the data alone, such as log factorials, found once and kept.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;

use lazyppl_ad::__private::BLOCK;
use lazyppl_ad::__private::simd::slices::identical;

use super::family::Statistics;

/// Data that is made anew in each run must not pile up, so all is forgotten beyond this many rows.
const MOST_ROWS: usize = 1 << 22;

#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// From an observation and its number of trials: a constant of the log density, which is NaN
    /// where the formula does not hold, and two statistics for the formula to use.
    pub(super) of_row: fn(f64, f64) -> [f64; 3],
    /// Whether the first parameter is the number of trials.
    pub(super) has_trials: bool,
}

pub(super) struct Known {
    observations: Vec<f64>,
    trials: Vec<f64>,
    pub(super) constant: f64,
    /// Block by block.
    pub(super) statistics: Vec<Statistics>,
}

#[derive(Default)]
struct Memory {
    /// By the function, and a hash of some of the data.
    entries: BTreeMap<(usize, u64), Rc<Known>>,
    rows: usize,
}

thread_local! {
    static MEMORY: RefCell<Memory> = RefCell::default();
}

impl Facts {
    pub(super) const fn new(of_row: fn(f64, f64) -> [f64; 3]) -> Self {
        Self {
            of_row,
            has_trials: false,
        }
    }

    /// `trials` is empty if there are none.
    pub(super) fn find(self, observations: &[f64], trials: &[f64]) -> Known {
        let (mut constant, mut statistics) = (
            0.0,
            vec![[[0.0; BLOCK]; 2]; observations.len().div_ceil(BLOCK)],
        );
        for (row, &observation) in observations.iter().enumerate() {
            let [own, first, second] =
                (self.of_row)(observation, trials.get(row).map_or(0.0, |n| *n));
            constant += own;
            let [firsts, seconds] = &mut statistics[row / BLOCK];
            (firsts[row % BLOCK], seconds[row % BLOCK]) = (first, second);
        }
        Known {
            observations: observations.to_vec(),
            trials: trials.to_vec(),
            constant,
            statistics,
        }
    }

    /// The same as [`find`](Self::find), for data that will probably come again.
    pub(super) fn recall(self, observations: &[f64], trials: &[f64]) -> Rc<Known> {
        let key = (
            self.of_row as usize,
            glimpse(observations) ^ !glimpse(trials),
        );
        MEMORY.with_borrow_mut(|memory| {
            let is_same =
                |kept: &[f64], given: &[f64]| kept.len() == given.len() && identical(kept, given);
            if let Some(known) = memory.entries.get(&key)
                && is_same(&known.observations, observations)
                && is_same(&known.trials, trials)
            {
                return Rc::clone(known);
            }
            if memory.rows > MOST_ROWS.max(4 * observations.len()) {
                *memory = Memory::default();
            }
            let known = Rc::new(self.find(observations, trials));
            memory.entries.insert(key, Rc::clone(&known));
            memory.rows += observations.len() + BLOCK;
            known
        })
    }
}

/// A hash of the length and of some evenly spaced elements.
fn glimpse(values: &[f64]) -> u64 {
    const ELEMENTS: usize = 16;
    let some = values.iter().step_by(values.len() / ELEMENTS + 1);
    some.fold(values.len() as u64, |hash, value| {
        (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}
