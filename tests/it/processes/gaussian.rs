//! Gaussian processes, against closed forms.

use lazyppl::prelude::*;
use lazyppl::processes::GaussianPath;

use super::assert_order_does_not_matter;
use crate::support::prior::{assert_means, draw};

/// Each covariance, with its value between (0.5, 1) and (0.8, 1.4), which are 0.5 apart.
fn covariances() -> Vec<(Covariance, f64)> {
    let (s3, s5) = (3.0_f64.sqrt() / 2.0, 5.0_f64.sqrt() / 2.0);
    let chords: f64 = [0.15, 0.2]
        .map(|d| (std::f64::consts::PI * d).sin().powi(2))
        .iter()
        .sum();
    let composite = 2.0 * Covariance::squared_exponential(0.5) * Covariance::linear()
        + Covariance::constant(0.3);
    vec![
        (Covariance::squared_exponential(0.5), (-0.5_f64).exp()),
        (Covariance::matern12(1), (-0.5_f64).exp()),
        (Covariance::matern32(1), (1.0 + s3) * (-s3).exp()),
        (
            Covariance::matern52(1),
            (1.0 + s5 + 1.25 / 3.0) * (-s5).exp(),
        ),
        (Covariance::rational_quadratic(0.5, 2), 0.64),
        (Covariance::periodic(1.5, 2), (-2.0 * chords / 2.25).exp()),
        (composite, 3.6 * (-0.5_f64).exp() + 0.3),
    ]
}

#[test]
fn draws_have_their_covariance_at_named_and_new_inputs() {
    let (x, y, far) = ([0.5, 1.0], [0.8, 1.4], [3.1, -2.0]);
    for (covariance, between) in covariances() {
        assert!(
            (covariance.between(x, y) - between).abs() < 1e-14,
            "{covariance:?}"
        );
        let [at_x, at_y] = [x, y].map(|input| covariance.between(input, input).value());
        let moments = |f: GaussianPath| {
            let (x, y) = (f.at(x).value(), f.at(y).value());
            [x * x, (x - y).powi(2), x.powi(4)]
        };
        let expected = [at_x, at_x + at_y - 2.0 * between, 3.0 * at_x * at_x];
        assert_means(
            &gaussian_process(covariance.clone(), [y, far, x, y]),
            3000,
            moments,
            expected,
        );
        assert_means(
            &gaussian_process(covariance, [y, far]),
            500,
            moments,
            expected,
        );
    }
}

#[test]
fn a_new_input_between_close_ones_is_gaussian_with_the_bridges_variance() {
    // Ornstein-Uhlenbeck is Markov, so the midpoint's law given its neighbours is known.
    let (gap, inputs) = (0.01_f64, [-0.5, -0.01, 0.01, 0.3]);
    let standardised = |f: GaussianPath| {
        let mean = (f.at(-gap) + f.at(gap)) / (2.0 * gap.cosh());
        let z = (f.at(0.0) - mean).value() / gap.tanh().sqrt();
        [
            z,
            z * z,
            f64::from(z.abs() < 0.674_489_75),
            f64::from(z.abs() > 1.959_964),
        ]
    };
    let process = gaussian_process(Covariance::matern12(1), inputs);
    assert_means(&process, 1500, standardised, [0.0, 1.0, 0.5, 0.05]);
}

#[test]
fn readings_have_the_marginal_density_and_give_the_posterior() {
    // Two readings at 0 with noise 1 are one reading of their mean with variance 1/2.
    let prior = gaussian_process(Covariance::squared_exponential(1), [0.0, 0.0]);
    let density =
        normal(0, 2.0_f64.sqrt()).log_density(1) + normal(0.5, 1.5_f64.sqrt()).log_density(2);
    assert!((prior.readings(1).log_density([1, 2]) - density).abs() < 1e-9);
    let k = (-0.5_f64).exp();
    let moments = |f: GaussianPath| {
        let (at, near) = (f.at(0.0).value(), f.at(1.0).value());
        [at, (at - 1.0).powi(2), near, (near - k).powi(2)]
    };
    assert_means(
        &prior.given([1, 2], 1),
        2000,
        moments,
        [1.0, 1.0 / 3.0, k, 1.0 - k * k / 1.5],
    );
}

#[test]
fn neither_the_order_of_queries_nor_of_inputs_matters() {
    let process = |inputs| gaussian_process(Covariance::matern32(2) + Covariance::linear(), inputs);
    assert_order_does_not_matter(&process([0.0, 1.0, 2.5, 7.0]), |f, i| f.at(i as f64 / 4.0));
    let (f, g) = (
        draw(&process([0.0, 1.0, 2.5, 7.0]), 1),
        draw(&process([7.0, 1.0, -0.0, 2.5]), 1),
    );
    assert_eq!([f.at(1.0), f.at(3.0)], [g.at(1.0), g.at(3.0)]);
}

#[test]
fn a_path_is_continuous_through_many_close_inputs() {
    let inputs = (0..100).map(|i| f64::from(i) / 50.0);
    let f = draw(
        &gaussian_process(Covariance::squared_exponential(1), inputs),
        1,
    );
    assert!((f.at(1.0) - f.at(1.0 + 1e-9)).abs() < 1e-4);
}

#[test]
fn the_density_is_differentiable_in_every_hyperparameter() {
    let density = |p: &[Real]| {
        let radial = Covariance::matern52(p[1]) + Covariance::rational_quadratic(p[2], p[3]);
        let covariance =
            p[0] * radial * Covariance::periodic(p[4], p[5]) + Covariance::matern12(p[6]);
        gaussian_process(covariance, [0.0, 0.4, 0.4, 1.5])
            .readings(p[7])
            .log_density([1.0, 0.2, 0.5, -1.0])
    };
    let point = [1.3, 0.9, 0.6, 2.0, 1.1, 2.7, 0.8, 0.3];
    let (_, partials) = lazyppl_ad::gradient(&point, density);
    for (i, partial) in partials.into_iter().enumerate() {
        let shifted = |step: f64| {
            let mut moved = point.map(Real::from);
            moved[i] += step;
            density(&moved).value()
        };
        assert!(
            (partial - (shifted(1e-5) - shifted(-1e-5)) / 2e-5).abs() < 1e-7,
            "parameter {i}"
        );
    }
}
