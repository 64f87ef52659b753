//! The plots of a whole vector: as a curve through the data, and as an interval for each element.

use super::Curve;
use super::chart::{Axis, Chart, Frame, Ticks};
use crate::{Error, Posterior, Result, Summary, SummaryRow};

const DRAWS_SHOWN: usize = 6;
/// Longer vectors are thinned evenly.
pub(super) const MOST_POINTS: usize = 2000;
/// Widths and heights, in pixels.
pub(super) const WIDE: (f64, f64) = (920.0, 400.0);
pub(super) const NARROW: (f64, f64) = (360.0, 280.0);

pub(super) struct Fit<'a> {
    pub(super) curve: &'a Curve,
    rows: &'a [SummaryRow],
    /// The indices of the points shown, from left to right.
    order: Vec<usize>,
    draws: Vec<Vec<f64>>,
}

impl<'a> Fit<'a> {
    pub(super) fn new(
        posterior: &Posterior,
        summary: &'a Summary,
        curve: &'a Curve,
    ) -> Result<Self> {
        let variable = posterior.columns.variable(&curve.name)?;
        let rows = super::rows_of(summary, variable);
        if rows.len() != curve.points.len() {
            return Err(Error::input(format!(
                "`{}` has {} recorded values, and its curve {} points",
                curve.name,
                rows.len(),
                curve.points.len()
            )));
        }
        let mut order: Vec<usize> = (0..rows.len())
            .filter(|&point| curve.points[point].0.is_finite())
            .collect();
        order.sort_by(|&a, &b| curve.points[a].0.total_cmp(&curve.points[b].0));
        let order = thinned(&order).copied().collect();

        let shown: Vec<usize> = (0..DRAWS_SHOWN)
            .map(|k| (2 * k + 1) * posterior.len() / (2 * DRAWS_SHOWN))
            .collect();
        let mut draws = Vec::new();
        posterior.for_each_draw(&variable.columns, |index, row, places| {
            if shown.contains(&index) {
                let mut draw = vec![f64::NAN; rows.len()];
                for &(position, column) in places {
                    draw[column - variable.columns.start] = row[position];
                }
                draws.push(draw);
            }
            Ok(())
        })?;
        Ok(Self {
            curve,
            rows,
            order,
            draws,
        })
    }

    fn along(&self, y: impl Fn(usize) -> f64) -> Vec<(f64, f64)> {
        self.order
            .iter()
            .map(|&point| (self.curve.points[point].0, y(point)))
            .collect()
    }

    pub(super) fn chart(&self, (width, height): (f64, f64)) -> String {
        let data = self.along(|point| self.curve.points[point].1);
        let mut band = self.along(|point| self.rows[point].q5);
        band.extend(self.along(|point| self.rows[point].q95).into_iter().rev());
        band.retain(|(_, y)| !y.is_nan());
        let draws: Vec<_> = self
            .draws
            .iter()
            .map(|draw| self.along(|point| draw[point]))
            .collect();
        let mean = self.along(|point| self.rows[point].mean);

        let everything = [&data, &band, &mean].into_iter().chain(&draws).flatten();
        let x = Axis::over(data.iter().map(|&(x, _)| x)).padded(0.02);
        let y = Axis::over(everything.map(|&(_, y)| y)).padded(0.05);
        let [x_title, y_title] = &self.curve.labels;
        let mut chart = Chart::new(
            Frame {
                width,
                height,
                x_title,
                y_title,
                top: 28.0,
            },
            x,
            y,
        );
        chart.line("band", band);
        for draw in draws {
            chart.line("draw", draw);
        }
        chart.line("mean", mean);
        let class = if data.len() > 400 {
            "data dense"
        } else {
            "data"
        };
        chart.lines(class, data.into_iter().map(|point| [point]));

        let is_wide = width >= WIDE.0;
        let entries = [
            ("data", "m10 0h0", "data"),
            (
                "mean",
                "h14",
                if is_wide { "posterior mean" } else { "mean" },
            ),
            (
                "band",
                "m0-5h14v10h-14z",
                if is_wide { "90% interval" } else { "90%" },
            ),
            (
                "draw",
                "h14",
                if is_wide { "single draws" } else { "draws" },
            ),
        ];
        entries
            .into_iter()
            .fold(chart.left(), |x, (class, sample, label)| {
                chart.legend(x, class, sample, label)
            });
        chart.finish(&format!(
            "{y_title} against {x_title}: the data, and the posterior of {}",
            self.curve.name
        ))
    }

    /// The chart as a file of its own. It brings its background, so it suits a page of any colour.
    pub(super) fn picture(&self) -> String {
        let (width, height) = (WIDE.0 + 24.0, WIDE.1 + 24.0);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"-12 -12 {width} {height}\" width=\"{width}\" height=\"{height}\">\n\
             <style>\n{}</style>\n\
             <rect x=\"-12\" y=\"-12\" width=\"{width}\" height=\"{height}\" rx=\"8\" fill=\"#fff\"/>\n{}\n</svg>\n",
            super::CHART_STYLE,
            self.chart(WIDE)
        )
    }
}

/// The median and 90% interval of each element of a vector.
pub(super) fn intervals(
    name: &str,
    rows: &[SummaryRow],
    summary: &Summary,
    (width, height): (f64, f64),
) -> String {
    let numbered: Vec<(f64, &SummaryRow)> = rows
        .iter()
        .zip(1..)
        .map(|(row, n)| (f64::from(n), row))
        .collect();
    let x = Axis::over([0.5, rows.len() as f64 + 0.5]).ticks(Ticks::Whole);
    let y = Axis::over(rows.iter().flat_map(|row| [row.q5, row.q95])).padded(0.05);
    let frame = Frame {
        width,
        height: 0.55 * height,
        x_title: "",
        y_title: "",
        top: 8.0,
    };
    let mut chart = Chart::new(frame, x, y);
    let size = if 6.0 * rows.len() as f64 > width {
        "dense"
    } else {
        ""
    };
    for (flag, is_suspect) in [("", false), ("flagged", true)] {
        let chosen = || thinned(&numbered).filter(|(_, row)| summary.is_suspect(row) == is_suspect);
        chart.lines(
            &format!("outer {flag}"),
            chosen().map(|&(x, row)| [(x, row.q5), (x, row.q95)]),
        );
        chart.lines(
            &format!("dot {size} {flag}"),
            chosen().map(|&(x, row)| [(x, row.median)]),
        );
    }
    chart.finish(&format!(
        "Median and 90% interval of each element of {name}"
    ))
}

fn thinned<T>(items: &[T]) -> impl Iterator<Item = &T> {
    items
        .iter()
        .step_by(items.len().div_ceil(MOST_POINTS).max(1))
}
