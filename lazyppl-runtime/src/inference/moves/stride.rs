//! How much a move changes at once, tuned by how often it is accepted.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::inference::Chain;

/// A window is redrawn whole, so it pays to make it long rather than sure.
pub(super) const WINDOW_ACCEPTANCE: f64 = 0.6;
/// Each window costs a run, so a step covers only part of a series that needs many.
const MOST_WINDOWS: usize = 16;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Stride {
    log_length: f64,
    lessons: f64,
}

impl Stride {
    pub(super) fn new(length: f64) -> Self {
        Self {
            log_length: length.ln(),
            lessons: 0.0,
        }
    }

    pub(super) fn get(self) -> f64 {
        self.log_length.exp()
    }

    /// `surplus` is the acceptance less its target. Nothing is learnt after warm-up.
    pub(super) fn learn(&mut self, chain: &Chain<'_>, surplus: f64, longest: f64) {
        if chain.warmup().is_some() {
            self.lessons += 1.0;
            // The gain has a floor, since the temperature may yet change.
            let gain = (2.0 / self.lessons.sqrt()).max(0.1);
            self.log_length =
                (self.log_length + gain * surplus).clamp(longest.ln() - 30.0, longest.ln());
        }
    }

    /// Windows that each hold this share of `count` things, and may be taken in the order given.
    pub(super) fn windows(self, count: usize, chain: &mut Chain<'_>) -> Vec<Range<usize>> {
        let mut windows = tile(
            count,
            (self.get() * count as f64).ceil().max(2.0) as usize,
            chain,
        );
        windows.truncate(MOST_WINDOWS);
        windows
    }
}

/// Covers `count` things with windows of `length` from a random offset, in random order.
pub(super) fn tile(count: usize, length: usize, chain: &mut Chain<'_>) -> Vec<Range<usize>> {
    let length = length.min(count).max(1);
    let offset = if length < count {
        chain.below(length)
    } else {
        0
    };
    let window = |start: usize| start.saturating_sub(offset)..count.min(start + length - offset);
    let mut windows: Vec<_> = (0..(count + offset).max(1))
        .step_by(length)
        .map(window)
        .collect();
    rand::seq::SliceRandom::shuffle(windows.as_mut_slice(), &mut chain.rng);
    windows
}

/// A stride for each call site.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Strides(Vec<(u64, Stride)>);

impl Strides {
    pub(super) fn of(&mut self, family: u64) -> &mut Stride {
        let known = self.0.binary_search_by_key(&family, |known| known.0);
        let index = known.unwrap_or_else(|index| {
            self.0.insert(index, (family, Stride::new(0.3)));
            index
        });
        &mut self.0[index].1
    }
}
