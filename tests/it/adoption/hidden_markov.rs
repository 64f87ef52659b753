//! A hidden Markov model with an unknown number of states.

use lazyppl::prelude::*;

use super::{fit, weighted_mean};
use crate::support::assert_posterior_mean;

const READINGS: [f64; 8] = [-1.2, -0.8, -1.1, 1.0, 1.4, 0.9, -0.9, 0.1];

#[model]
fn with_states_drawn(readings: &[f64]) {
    let k = sample!(discrete_uniform(1, 3));
    let means: Vec<_> = (0..k).map(|_| sample!(normal(0, 2))).collect();
    let transitions: Vec<_> = (0..k).map(|_| sample!(dirichlet(vec![1.0; k]))).collect();
    let mut state = 0;
    for y in readings {
        state = sample!(categorical(&transitions[state]));
        observe!(normal(means[state], 0.5), y);
    }
    record!(k);
}

#[model]
fn with_states_summed_out(readings: &[f64]) {
    let k = sample!(discrete_uniform(1, 3));
    let means: Vec<_> = (0..k).map(|_| sample!(normal(0, 2))).collect();
    let transitions: Vec<_> = (0..k).map(|_| sample!(dirichlet(vec![1.0; k]))).collect();
    let mut forward = vec![Real::neg_infinity(); k];
    forward[0] = 0.0.into();
    for &y in readings {
        forward = (0..k)
            .map(|to| {
                log_sum_exp((0..k).map(|from| forward[from] + transitions[from][to].ln()))
                    + normal(means[to], 0.5).log_density(y)
            })
            .collect();
    }
    score_log!(log_sum_exp(&forward));
    record!(k);
}

/// Sums over all paths, with the transitions and the means integrated out one reading at a time.
fn evidence(k: usize) -> f64 {
    let along = |mut path: usize| {
        let mut counts = vec![vec![1.0; k]; k];
        let mut beliefs = vec![(0.0, 4.0); k];
        let (mut state, mut weight) = (0, 1.0);
        for y in READINGS {
            let next = path % k;
            weight *= counts[state][next] / counts[state].iter().sum::<f64>();
            counts[state][next] += 1.0;
            let (mean, variance): (f64, f64) = beliefs[next];
            let spread = variance + 0.25;
            weight *= (-0.5 * (y - mean).powi(2) / spread).exp() / spread.sqrt();
            beliefs[next] = (
                mean + variance / spread * (y - mean),
                variance * 0.25 / spread,
            );
            (state, path) = (next, path / k);
        }
        weight
    };
    (0..k.pow(READINGS.len() as u32)).map(along).sum()
}

#[test]
#[ignore = "long: run with --ignored"]
fn both_forms_find_the_number_of_states() {
    let exact = weighted_mean((1..=3).map(|k| (k as f64, evidence(k))));
    assert_posterior_mean(&fit(&with_states_drawn(&READINGS)), "k", exact);
    assert_posterior_mean(&fit(&with_states_summed_out(&READINGS)), "k", exact);
}
