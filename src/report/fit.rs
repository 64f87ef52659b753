//! The plots of a whole vector: as a curve through the data, and as an interval for each element.

use lazyppl_runtime::__private::Arrange;

use super::chart::{Axis, Chart, Frame, Ticks};
use super::estimates::{Estimate, Fit, thinned};
use crate::{Summary, SummaryRow};

/// Widths and heights, in pixels.
pub(super) const WIDE: (f64, f64) = (920.0, 400.0);
pub(super) const NARROW: (f64, f64) = (360.0, 280.0);

impl Fit {
    fn along(&self, y: impl Fn(&Estimate) -> f64) -> Vec<(f64, f64)> {
        self.points
            .iter()
            .map(|point| (point.x, y(point)))
            .collect()
    }

    pub(super) fn chart(&self, size: (f64, f64)) -> String {
        if self.is_bars {
            self.bars(size)
        } else {
            self.band(size)
        }
    }

    fn x_axis(&self) -> Axis {
        let axis = Axis::over(self.points.iter().map(|point| point.x)).padded(0.02);
        axis.ticks(if self.is_dated {
            Ticks::Dates
        } else {
            Ticks::Any
        })
    }

    /// Whether the mean leaps up and down between neighbours, as it does if x is one predictor of several.
    fn is_scattered(&self) -> bool {
        let means = Vec::from_iter(self.points.iter().filter(|point| point.mean.is_finite()));
        let (low, high) = means
            .iter()
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), point| {
                (low.min(point.mean), high.max(point.mean))
            });
        let leaps = Vec::from_iter(
            means
                .windows(2)
                .map(|pair| pair[1].mean - pair[0].mean)
                .filter(|leap| leap.abs() > 0.02 * (high - low)),
        );
        let reversals = leaps
            .windows(2)
            .filter(|pair| pair[0] * pair[1] < 0.0)
            .count();
        reversals >= 5 && 5 * reversals > means.len()
    }

    fn bars(&self, (width, height): (f64, f64)) -> String {
        let means = self.along(|point| point.mean);
        let x = self.x_axis();
        // A probability is shown against the whole of its range.
        let is_chance = means.iter().all(|(_, y)| (0.0..=1.0).contains(y));
        let y = Axis::over(
            means
                .iter()
                .map(|&(_, y)| y)
                .chain([0.0, f64::from(is_chance)]),
        );
        let [x_title, y_title] = &self.labels;
        let frame = Frame {
            width,
            height: 0.65 * height,
            x_title,
            y_title,
            top: 8.0,
        };
        let mut chart = Chart::new(frame, x, y);
        let bars = means.into_iter().filter(|&(_, y)| y != 0.0);
        chart.lines("spike", bars.map(|(x, y)| [(x, 0.0), (x, y)]));
        chart.finish(&format!(
            "{y_title} against {x_title}: the posterior mean of {}",
            self.name
        ))
    }

    fn band(&self, (width, height): (f64, f64)) -> String {
        let data = self.along(|point| point.datum);
        let mut band = self.along(|point| point.interval[0]);
        band.extend(self.along(|point| point.interval[1]).into_iter().rev());
        band.retain(|(_, y)| !y.is_nan());
        let placed =
            |draw: &Vec<f64>| Vec::from_iter(data.iter().zip(draw).map(|(&(x, _), &y)| (x, y)));
        let draws = Vec::from_iter(self.draws.iter().map(placed));
        let mean = self.along(|point| point.mean);

        let everything = [&data, &band, &mean].into_iter().chain(&draws).flatten();
        let x = self.x_axis();
        let y = Axis::over(everything.map(|&(_, y)| y)).padded(0.05);
        let [x_title, y_title] = &self.labels;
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
        let is_scattered = self.is_scattered();
        if is_scattered {
            chart.lines(
                "outer",
                self.points
                    .iter()
                    .map(|point| point.interval.map(|y| (point.x, y))),
            );
            chart.lines("dot", mean.into_iter().map(|point| [point]));
        } else {
            chart.line("band", band);
            for draw in draws {
                chart.line("draw", draw);
            }
            chart.line("mean", mean);
        }
        let class = if data.len() > 400 || is_scattered {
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
        let of_points = [
            entries[0],
            ("dot", "m10 0h0", entries[1].2),
            ("outer", "m10-5v10", entries[2].2),
        ];
        (if is_scattered {
            &of_points[..]
        } else {
            &entries
        })
        .iter()
        .fold(chart.left(), |x, (class, sample, label)| {
            chart.legend(x, class, sample, label)
        });
        chart.finish(&format!(
            "{y_title} against {x_title}: the data, and the posterior of {}",
            self.name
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

/// The same with a line for each name, in order of the medians. Of very many, the extremes are shown.
pub(super) fn named_intervals(
    name: &str,
    names: &[String],
    rows: &[SummaryRow],
    summary: &Summary,
    width: f64,
) -> String {
    const MOST_AT_EACH_END: usize = 50;
    let mut levels = Vec::from_iter(names.iter().zip(rows));
    levels.arrange_by(|a, b| a.1.median.total_cmp(&b.1.median));
    let left_out = levels.len().saturating_sub(2 * MOST_AT_EACH_END);
    levels
        .drain(MOST_AT_EACH_END.min(levels.len())..(MOST_AT_EACH_END + left_out).min(levels.len()));
    let lines = || (0..).map(f64::from).zip(&levels);
    let labels =
        lines().map(|(y, (name, _))| (y, crate::words::shortened(name, (width / 20.0) as usize)));
    let x = Axis::over(levels.iter().flat_map(|(_, row)| [row.q5, row.q95])).padded(0.04);
    let x_title = &if left_out > 0 {
        format!("the {left_out} in the middle are left out")
    } else {
        String::new()
    };
    let frame = Frame {
        width,
        height: 48.0 + 17.0 * levels.len() as f64,
        x_title,
        y_title: "",
        top: 4.0,
    };
    let mut chart = Chart::labelled(
        frame,
        x,
        Axis::over([-0.7, levels.len() as f64 - 0.3]),
        Some(labels.collect()),
    );
    if levels.iter().any(|(_, row)| row.q5 < 0.0) && levels.iter().any(|(_, row)| row.q95 > 0.0) {
        chart.line("even", [(0.0, -1.0), (0.0, levels.len() as f64)]);
    }
    for (flag, is_suspect) in [("", false), ("flagged", true)] {
        let chosen = || lines().filter(|(_, (_, row))| summary.is_suspect(row) == is_suspect);
        chart.lines(
            &format!("span {flag}"),
            chosen().map(|(y, (_, row))| [(row.q5, y), (row.q95, y)]),
        );
        chart.lines(
            &format!("dot large {flag}"),
            chosen().map(|(y, (_, row))| [(row.median, y)]),
        );
    }
    chart.finish(&format!("Median and 90% interval of {name} at each level"))
}
