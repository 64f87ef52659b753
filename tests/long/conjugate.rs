//! Exact posteriors of the polynomial and step models, computed without the library.

use std::f64::consts::TAU;

use crate::examples::Exact;

fn normalised(weights: impl Iterator<Item = (usize, f64)> + Clone) -> Exact {
    let log_evidence = log_sum(weights.clone().map(|(_, weight)| weight));
    let masses = weights
        .map(|(count, weight)| (count, (weight - log_evidence).exp()))
        .collect();
    Exact {
        masses,
        log_evidence,
        lppd: None,
    }
}

fn log_sum(terms: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = terms.clone().fold(f64::MIN, f64::max);
    largest + terms.map(|term| (term - largest).exp()).sum::<f64>().ln()
}

/// The log marginal likelihood of a regression with N(0, `prior`) weights, by a Kalman filter.
fn regression(
    rows: impl Iterator<Item = (Vec<f64>, f64)>,
    size: usize,
    prior: f64,
    noise: f64,
) -> f64 {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let mut mean = vec![0.0; size];
    let mut covariance = vec![vec![0.0; size]; size];
    (0..size).for_each(|i| covariance[i][i] = prior * prior);
    let mut total = 0.0;
    for (features, y) in rows {
        let gain: Vec<f64> = covariance.iter().map(|row| dot(row, &features)).collect();
        let (variance, error) = (
            dot(&gain, &features) + noise * noise,
            y - dot(&mean, &features),
        );
        total -= 0.5 * ((TAU * variance).ln() + error * error / variance);
        for i in 0..size {
            mean[i] += gain[i] * error / variance;
            (0..size).for_each(|j| covariance[i][j] -= gain[i] * gain[j] / variance);
        }
    }
    total
}

/// The posterior of the degree in `examples/polynomial.rs`, and the LPPD of `held_out`.
pub fn polynomial(points: &[(f64, f64)], held_out: &[(f64, f64)]) -> Exact {
    let posterior = |points: &[(f64, f64)]| {
        normalised((1..16).map(|degree| {
            let log_prior = (1..degree).map(|k| (4.0 / k as f64).ln()).sum::<f64>() - 4.0;
            let rows = points
                .iter()
                .map(|&(x, y)| ((0..=degree as i32).map(|k| x.powi(k)).collect(), y));
            (degree, log_prior + regression(rows, degree + 1, 0.5, 0.25))
        }))
    };
    let exact = posterior(points);
    let predictive = |&point: &(f64, f64)| {
        posterior(&[points, &[point]].concat()).log_evidence - exact.log_evidence
    };
    Exact {
        lppd: Some(held_out.iter().map(predictive).sum()),
        ..exact
    }
}

/// The posterior of the number of segments in `examples/step_regression.rs`, for sorted points.
pub fn steps(points: &[(f64, f64)]) -> Exact {
    let count = points.len();
    let log_unbroken = |from: usize, to: usize| -0.2 * (points[to].0 - points[from].0);
    let segment = |from: usize, to: usize| {
        let log_break = if from == 0 {
            0.0
        } else {
            (-log_unbroken(from - 1, from).exp_m1()).ln()
        };
        let rows = points[from..to].iter().map(|&(_, y)| (vec![1.0], y));
        log_break + log_unbroken(from, to - 1) + regression(rows, 1, 3.0, 0.1)
    };
    // `ways[k][n]` weighs all the ways to cover the first n points with k segments.
    let mut ways = vec![vec![f64::NEG_INFINITY; count + 1]; count + 1];
    ways[0][0] = 0.0;
    for k in 1..=count {
        for n in k..=count {
            ways[k][n] = log_sum((k - 1..n).map(|from| ways[k - 1][from] + segment(from, n)));
        }
    }
    normalised((1..=count).map(|k| (k, ways[k][count])))
}

#[test]
fn these_solvers_agree_with_the_reference() {
    let points = |csv: &str| -> Vec<(f64, f64)> {
        let pairs = csv
            .lines()
            .skip(1)
            .map(|line| line.split_once(',').unwrap());
        pairs
            .map(|(x, y)| (x.parse().unwrap(), y.trim().parse().unwrap()))
            .collect()
    };
    let training = points(include_str!("../../examples/data/polynomial.csv"));
    let held_out = points(include_str!("../../examples/data/polynomial_test.csv"));
    for (ours, reference) in [
        (
            steps(&points(include_str!("../../examples/data/step.csv"))),
            crate::examples::exact("step", "segments"),
        ),
        (
            polynomial(&training, &held_out),
            crate::examples::exact("polynomial", "degree"),
        ),
    ] {
        assert!(
            (ours.log_evidence - reference.log_evidence).abs() < 1e-4,
            "{ours:?}"
        );
        assert!(
            (ours.lppd.unwrap_or(0.0) - reference.lppd.unwrap_or(0.0)).abs() < 1e-3,
            "{ours:?}"
        );
        assert!(
            reference
                .masses
                .iter()
                .all(|(count, mass)| (ours.masses[count] - mass).abs() < 1e-4)
        );
    }
}
