//! A curve's posterior at the points that are plotted: from recorded columns, or from a function
//! of the draws.

use lazyppl_runtime::__private::Arrange;
use serde::{Deserialize, Serialize};

use super::Curve;
use crate::diagnostics::ranks::quantile;
use crate::{Error, Posterior, Result, Summary};

/// Longer vectors are thinned evenly.
const MOST_POINTS: usize = 2000;
const DRAWS_SHOWN: usize = 6;
/// A derived curve's band comes from at most this many draws, which bounds its memory.
const MOST_DRAWS_IN_BAND: usize = 2000;

/// A fit, or why it cannot be drawn. That is reported in its place, and costs nothing else.
pub(crate) type Attempt = std::result::Result<Fit, String>;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Fit {
    pub(super) name: String,
    pub(super) labels: [String; 2],
    /// How many points the curve has.
    pub(super) size: usize,
    /// Whether only the mean is shown, in bars from zero, as there are no data to draw it through.
    pub(super) is_bars: bool,
    #[serde(default)]
    pub(super) is_dated: bool,
    /// Those that are shown, from left to right.
    pub(super) points: Vec<Estimate>,
    /// A few single draws, at those points.
    pub(super) draws: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Estimate {
    pub(super) x: f64,
    pub(super) datum: f64,
    pub(super) mean: f64,
    pub(super) interval: [f64; 2],
}

impl Fit {
    pub(super) fn recorded(
        posterior: &Posterior,
        summary: &Summary,
        curve: &Curve,
    ) -> Result<Self> {
        let variable = posterior.columns.variable(&curve.name)?;
        let rows = super::rows_of(summary, variable);
        curve.require_size(rows.len(), "recorded values")?;
        let shown = Vec::from_iter(thinned(&curve.order()).copied());
        let mut draws = Vec::new();
        posterior.for_each_draw(&variable.columns, |index, row, places| {
            if is_shown(index, posterior) {
                let mut draw = vec![f64::NAN; rows.len()];
                for &(position, column) in places {
                    draw[column - variable.columns.start] = row[position];
                }
                draws.push(shown.iter().map(|&point| draw[point]).collect());
            }
            Ok(())
        })?;
        let estimate = |&point: &usize| {
            let row = &rows[point];
            curve.estimate(point, row.mean, [row.q5, row.q95])
        };
        Ok(Self {
            draws,
            ..curve.fit(shown.iter().map(estimate).collect())
        })
    }

    /// `values` gives the curve on each draw. They are read one at a time, and not all kept.
    pub(crate) fn derived(
        posterior: &Posterior,
        curve: &Curve,
        values: impl Iterator<Item = Vec<f64>>,
    ) -> Result<Self> {
        let order = curve.order();
        let is_bars = curve.points.iter().all(|(_, y)| y.is_nan());
        let shown = Vec::from_iter(thinned(&order).copied().filter(|_| !is_bars));
        let stride = posterior.len().div_ceil(MOST_DRAWS_IN_BAND);
        let mut means = vec![Mean::default(); curve.points.len()];
        let (mut samples, mut draws) = (vec![Vec::new(); shown.len()], Vec::new());
        for (index, draw) in values.enumerate() {
            curve.require_size(draw.len(), "values in a draw")?;
            means
                .iter_mut()
                .zip(&draw)
                .for_each(|(mean, &value)| mean.add(value));
            let at_shown = || shown.iter().map(|&point| draw[point]);
            if index % stride == 0 {
                for (sample, value) in samples.iter_mut().zip(at_shown()) {
                    sample.extend((!value.is_nan()).then_some(value));
                }
            }
            if is_shown(index, posterior) {
                draws.push(at_shown().collect());
            }
        }
        let estimate =
            |point: usize, interval| curve.estimate(point, means[point].value(), interval);
        if is_bars {
            // Even thinning would drop most of the spikes.
            let tallest = |points: &[usize]| {
                let bars = points.iter().map(|&point| estimate(point, [f64::NAN; 2]));
                bars.filter(|bar| !bar.mean.is_nan())
                    .max_by(|a, b| a.mean.abs().total_cmp(&b.mean.abs()))
            };
            let bars = order.chunks(stride_of(order.len())).filter_map(tallest);
            return Ok(Self {
                is_bars,
                ..curve.fit(bars.collect())
            });
        }
        let points = shown.iter().zip(&mut samples).map(|(&point, sample)| {
            let end = |p| {
                if sample.is_empty() {
                    f64::NAN
                } else {
                    quantile(sample, p)
                }
            };
            estimate(point, [0.05, 0.95].map(end))
        });
        Ok(Self {
            draws,
            ..curve.fit(points.collect())
        })
    }
}

impl Curve {
    fn require_size(&self, found: usize, what: &str) -> Result<()> {
        let (name, size) = (&self.name, self.points.len());
        if found == size {
            return Ok(());
        }
        Err(Error::input(format!(
            "`{name}` has {found} {what}, and its curve {size} points"
        )))
    }

    /// The indices of the points that have a place, from left to right.
    fn order(&self) -> Vec<usize> {
        let x = |point: &usize| self.points[*point].0;
        let mut order = Vec::from_iter((0..self.points.len()).filter(|point| x(point).is_finite()));
        order.arrange_by(|a, b| x(a).total_cmp(&x(b)));
        order
    }

    fn estimate(&self, point: usize, mean: f64, interval: [f64; 2]) -> Estimate {
        let (x, datum) = self.points[point];
        Estimate {
            x,
            datum,
            mean,
            interval,
        }
    }

    fn fit(&self, points: Vec<Estimate>) -> Fit {
        Fit {
            name: self.name.clone(),
            labels: self.labels.clone(),
            size: self.points.len(),
            is_bars: false,
            is_dated: self.is_dated,
            points,
            draws: Vec::new(),
        }
    }
}

/// A running mean of what is not NaN. Unlike a sum, it does not overflow.
#[derive(Clone, Copy, Default)]
struct Mean {
    count: f64,
    so_far: f64,
}

impl Mean {
    fn add(&mut self, value: f64) {
        if !value.is_nan() {
            self.count += 1.0;
            self.so_far += (value - self.so_far) / self.count;
        }
    }

    fn value(self) -> f64 {
        if self.count > 0.0 {
            self.so_far
        } else {
            f64::NAN
        }
    }
}

/// Whether this is one of the few draws, evenly spaced, that are plotted singly.
fn is_shown(index: usize, posterior: &Posterior) -> bool {
    (0..DRAWS_SHOWN).any(|k| index == (2 * k + 1) * posterior.len() / (2 * DRAWS_SHOWN))
}

/// One point in this many is plotted.
pub(super) fn stride_of(points: usize) -> usize {
    points.div_ceil(MOST_POINTS).max(1)
}

pub(super) fn thinned<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items.iter().step_by(stride_of(items.len()))
}
