//! An SVG chart: two linear axes, and marks placed in the units of the data.

use super::text::{Escaped, put, to_unit};
use crate::data::Date;

/// The width of a digit in a tick's label, in pixels.
const DIGIT_WIDTH: f64 = 6.6;

/// The range of values along one axis.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    low: f64,
    high: f64,
    ticks: Ticks,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ticks {
    Any,
    Whole,
    /// For days since 1970.
    Dates,
    None,
}

impl Axis {
    /// Covers the finite values. A range of nothing, or of next to nothing, is widened.
    pub(super) fn over(values: impl IntoIterator<Item = f64>) -> Self {
        let finite = values.into_iter().filter(|x| x.is_finite());
        let ends = finite
            .map(|x| (x, x))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
        let (low, high) = ends.unwrap_or((0.0, 1.0));
        // Leaves room to take differences without overflow.
        let [low, high] = [low, high].map(|end| end.clamp(-1e307, 1e307));
        let is_point = high - low <= (1e-14 * low.abs()).max(1e-300);
        let margin = if is_point {
            (0.01 * low.abs()).max(1.0)
        } else {
            0.0
        };
        Self {
            low: low - margin,
            high: high + margin,
            ticks: Ticks::Any,
        }
    }

    pub(super) fn padded(self, share: f64) -> Self {
        let margin = share * (self.high - self.low);
        Self {
            low: self.low - margin,
            high: self.high + margin,
            ..self
        }
    }

    pub(super) fn ticks(self, ticks: Ticks) -> Self {
        Self { ticks, ..self }
    }

    fn share(&self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    /// Round values and their labels, at most about `most` of them.
    fn labels(&self, most: f64) -> Vec<(f64, String)> {
        let smallest = (self.high - self.low) / most.max(2.0);
        let power = 10_f64.powf(smallest.log10().floor());
        let mut steps = [1.0, 2.0, 5.0].into_iter().map(|factor| factor * power);
        let step = steps.find(|&step| step >= smallest).unwrap_or(10.0 * power);
        let step = match self.ticks {
            Ticks::Any => step,
            Ticks::Whole => step.max(1.0),
            Ticks::Dates => return self.dates(smallest),
            Ticks::None => return Vec::new(),
        };
        let indices = (self.low / step).ceil() as i64..=(self.high / step).floor() as i64;
        let values = indices.map(|index| index as f64 * step);
        values.map(|value| (value, to_unit(value, step))).collect()
    }

    /// Round moments, at least `smallest` days apart.
    fn dates(&self, smallest: f64) -> Vec<(f64, String)> {
        const MINUTES: [f64; 12] = [
            1.0, 5.0, 15.0, 30.0, 60.0, 180.0, 360.0, 720.0, 1440.0, 2880.0, 10080.0, 20160.0,
        ];
        const MONTHS: [i64; 12] = [1, 2, 3, 6, 12, 24, 60, 120, 240, 600, 1200, 12000];
        let within = |date: &Date| (self.low..=self.high).contains(&date.days());
        let label = |date: Date, length: usize| {
            (
                date.days(),
                date.to_string()
                    .chars()
                    .take(length)
                    .collect::<String>()
                    .replace('T', " "),
            )
        };
        if let Some(step) = MINUTES.into_iter().find(|&step| step >= 1440.0 * smallest) {
            let indices = (1440.0 * self.low / step).ceil() as i64
                ..=(1440.0 * self.high / step).floor() as i64;
            let dates = indices.filter_map(|index| {
                Date::from_milliseconds(index.checked_mul(60_000 * step as i64)?)
            });
            return dates.map(|date| label(date, 16)).collect();
        }
        let step = MONTHS
            .into_iter()
            .find(|&step| 30.5 * step as f64 >= smallest)
            .unwrap_or(24000);
        let month =
            |days: f64| (12.0 * (1970.0 + days / 365.2425)).clamp(0.0, 120_000.0) as i64 / step;
        let months = (month(self.low)..=month(self.high) + 1).map(|index| index * step);
        let dates = months.filter_map(|months| Date::from_day(months / 12, months % 12 + 1, 1));
        dates
            .filter(within)
            .map(|date| label(date, if step < 12 { 7 } else { 4 }))
            .collect()
    }
}

/// The size of a chart in pixels, and the titles of its axes, which may be empty.
#[derive(Clone, Copy)]
pub(super) struct Frame<'a> {
    pub(super) width: f64,
    pub(super) height: f64,
    pub(super) x_title: &'a str,
    pub(super) y_title: &'a str,
    /// Room above the plot, for a legend or labels.
    pub(super) top: f64,
}

pub(super) struct Chart {
    x: Axis,
    y: Axis,
    size: (f64, f64),
    left: f64,
    right: f64,
    top: f64,
    bottom: f64,
    markup: String,
}

impl Chart {
    pub(super) fn new(frame: Frame, x: Axis, y: Axis) -> Self {
        Self::labelled(frame, x, y, None)
    }

