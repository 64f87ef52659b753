//! The plots of a whole vector: as a curve through the data, and as an interval for each element.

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

    fn bars(&self, (width, height): (f64, f64)) -> String {
        let means = self.along(|point| point.mean);
        let x = Axis::over(means.iter().map(|&(x, _)| x)).padded(0.02);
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
        let x = Axis::over(data.iter().map(|&(x, _)| x)).padded(0.02);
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
