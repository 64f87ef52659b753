//! The evidence as a product of ratios between neighbouring rungs.

use serde::{Deserialize, Serialize};

use crate::inference::Evidence;
use crate::inference::evidence::LogMean;

/// Batches merge in pairs on reaching this number, so they grow to outlast any correlation.
const MOST_BATCHES: usize = 32;

/// Draws from the prior, and how many of them had positive weight.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Trials {
    pub(super) tries: f64,
    pub(super) successes: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct Batch {
    prior: Trials,
    /// For each pair of rungs, the weights that carry each to the temperature between the two.
    pairs: Vec<[LogMean; 2]>,
}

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
    pub(super) fn add(
        &mut self,
        prior: Trials,
        rungs: impl ExactSizeIterator<Item = (f64, f64)> + Clone,
    ) {
        if self.scans == (self.batches.len() as u64) << self.doublings {
            if self.batches.len() == MOST_BATCHES {
                self.batches = self
                    .batches
                    .chunks(2)
                    .map(|pair| Batch::merged(pair.iter()))
                    .collect();
                self.doublings += 1;
            }
            self.batches.push(Batch {
                pairs: vec![Default::default(); rungs.len() - 1],
                ..Batch::default()
            });
        }
        self.scans += 1;
        let batch = self
            .batches
            .last_mut()
            .expect("one was just opened if there was none");
        batch.count(prior);
        for ([up, down], (low, high)) in
            batch.pairs.iter_mut().zip(rungs.clone().zip(rungs.skip(1)))
        {
            let half_gap = 0.5 * (high.0 - low.0);
            up.add(half_gap * low.1);
            down.add(-half_gap * high.1);
        }
    }

    /// The error is the jackknife's, leaving out one batch at a time.
    pub(super) fn evidence(&self) -> Option<Evidence> {
        let estimate = |left_out: Option<usize>| {
            let kept = self
                .batches
                .iter()
                .enumerate()
                .filter(|(index, _)| Some(*index) != left_out);
            Batch::merged(kept.map(|(_, batch)| batch)).log_evidence()
        };
        let (whole, count) = (estimate(None), self.batches.len() as f64);
        let squares: f64 = (0..self.batches.len())
            .map(|index| (estimate(Some(index)) - whole).powi(2))
            .sum();
        whole
            .is_finite()
            .then(|| Evidence::new(whole, (squares * (count - 1.0) / count).sqrt()))
    }
}

impl Batch {
    fn count(&mut self, more: Trials) {
        self.prior.tries += more.tries;
        self.prior.successes += more.successes;
    }

    fn merged<'a>(mut batches: impl Iterator<Item = &'a Self>) -> Self {
        let mut total = batches.next().cloned().unwrap_or_default();
        for batch in batches {
            total.count(batch.prior);
            let sums = total.pairs.as_flattened_mut().iter_mut();
            sums.zip(batch.pairs.as_flattened())
                .for_each(|(sum, part)| sum.merge(*part));
        }
        total
    }

    fn log_evidence(&self) -> f64 {
        let ratios = self
            .pairs
            .iter()
            .map(|[up, down]| up.log_mean() - down.log_mean());
        (self.prior.successes / self.prior.tries).ln() + ratios.sum::<f64>()
    }
}