    /// With `names`, those are the labels of the y axis, each at its value.
    pub(super) fn labelled(
        frame: Frame,
        x: Axis,
        y: Axis,
        names: Option<Vec<(f64, String)>>,
    ) -> Self {
        let room_for = |title: &str| if title.is_empty() { 0.0 } else { 18.0 };
        let widest = |labels: &[(f64, String)]| {
            let lengths = labels.iter().map(|(_, label)| label.chars().count());
            DIGIT_WIDTH * lengths.max().unwrap_or(0) as f64
        };
        let (top, bottom) = (frame.top, frame.height - 22.0 - room_for(frame.x_title));
        let y_labels = names.unwrap_or_else(|| y.labels((bottom - top) / 45.0 + 2.5));
        let left = 12.0 + room_for(frame.y_title) + widest(&y_labels);
        let right = frame.width - 14.0;
        let spacing = widest(&x.labels(10.0)) + 18.0;
        let x_labels = x.labels(((right - left) / spacing).min(12.0));
        let size = (frame.width, frame.height);
        let mut chart = Self {
            x,
            y,
            size,
            left,
            right,
            top,
            bottom,
            markup: String::new(),
        };

        for (value, label) in y_labels {
            let (_, y) = chart.place((0.0, value));
            put!(
                chart.markup,
                r#"<path class="grid" d="M{left:.1} {y:.1}H{right}"/>"#
            );
            chart.text_at((left - 6.0, y + 4.0), "end", &label);
        }
        put!(
            chart.markup,
            r#"<path class="axis" d="M{left:.1} {bottom}H{right}"/>"#
        );
        for (value, label) in x_labels {
            let (x, _) = chart.place((value, 0.0));
            put!(
                chart.markup,
                r#"<path class="axis" d="M{x:.1} {bottom}v4"/>"#
            );
            let half = DIGIT_WIDTH * label.chars().count() as f64 / 2.0;
            chart.text_at(
                (x.max(half).min(frame.width - half), bottom + 16.0),
                "middle",
                &label,
            );
        }
        if !frame.x_title.is_empty() {
            chart.text_at(
                (left.midpoint(right), frame.height - 5.0),
                "middle title",
                frame.x_title,
            );
        }
        if !frame.y_title.is_empty() {
            let (middle, title) = (top.midpoint(bottom), Escaped(frame.y_title));
            put!(
                chart.markup,
                r#"<text class="middle title" transform="translate(13 {middle})rotate(-90)">{title}</text>"#
            );
        }
        chart
    }

    pub(super) fn left(&self) -> f64 {
        self.left
    }

    fn place(&self, (x, y): (f64, f64)) -> (f64, f64) {
        (
            self.left + self.x.share(x) * (self.right - self.left),
            self.bottom - self.y.share(y) * (self.bottom - self.top),
        )
    }

    /// A line through the points, broken wherever one is NaN. Closed by a fill, if its class has one.
    pub(super) fn line(&mut self, class: &str, points: impl IntoIterator<Item = (f64, f64)>) {
        self.lines(class, [points]);
    }

    pub(super) fn lines<L>(&mut self, class: &str, lines: impl IntoIterator<Item = L>)
    where
        L: IntoIterator<Item = (f64, f64)>,
    {
        put!(self.markup, r#"<path class="{class}" d=""#);
        for points in lines {
            let mut is_joined = false;
            for (x, y) in points {
                let was_joined = std::mem::replace(&mut is_joined, !x.is_nan() && !y.is_nan());
                let (x, y) = self.place((x, y));
                match (was_joined, is_joined) {
                    (true, true) => put!(self.markup, "L{x:.1} {y:.1}"),
                    // With round caps, a point on its own shows as a dot.
                    (false, true) => put!(self.markup, "M{x:.1} {y:.1}h0"),
                    (_, false) => {}
                }
            }
        }
        self.markup.push_str(r#""/>"#);
    }

    /// Rectangles, each given by two opposite corners.
    pub(super) fn bars(&mut self, class: &str, bars: impl IntoIterator<Item = [(f64, f64); 2]>) {
        let corners = |[a, b]: [(f64, f64); 2]| [a, (a.0, b.1), b, (b.0, a.1)];
        self.lines(class, bars.into_iter().map(corners));
    }

    pub(super) fn label_above(&mut self, point: (f64, f64), label: &str) {
        let (x, y) = self.place(point);
        self.text_at((x, y - 4.0), "middle", label);
    }

    /// One entry of a legend at the top, `x` pixels from the left. Gives where the next may start.
    pub(super) fn legend(&mut self, x: f64, class: &str, sample: &str, label: &str) -> f64 {
        put!(
            self.markup,
            r#"<path class="{class}" d="M{x:.1} 10{sample}"/>"#
        );
        self.text_at((x + 20.0, 14.0), "start", label);
        x + 34.0 + 6.0 * label.len() as f64
    }

    fn text_at(&mut self, (x, y): (f64, f64), class: &str, text: &str) {
        let text = Escaped(text);
        put!(
            self.markup,
            r#"<text class="{class}" x="{x:.1}" y="{y:.1}">{text}</text>"#
        );
    }

    /// The `<svg>` element, with a description for those who cannot see it.
    pub(super) fn finish(self, description: &str) -> String {
        let ((width, height), description) = (self.size, Escaped(description));
        format!(
            r#"<svg viewBox="0 0 {width} {height}" width="{width}" height="{height}" role="img" aria-label="{description}">{}</svg>"#,
            self.markup
        )
    }
}
