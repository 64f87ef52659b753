//! Scatter plots of the columns that are most correlated, or among which divergences gather.

use lazyppl_runtime::__private::{Arrange, sort_numbers};

use super::chart::{Axis, Chart, Frame};
use super::draws::SMALL;
use crate::diagnostics::ranks::quantile;
use crate::words::shortened;

const PAIRS_SHOWN: usize = 3;
const POINTS_SHOWN: usize = 500;
/// Correlations come from at most this many draws.
const DRAWS_USED: usize = 2000;
/// Beyond this, one column is only a rescaled copy of the other.
const COPY: f64 = 0.999_999;

pub(super) struct Column<'a> {
    name: &'a str,
    /// Evenly spaced draws, and their ranks from -1 to 1.
    values: Vec<f64>,
    ranks: Vec<f64>,
    divergent: Vec<f64>,
    /// How far to one side the divergent draws lie, from 0 to 1.
    pull: f64,
}

impl<'a> Column<'a> {
    pub(super) fn new(name: &'a str, all: &[f64], divergent: &[usize]) -> Self {
        let values = Vec::from_iter(all.iter().copied().step_by(all.len().div_ceil(DRAWS_USED)));
        let divergent = Vec::from_iter(divergent.iter().take(POINTS_SHOWN).map(|&draw| all[draw]));
        let mut sorted = values.clone();
        sort_numbers(&mut sorted);
        let rank = |value: &f64| {
            2.0 * sorted.partition_point(|other| other < value) as f64 / sorted.len() as f64 - 1.0
        };
        Self {
            ranks: values.iter().map(rank).collect(),
            pull: divergent.iter().map(rank).sum::<f64>().abs() / divergent.len().max(1) as f64,
            name,
            values,
            divergent,
        }
    }

    fn correlation(&self, other: &Self) -> f64 {
        let count = self.ranks.len() as f64;
        let moment = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>()
                - a.iter().sum::<f64>() * b.iter().sum::<f64>() / count
        };
        moment(&self.ranks, &other.ranks)
            / (moment(&self.ranks, &self.ranks) * moment(&other.ranks, &other.ranks)).sqrt()
    }

    fn axis(&self) -> Axis {
        let mut values = self.values.clone();
        Axis::over(
            [0.001, 0.999]
                .map(|p| quantile(&mut values, p))
                .into_iter()
                .chain(self.divergent.iter().copied()),
        )
        .padded(0.04)
    }
}

/// A caption and a chart for each pair.
pub(super) fn charts(columns: &[Column], divergent: &[usize]) -> Vec<(String, String)> {
    let all = (0..columns.len()).flat_map(|b| (0..b).map(move |a| (&columns[a], &columns[b])));
    let mut pairs = Vec::from_iter(
        all.map(|(a, b)| (a, b, a.correlation(b)))
            .filter(|(_, _, r)| r.abs() < COPY),
    );
    pairs.arrange_by(|a, b| b.2.abs().total_cmp(&a.2.abs()));
    let pull = |index: &usize| pairs[*index].0.pull + pairs[*index].1.pull;
    if let Some(worst) = (0..pairs.len())
        .max_by(|a, b| pull(a).total_cmp(&pull(b)))
        .filter(|_| !divergent.is_empty())
    {
        pairs[..=worst].rotate_right(1);
    }
    let chart = |&(a, b, correlation): &(&Column, &Column, f64)| {
        let (x_title, y_title) = (&shortened(a.name, 40), &shortened(b.name, 28));
        let mut chart = Chart::new(
            Frame {
                height: 260.0,
                x_title,
                y_title,
                ..SMALL
            },
            a.axis(),
            b.axis(),
        );
        let point = |draw: usize| [(a.values[draw], b.values[draw])];
        chart.lines(
            "dot dense faint",
            (0..a.values.len())
                .step_by(a.values.len().div_ceil(POINTS_SHOWN))
                .map(point),
        );
        chart.lines(
            "dot flagged",
            a.divergent
                .iter()
                .zip(&b.divergent)
                .map(|(&x, &y)| [(x, y)]),
        );
        let caption = format!("Rank correlation {correlation:.2}").replace('-', "−");
        (
            caption,
            chart.finish(&format!("{} against {}", b.name, a.name)),
        )
    };
    pairs.iter().take(PAIRS_SHOWN).map(chart).collect()
}
