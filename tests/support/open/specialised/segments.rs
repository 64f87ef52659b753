//! The marginal likelihood of one segment under each changepoint model: by conjugacy or quadrature.

use std::cell::RefCell;
use std::f64::consts::PI;

use lazyppl::ad::special::lgamma;

use super::changepoints::Changepoints;
use super::weights::{Totals, log_normal_density, normalise};
use crate::open::models::{Series, places};
use crate::open::more_steps::{
    Counts, DEGREES_OF_FREEDOM, INTENSITY, LOG_INTENSITY, SLOPE_SD, Scatter,
};

/// How many prior standard deviations a quadrature covers on each side.
const REACH: f64 = 7.0;

/// The log likelihood if every height were `mean`.
fn at_mean(y: &[f64], mean: f64, noise: f64) -> f64 {
    y.iter().map(|&y| log_normal_density(y, mean, noise)).sum()
}

fn normal_heights(x: &[f64], y: &[f64], prior: &Series, rate: f64, noise: f64) -> Changepoints {
    let sums = Totals::of(y.iter().map(|y| (y - prior.mean) / noise));
    let ratio = (prior.sd / noise).powi(2);
    let by_length = Vec::from_iter((0..=y.len()).map(|length| {
        let widening = 1.0 + ratio * length as f64;
        (0.5 * ratio / widening, 0.5 * widening.ln())
    }));
    Changepoints::new(x, rate, at_mean(y, prior.mean, noise), |from, to| {
        let (gain, cost) = by_length[to - from];
        gain * sums.between(from, to).powi(2) - cost
    })
}

pub fn steps(data: &Series, rate: f64, noise: f64) -> Changepoints {
    normal_heights(&Vec::from_iter(places(&data.y)), &data.y, data, rate, noise)
}

pub fn uneven(data: &Scatter) -> Changepoints {
    let ((x, y), prior) = (data.sorted(), &data.series);
    normal_heights(&x, &y, prior, prior.rate, prior.noise)
}

pub fn lines(data: &Scatter) -> Changepoints {
    let ((x, y), prior) = (data.sorted(), &data.series);
    // Scaled so that the intercept, the slope and the noise are all standard normal.
    let rows =
        Vec::from_iter(x.iter().zip(&y).map(|(x, y)| {
            [prior.sd, SLOPE_SD * x, y - prior.mean].map(|entry| entry / prior.noise)
        }));
    let products = [(0, 0), (0, 1), (1, 1), (0, 2), (1, 2)]
        .map(|(i, j)| Totals::of(rows.iter().map(|row| row[i] * row[j])));
    Changepoints::new(
        &x,
        prior.rate,
        at_mean(&y, prior.mean, prior.noise),
        |from, to| {
            let [aa, ab, bb, ay, by] = products.each_ref().map(|totals| totals.between(from, to));
            let (aa, bb) = (aa + 1.0, bb + 1.0);
            let determinant = aa * bb - ab * ab;
            let explained = (bb * ay * ay - 2.0 * ab * ay * by + aa * by * by) / determinant;
            0.5 * (explained - determinant.ln())
        },
    )
}

fn log_factorials(data: &Counts) -> f64 {
    data.y.iter().map(|&y| lgamma(f64::from(y) + 1.0)).sum()
}

pub fn gamma_counts(data: &Counts) -> Changepoints {
    let (shape, rate) = INTENSITY;
    let sums = Totals::of(data.y.iter().map(|&y| f64::from(y)));
    let log_integral = |shape: f64, rate: f64| lgamma(shape) - shape * rate.ln();
    let (x, prior) = (Vec::from_iter(data.places()), log_integral(shape, rate));
    Changepoints::new(&x, data.rate, -log_factorials(data), |from, to| {
        log_integral(shape + sums.between(from, to), rate + (to - from) as f64) - prior
    })
}

pub fn log_counts(data: &Counts) -> Changepoints {
    let y = Vec::from_iter(data.y.iter().map(|&y| f64::from(y)));
    let likelihood = |y: f64, height: f64| y * height - height.exp();
    let segment = by_quadrature(&y, LOG_INTENSITY, y.iter().sum(), likelihood);
    Changepoints::new(
        &Vec::from_iter(data.places()),
        data.rate,
        -log_factorials(data),
        segment,
    )
}

pub fn heavy_tails(data: &Series) -> Changepoints {
    let (size, power) = (data.y.len() as f64, (DEGREES_OF_FREEDOM + 1.0) / 2.0);
    let width = DEGREES_OF_FREEDOM * data.noise.powi(2);
    let likelihood = |y: f64, height: f64| -power * ((y - height).powi(2) / width).ln_1p();
    let segment = by_quadrature(
        &data.y,
        (data.mean, data.sd),
        size * 2.0 * power / width,
        likelihood,
    );
    let constant = lgamma(power) - lgamma(power - 0.5) - 0.5 * (PI * width).ln();
    Changepoints::new(
        &Vec::from_iter(places(&data.y)),
        data.rate,
        size * constant,
        segment,
    )
}

/// Integrates over a normal height by the trapezium rule. No segment's log likelihood may bend by
/// more than `curvature` at its peak: a step of one standard deviation then errs by 1e-8.
fn by_quadrature<L: Fn(f64, f64) -> f64>(
    y: &[f64],
    (mean, sd): (f64, f64),
    curvature: f64,
    log_likelihood: L,
) -> impl Fn(usize, usize) -> f64 + use<L> {
    let step = (curvature + sd.powi(-2)).sqrt().recip();
    let reach = (REACH * sd / step) as i32;
    let heights = Vec::from_iter((-reach..=reach).map(|k| mean + step * f64::from(k)));
    let prior = Vec::from_iter(
        heights
            .iter()
            .map(|&h| log_normal_density(h, mean, sd) + step.ln()),
    );
    let mut totals = vec![vec![0.0; heights.len()]];
    for (before, &y) in y.iter().enumerate() {
        let so_far = totals[before].iter().zip(&heights);
        totals.push(
            so_far
                .map(|(total, &height)| total + log_likelihood(y, height))
                .collect(),
        );
    }
    let scratch = RefCell::new(Vec::new());
    move |from, to| {
        let weights = &mut *scratch.borrow_mut();
        let terms = prior.iter().zip(&totals[from]).zip(&totals[to]);
        weights.clear();
        weights.extend(terms.map(|((prior, before), after)| prior + after - before));
        normalise(weights)
    }
}
