//! A Gaussian process keeps its noise beside inputs as large as years and timestamps.

use std::f64::consts::TAU;

use lazyppl::prelude::*;
use lazyppl::processes::GaussianPath;

use crate::support::prior::assert_means;

const NOISE: f64 = 0.01;
const OFFSET_VARIANCE: f64 = 1e6;
/// The first input and the step: years, and timestamps in seconds and in milliseconds.
const AXES: [(f64, f64); 3] = [(2000.0, 1.0), (1.7e9, 86_400.0), (1.7e12, 3.6e6)];

fn trend() -> Covariance {
    Covariance::linear() + Covariance::constant(OFFSET_VARIANCE)
}

fn data((first, step): (f64, f64)) -> (Vec<f64>, Vec<f64>) {
    let point = |i: f64| (first + step * i, 1e-4 * i + NOISE * (i * i).sin());
    (0..20).map(f64::from).map(point).unzip()
}

/// The same model as a regression on centred inputs: the log density, and the posterior mean and
/// variance of the line at their centre.
fn regression(xs: &[f64], ys: &[f64]) -> [f64; 3] {
    let (n, noise) = (xs.len() as f64, NOISE * NOISE);
    let (centre, level) = (xs.iter().sum::<f64>() / n, ys.iter().sum::<f64>() / n);
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        xs.iter().zip(ys).map(|(x, y)| term(x - centre, *y)).sum()
    };
    // The precision of (height at the centre, slope).
    let (a, b) = (n / noise + 1.0 / OFFSET_VARIANCE, -centre / OFFSET_VARIANCE);
    let d = sum(&|x, _| x * x) / noise + 1.0 + centre * centre / OFFSET_VARIANCE;
    let (u, v) = (n * level / noise, sum(&|x, y| x * y) / noise);
    let determinant = a * d - b * b;
    let (height, slope) = ((d * u - b * v) / determinant, (a * v - b * u) / determinant);
    let misfit = sum(&|_, y| y * y) / noise - height * u - slope * v;
    let volume = (determinant * OFFSET_VARIANCE).ln() + n * (TAU * noise).ln();
    [-0.5 * (misfit + volume), height, d / determinant]
}

#[test]
fn readings_have_the_density_of_the_regression() {
    for (axis, tolerance) in AXES.into_iter().zip([1e-7, 1e-4, 0.05]) {
        let (xs, ys) = data(axis);
        let found = gaussian_process(trend(), &xs)
            .readings(NOISE)
            .log_density(&ys);
        let exact = regression(&xs, &ys)[0];
        assert!(
            (found - exact).abs() < tolerance,
            "{axis:?}: {found}, not {exact}"
        );
    }
}

#[test]
fn the_function_given_readings_is_the_regression_line() {
    for axis in &AXES[..2] {
        let (xs, ys) = data(*axis);
        let ([_, mean, variance], centre) = (regression(&xs, &ys), xs[9].midpoint(xs[10]));
        let moments = |f: GaussianPath| {
            let named = f.at(xs[9]).value().midpoint(f.at(xs[10]).value());
            let [named, new] = [named, f.at(centre).value()].map(|y| (y - mean) / variance.sqrt());
            [named, named * named, new, new * new]
        };
        let given = gaussian_process(trend(), &xs).given(&ys, NOISE);
        assert_means(&given, 200, moments, [0.0, 1.0, 0.0, 1.0]);
    }
}

#[test]
fn a_drawn_function_has_only_the_roughness_of_its_covariance() {
    for axis in &AXES[..2] {
        let (xs, _) = data(*axis);
        let rough = NOISE * NOISE * Covariance::squared_exponential(0.01);
        let bend = |f: GaussianPath| {
            let bend = f.at(xs[3]) - 2.0 * f.at(xs[4]) + f.at(xs[5]);
            [(bend.value() / NOISE).powi(2)]
        };
        assert_means(&gaussian_process(trend() + rough, &xs), 300, bend, [6.0]);
    }
}

#[test]
fn the_density_keeps_its_gradient() {
    let (xs, ys) = data(AXES[0]);
    let density = |p: &[Real]| {
        let seasonal = 1e-4 * Covariance::matern32(p[1]);
        let process = gaussian_process(p[0] * trend() + seasonal, &xs);
        process.readings(NOISE * p[2]).log_density(&ys)
    };
    let point = [0.7, 3.0, 1.2];
    let (_, partials) = lazyppl_ad::gradient(&point, density);
    for (i, partial) in partials.into_iter().enumerate() {
        let shifted = |step: f64| {
            let mut moved = point.map(Real::from);
            moved[i] += step;
            density(&moved).value()
        };
        let slope = (shifted(1e-3) - shifted(-1e-3)) / 2e-3;
        assert!(
            (partial - slope).abs() < 1e-4,
            "{i}: {partial}, not {slope}"
        );
    }
}
