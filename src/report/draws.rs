//! The plots of one column: its distribution, its trace and its ranks.

use lazyppl_runtime::__private::sort_numbers;

use super::chart::{Axis, Chart, Frame, Ticks};
use super::text::percent;

pub(super) const SMALL: Frame = Frame {
    width: 330.0,
    height: 160.0,
    x_title: "",
    y_title: "",
    top: 14.0,
};
/// Points in a trace, over all chains.
const TRACE_POINTS: usize = 800;
const RANK_BINS: usize = 20;
pub(super) const DENSITY_POINTS: usize = 120;
/// Whole numbers that span more than this are drawn as a density.
const MOST_BARS: f64 = 60.0;
pub(super) const COLOURS: usize = 8;

pub(super) struct Draws<'a> {
    name: &'a str,
    chains: &'a [&'a [f64]],
    is_discrete: bool,
    /// The finite values of each chain, in increasing order.
    sorted: Vec<Vec<f64>>,
    /// The same for all chains together. Never empty.
    pooled: Vec<f64>,
}

impl<'a> Draws<'a> {
    /// `None` if no draw has a finite value.
    pub(super) fn new(name: &'a str, chains: &'a [&'a [f64]], is_discrete: bool) -> Option<Self> {
        let sorted_values = |chain: &&[f64]| {
            let mut values: Vec<f64> = chain.iter().copied().filter(|x| x.is_finite()).collect();
            sort_numbers(&mut values);
            values
        };
        let sorted: Vec<Vec<f64>> = chains.iter().map(sorted_values).collect();
        let mut pooled = sorted.concat();
        // The stable sort merges runs that are already in order.
        sort_numbers(&mut pooled);
        (!pooled.is_empty()).then_some(Self {
            name,
            chains,
            is_discrete,
            sorted,
            pooled,
        })
    }

    fn quantile(&self, p: f64) -> f64 {
        self.pooled[((self.pooled.len() - 1) as f64 * p).round() as usize]
    }

    fn ticks(&self) -> Ticks {
        if self.is_discrete {
            Ticks::Whole
        } else {
            Ticks::Any
        }
    }

    /// A caption and a chart: bars for a few whole numbers or a constant, else a density.
    pub(super) fn distribution(&self) -> (&'static str, String) {
        let span = self.quantile(1.0) - self.quantile(0.0);
        if span == 0.0 || (self.is_discrete && span <= MOST_BARS) {
            ("Probability", self.bars())
        } else {
            ("Density", self.density())
        }
    }

    fn bars(&self) -> String {
        let share = |ties: &[f64]| (ties[0], ties.len() as f64 / self.pooled.len() as f64);
        let shares: Vec<(f64, f64)> = self.pooled.chunk_by(|a, b| a == b).map(share).collect();
        let (low, high) = (self.quantile(0.0), self.quantile(1.0));
        let has_labels = high - low < 10.0;
        let x = Axis::over([low - 0.6, high + 0.6]).ticks(self.ticks());
        let y = Axis::over(shares.iter().map(|&(_, share)| share).chain([0.0]));
        let mut chart = Chart::new(
            SMALL,
            x,
            y.ticks(if has_labels { Ticks::None } else { Ticks::Any }),
        );
        chart.bars(
            "bar",
            shares
                .iter()
                .map(|&(x, share)| [(x - 0.4, 0.0), (x + 0.4, share)]),
        );
        for &(x, share) in shares.iter().filter(|_| has_labels) {
            chart.label_above((x, share), &percent(share));
        }
        chart.finish(&format!("Probability of each value of {}", self.name))
    }

    fn density(&self) -> String {
        // Far tails are cut off, or one wild draw would squeeze the rest into a spike.
        let (mut low, mut high) = (self.quantile(0.01), self.quantile(0.99));
        let margin = if high > low {
            0.25 * (high - low)
        } else {
            f64::INFINITY
        };
        (low, high) = (
            (low - margin).max(self.quantile(0.0)),
            (high + margin).min(self.quantile(1.0)),
        );
        let step = high / DENSITY_POINTS as f64 - low / DENSITY_POINTS as f64;
        // The densest quarter of the draws sets the bandwidth, so that narrow modes stay narrow.
        let quarter =
            |k: u8| self.quantile(f64::from(k + 5) / 20.0) - self.quantile(f64::from(k) / 20.0);
        let spread = (0..=15).map(quarter).fold(f64::INFINITY, f64::min);
        let curve = |sorted: &[f64]| {
            let bandwidth = 1.5 * spread * (sorted.len() as f64).powf(-0.2);
            let heights = smoothed(sorted, low, step, (bandwidth / step).max(1.0));
            let places = (0..DENSITY_POINTS).map(|bin| low + (bin as f64 + 0.5) * step);
            places.zip(heights).collect::<Vec<_>>()
        };
        let all = curve(&self.pooled);
        let each: Vec<_> = self.sorted.iter().map(|chain| curve(chain)).collect();
        let heights = each.iter().flatten().chain(&all).map(|&(_, height)| height);
        let y = Axis::over(heights.chain([0.0])).ticks(Ticks::None);
        let mut chart = Chart::new(SMALL, Axis::over([low, high]), y);
        let (start, end) = ((all[0].0, 0.0), (all[DENSITY_POINTS - 1].0, 0.0));
        chart.line("area", [start].into_iter().chain(all).chain([end]));
        for (chain, curve) in each.into_iter().enumerate() {
            chart.line(&format!("line c{}", chain % COLOURS), curve);
        }
        chart.finish(&format!("Density of {}", self.name))
    }

    /// Every how many draws the trace shows.
    pub(super) fn stride(&self) -> usize {
        self.longest()
            .div_ceil((TRACE_POINTS / self.chains.len()).max(50))
    }

    fn longest(&self) -> usize {
        self.chains
            .iter()
            .map(|chain| chain.len())
            .max()
            .unwrap_or(0)
    }

    pub(super) fn trace(&self) -> String {
        let x = Axis::over([0.0, self.longest() as f64]).ticks(Ticks::Whole);
        let shown = self
            .chains
            .iter()
            .flat_map(|chain| chain.iter().step_by(self.stride()));
        let y = Axis::over(shown.copied()).padded(0.04);
        let mut chart = Chart::new(SMALL, x, y.ticks(self.ticks()));
        for (chain, values) in self.chains.iter().enumerate() {
            let draws = (0..values.len()).step_by(self.stride());
            let points = draws.map(|draw| ((draw + 1) as f64, values[draw]));
            chart.line(&format!("trace c{}", chain % COLOURS), points);
        }
        chart.finish(&format!("Trace of {}", self.name))
    }

    pub(super) fn ranks(&self) -> String {
        let histograms: Vec<_> = self
            .sorted
            .iter()
            .map(|chain| self.rank_shares(chain))
            .collect();
        let even = 1.0 / RANK_BINS as f64;
        let tallest = histograms
            .iter()
            .flatten()
            .fold(1.6 * even, |most, &share| most.max(share));
        let rows = histograms.len();
        let y = Axis::over([0.0, rows as f64]).ticks(Ticks::None);
        let frame = Frame { top: 4.0, ..SMALL };
        let mut chart = Chart::new(frame, Axis::over([0.0, 100.0]), y);
        for (chain, shares) in histograms.iter().enumerate() {
            let floor = (rows - 1 - chain) as f64;
            let level = |share: f64| floor + 0.9 * share / tallest;
            let bar = |(bin, &share): (usize, &f64)| {
                let (left, width) = (100.0 * even * bin as f64, 100.0 * even);
                [
                    (left + 0.06 * width, floor),
                    (left + 0.94 * width, level(share)),
                ]
            };
            chart.bars(
                &format!("bar c{}", chain % COLOURS),
                shares.iter().enumerate().map(bar),
            );
            chart.line("even", [(0.0, level(even)), (100.0, level(even))]);
        }
        chart.finish(&format!("Ranks of {} in each chain", self.name))
    }

    /// The share of a chain's draws in each bin of pooled ranks. Tied draws are spread evenly over
    /// the ranks that they share, so that a discrete column that has mixed looks flat too.
    fn rank_shares(&self, chain: &[f64]) -> Vec<f64> {
        let below = |bin: usize| {
            let rank = (self.pooled.len() * bin) as f64 / RANK_BINS as f64;
            let value = self.pooled[(rank as usize).min(self.pooled.len() - 1)];
            let tied = |sorted: &[f64]| {
                let start = sorted.partition_point(|&x| x < value);
                (
                    start as f64,
                    (sorted.partition_point(|&x| x <= value) - start) as f64,
                )
            };
            let ((start, ties), (own_start, own_ties)) = (tied(&self.pooled), tied(chain));
            own_start + own_ties * (rank - start) / ties
        };
        let share = |bin| (below(bin + 1) - below(bin)) / chain.len().max(1) as f64;
        (0..RANK_BINS).map(share).collect()
    }
}

/// A histogram from `low` in bins of `step`, under a Gaussian blur of `blur` bins. The blur is
/// reflected at the ends, so that a density that stops at a bound keeps its height there.
pub(super) fn smoothed(values: &[f64], low: f64, step: f64, blur: f64) -> Vec<f64> {
    let mut counts = [0.0; DENSITY_POINTS];
    let end = DENSITY_POINTS as f64;
    for place in values.iter().map(|x| x / step - low / step) {
        if (-1e-6..=end + 1e-6).contains(&place) {
            counts[(place as usize).min(DENSITY_POINTS - 1)] += 1.0;
        }
    }
    let weight = Vec::from_iter(
        (0..2 * DENSITY_POINTS)
            .map(|distance| (-0.5 * (distance as f64 / blur).powi(2)).exp() / blur),
    );
    let height = |bin: usize| {
        let from = |(other, count): (usize, &f64)| {
            let mirrored = bin + other + 1;
            count
                * (weight[bin.abs_diff(other)]
                    + weight[mirrored]
                    + weight[2 * DENSITY_POINTS - mirrored])
        };
        counts.iter().enumerate().map(from).sum::<f64>() / values.len() as f64
    };
    (0..DENSITY_POINTS).map(height).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tied_ranks_are_flat_when_chains_agree_and_split_when_not() {
        let agreeing: [&[f64]; 2] = [&[1.0, 2.0, 2.0], &[2.0, 1.0, 2.0]];
        let draws = Draws::new("n", &agreeing, true).unwrap();
        assert!(
            draws
                .rank_shares(&draws.sorted[0])
                .iter()
                .all(|share| (share - 0.05).abs() < 1e-12)
        );

        let apart: [&[f64]; 2] = [&[1.0; 10], &[2.0; 10]];
        let draws = Draws::new("n", &apart, true).unwrap();
        assert_eq!(
            draws.rank_shares(&draws.sorted[0]),
            [[0.1; 10], [0.0; 10]].concat()
        );
    }

    #[test]
    fn a_uniform_density_keeps_its_height_at_the_bounds() {
        let values: Vec<f64> = (0..1200).map(|i| (f64::from(i) + 0.5) / 10.0).collect();
        let heights = smoothed(&values, 0.0, 1.0, 5.0);
        assert!((heights[0] / heights[60] - 1.0).abs() < 1e-9);
    }
}
