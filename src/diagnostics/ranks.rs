//! Order statistics: quantiles, and normal scores of ranks with ties averaged.

use std::cell::RefCell;

use lazyppl_ad::special::normal_quantile;

/// The values of a series that are not NaN, in increasing order.
pub(super) struct Ranking {
    /// Each value with its place in the series.
    sorted: Vec<(f64, usize)>,
}

impl Ranking {
    pub(super) fn of(series: &[f64]) -> Self {
        let mut sorted = Vec::with_capacity(series.len());
        sorted.extend(series.iter().copied().zip(0..).filter(|(x, _)| !x.is_nan()));
        sorted.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        Self { sorted }
    }

    /// Writes the normal score of each value's rank at that value's place.
    pub(super) fn write_scores(&self, series: &mut [f64]) {
        let mut below = 0;
        Scores::with(self.sorted.len(), |scores| {
            for ties in self.sorted.chunk_by(|a, b| a.0 == b.0) {
                let score = scores.of(below, ties.len());
                ties.iter().for_each(|&(_, place)| series[place] = score);
                below += ties.len();
            }
        });
    }

    /// The same for each value's distance from the median.
    pub(super) fn write_folded_scores(&self, series: &mut [f64]) {
        let count = self.sorted.len();
        if count == 0 {
            return;
        }
        let median = self.sorted[(count - 1) / 2]
            .0
            .midpoint(self.sorted[count / 2].0);
        if !median.is_finite() {
            return;
        }
        let distance = |&(x, _): &(f64, usize)| (x - median).abs();
        // The largest distances are at the two ends, so no second sort is needed.
        let mut rest = &self.sorted[..];
        Scores::with(count, |scores| {
            while let (Some(low), Some(high)) = (rest.first(), rest.last()) {
                let farthest = distance(low).max(distance(high));
                let is_tied = |entry: &&(f64, usize)| distance(entry) == farthest;
                let (lows, others) = rest.split_at(rest.iter().take_while(is_tied).count());
                let nearer = others.len() - others.iter().rev().take_while(is_tied).count();
                let highs = &others[nearer..];
                let score = scores.of(nearer, lows.len() + highs.len());
                for &(_, place) in lows.iter().chain(highs) {
                    series[place] = score;
                }
                rest = &others[..nearer];
            }
        });
    }
}

/// Blom's normal scores for the ranks of `count` values.
///
/// They are most of the cost of a short column, and the same for each, so a thread remembers them.
#[derive(Default)]
struct Scores {
    count: usize,
    /// By twice the rank; NaN until first needed. Empty for a long column.
    known: Vec<f64>,
}

thread_local! {
    static SCORES: RefCell<Scores> = RefCell::default();
}

impl Scores {
    const MOST_REMEMBERED: usize = 1 << 17;

    fn with(count: usize, work: impl FnOnce(&mut Self)) {
        SCORES.with_borrow_mut(|scores| {
            if scores.count != count {
                let length = if count <= Self::MOST_REMEMBERED {
                    2 * count + 1
                } else {
                    0
                };
                *scores = Self {
                    count,
                    known: vec![f64::NAN; length],
                };
            }
            work(scores);
        });
    }

    /// The score of `ties` equal values that have `below` smaller ones.
    fn of(&mut self, below: usize, ties: usize) -> f64 {
        let twice_rank = 2 * below + ties + 1;
        let compute =
            || normal_quantile((twice_rank as f64 / 2.0 - 0.375) / (self.count as f64 + 0.25));
        let Some(known) = self.known.get_mut(twice_rank) else {
            return compute();
        };
        if known.is_nan() {
            *known = compute();
        }
        *known
    }
}

/// The linearly interpolated quantile of at least one value, none of them NaN. Reorders them.
pub(crate) fn quantile(values: &mut [f64], p: f64) -> f64 {
    if let [only] = values {
        return *only;
    }
    // Rounded step for step as in ArviZ: among ties, the last bit decides which draws lie below.
    let position = values.len() as f64 * p + (1.0 - p);
    let index = (position as usize).clamp(1, values.len() - 1);
    let weight = (position - index as f64).clamp(0.0, 1.0);
    let (smaller, &mut above, _) = values.select_nth_unstable_by(index, f64::total_cmp);
    let below = smaller.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let between = (1.0 - weight) * below + weight * above;
    if between.is_nan() { below } else { between }
}
