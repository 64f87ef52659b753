//! The evidence as a product of ratios between neighbouring rungs.

use serde::{Deserialize, Serialize};

use crate::inference::Evidence;
use crate::inference::chain::temper;
use crate::inference::evidence::LogMean;

/// Batches merge in pairs on reaching this number, so they grow to outlast any correlation.
const MOST_BATCHES: usize = 32;

/// For each pair of rungs, the weights that carry each of the two to the temperature between them.
type Batch = Vec<[LogMean; 2]>;

/// Stepping stones that meet half way, in batches of consecutive scans.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Bridges {
    batches: Vec<Batch>,
    /// A batch holds `2^doublings` scans.
    doublings: u32,
    scans: u64,
}

impl Bridges {
    /// Adds one scan, given each rung's power and log weight.
    pub(super) fn add(&mut self, rungs: impl ExactSizeIterator<Item = (f64, f64)> + Clone) {
        if self.scans == (self.batches.len() as u64) << self.doublings {
            if self.batches.len() == MOST_BATCHES {
                self.batches = self
                    .batches
                    .chunks(2)
                    .map(|pair| merged(pair.iter()))
                    .collect();
                self.doublings += 1;
            }
            self.batches.push(vec![Default::default(); rungs.len() - 1]);
        }
        self.scans += 1;
        let batch = self
            .batches
            .last_mut()
            .expect("one was just opened if there was none");
        for ([up, down], (low, high)) in batch.iter_mut().zip(rungs.clone().zip(rungs.skip(1))) {
            let half_gap = 0.5 * (high.0 - low.0);
            up.add(temper(half_gap, low.1));
            down.add(-half_gap * high.1);
        }
    }

    /// The error is the jackknife's, leaving out one batch at a time.
    pub(super) fn evidence(&self) -> Option<Evidence> {
        let estimate = |left_out: Option<usize>| -> f64 {
            let kept = self
                .batches
                .iter()
                .enumerate()
                .filter(|(index, _)| Some(*index) != left_out);
            merged(kept.map(|(_, batch)| batch))
                .iter()
                .map(|[up, down]| up.log_mean() - down.log_mean())
                .sum()
        };
        let whole = estimate(None);
        let count = self.batches.len() as f64;
        let squares: f64 = (0..self.batches.len())
            .map(|index| (estimate(Some(index)) - whole).powi(2))
            .sum();
        let error = if count > 1.0 {
            (squares * (count - 1.0) / count).sqrt()
        } else {
            f64::NAN
        };
        (count > 0.0 && whole.is_finite()).then(|| Evidence::new(whole, error))
    }
}

fn merged<'a>(mut batches: impl Iterator<Item = &'a Batch>) -> Batch {
    let mut total = batches.next().cloned().unwrap_or_default();
    for batch in batches {
        total
            .as_flattened_mut()
            .iter_mut()
            .zip(batch.as_flattened())
            .for_each(|(sum, part)| sum.merge(*part));
    }
    total
}
