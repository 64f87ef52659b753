//! Changepoint models with other likelihoods, inputs and pieces than the README's.

use lazyppl::prelude::*;

use super::models::{Series, places};

/// The mean and standard deviation of a segment's log intensity.
pub const LOG_INTENSITY: (f64, f64) = (1.5, 0.8);
/// The shape and rate of a segment's intensity.
pub const INTENSITY: (f64, f64) = (2.0, 0.4);
pub const DEGREES_OF_FREEDOM: f64 = 3.0;
pub const SLOPE_SD: f64 = 1.0;

/// Counts at x = 0, 1, 2, …, with the rate of changes.
pub struct Counts {
    pub y: Vec<u32>,
    pub rate: f64,
}

impl Counts {
    pub fn places(&self) -> impl Iterator<Item = f64> + use<> {
        (0..self.y.len()).map(|i| i as f64)
    }
}

/// A series at places of its own: none negative, in any order, and perhaps tied.
pub struct Scatter {
    pub x: Vec<f64>,
    pub series: Series,
}

impl Scatter {
    /// The `(x, y)` from left to right.
    pub fn sorted(&self) -> (Vec<f64>, Vec<f64>) {
        let mut points = Vec::from_iter(self.x.iter().zip(&self.series.y));
        points.sort_by(|a, b| a.0.total_cmp(b.0));
        points.into_iter().map(|(&x, &y)| (x, y)).unzip()
    }
}

#[model]
pub fn log_counts(data: &Counts) -> Piecewise<Real> {
    let height = normal(LOG_INTENSITY.0, LOG_INTENSITY.1);
    let f = sample!(splice(poisson_process(0, data.rate), height));
    for (x, &y) in data.places().zip(&data.y) {
        observe!(poisson(f.at(x).exp()), y);
    }
    record!(segments = f.segments_holding(data.places()));
    f
}

#[model]
pub fn gamma_counts(data: &Counts) -> Piecewise<Real> {
    let height = gamma(INTENSITY.0, INTENSITY.1);
    let f = sample!(splice(poisson_process(0, data.rate), height));
    for (x, &y) in data.places().zip(&data.y) {
        observe!(poisson(f.at(x)), y);
    }
    record!(segments = f.segments_holding(data.places()));
    f
}

#[model]
pub fn heavy_tails(data: &Series) -> Piecewise<Real> {
    let f = sample!(splice(
        poisson_process(0, data.rate),
        normal(data.mean, data.sd)
    ));
    for (x, &y) in places(&data.y).zip(&data.y) {
        observe!(student_t(DEGREES_OF_FREEDOM, f.at(x), data.noise), y);
    }
    record!(segments = f.segments_holding(places(&data.y)));
    f
}

#[model]
pub fn uneven(Scatter { x, series }: &Scatter) -> Piecewise<Real> {
    let f = sample!(splice(
        poisson_process(0, series.rate),
        normal(series.mean, series.sd)
    ));
    for (&x, &y) in x.iter().zip(&series.y) {
        observe!(normal(f.at(x), series.noise), y);
    }
    record!(segments = f.segments_holding(x));
    f
}

#[model(prob)]
fn line(mean: f64, sd: f64) -> impl Fn(f64) -> Real + Clone {
    let slope = sample!(normal(0, SLOPE_SD));
    let intercept = sample!(normal(mean, sd));
    move |x| slope * x + intercept
}

/// The series' `mean` and `sd` are those of the intercepts.
#[model]
pub fn lines(Scatter { x, series }: &Scatter) -> Piecewise<impl Fn(f64) -> Real + Clone + use<>> {
    let lines = sample!(splice(
        poisson_process(0, series.rate),
        line(series.mean, series.sd)
    ));
    for (&x, &y) in x.iter().zip(&series.y) {
        observe!(normal(lines.at(x)(x), series.noise), y);
    }
    record!(segments = lines.segments_holding(x));
    lines
}
