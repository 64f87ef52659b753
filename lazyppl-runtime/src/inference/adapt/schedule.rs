//! When the metric is estimated: often at first, then from ever longer windows.

use serde::{Deserialize, Serialize};

use crate::inference::Warmup;

/// Windows grow slowly up to this share of warm-up, while the chain may still be on its way.
const SEARCH_ENDS: f64 = 0.15;
/// The window that is open here is the last.
const LAST_WINDOW_OPENS: f64 = 0.45;
/// What remains is for the step size alone.
const LAST_WINDOW_CLOSES: f64 = 0.85;
const SHORTEST_WINDOW: u64 = 6;
/// A window of so many draws may be the last, and then this share of warm-up tunes the step size.
const TRUSTED_WINDOW: usize = 80;
const STEP_SIZE_SHARE: f64 = 0.1;

/// Counts transitions, not iterations: under tempering an iteration holds several.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Schedule {
    before_window: u64,
    in_window: u64,
    is_over: bool,
    /// The share of warm-up from which there is nothing left to learn.
    #[serde(default)]
    rests_from: Option<f64>,
}

impl Schedule {
    pub(crate) fn is_collecting(&mut self, warmup: Warmup) -> bool {
        if self.is_over && self.rests_from.is_none() && warmup.fraction() < LAST_WINDOW_CLOSES {
            // SMC warms a kernel up again at each temperature.
            *self = Self::default();
        }
        !self.is_over
    }

    /// Makes the window that has just closed the last, if it was long enough to be trusted.
    pub(crate) fn end_early(&mut self, warmup: Warmup, draws: usize) -> bool {
        if !self.is_over && draws >= TRUSTED_WINDOW && warmup.fraction() >= SEARCH_ENDS {
            (self.is_over, self.rests_from) = (true, Some(warmup.fraction() + STEP_SIZE_SHARE));
        }
        self.rests_from.is_some()
    }

    pub(crate) fn is_over(&self) -> bool {
        self.is_over
    }

    pub(crate) fn is_resting(&self, warmup: Warmup) -> bool {
        self.rests_from
            .is_some_and(|from| warmup.fraction() >= from)
    }

    /// Counts a transition, and says whether it is the last of its window.
    pub(crate) fn closes_window(&mut self, warmup: Warmup) -> bool {
        self.in_window += 1;
        let fraction = warmup.fraction();
        self.is_over = fraction >= LAST_WINDOW_CLOSES;
        let length = if fraction < SEARCH_ENDS {
            self.before_window / 4
        } else {
            self.before_window * 2 / 3
        };
        let is_due = self.is_over || fraction < LAST_WINDOW_OPENS && self.in_window >= length;
        let closes = is_due && self.in_window >= SHORTEST_WINDOW;
        if closes {
            self.before_window += std::mem::take(&mut self.in_window);
        }
        closes
    }
}
