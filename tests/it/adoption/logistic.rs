//! A logistic regression with an intercept for each group.

use lazyppl::prelude::*;

use super::{bell, fit, grid, weighted_mean};
use crate::support::assert_posterior_mean;

struct Answer {
    group: usize,
    dose: f64,
    cured: bool,
}

#[model]
fn cures(answers: &[Answer], groups: usize) {
    let slope = sample!(normal(0, 1));
    let spread = sample!(half_normal(1));
    let intercepts: Vec<_> = sample!(iid(normal(0, spread)))
        .iter()
        .take(groups)
        .collect();
    for answer in answers {
        observe!(
            bernoulli_logit(intercepts[answer.group] + slope * answer.dose),
            answer.cured
        );
    }
    record!(slope, spread, intercepts, chance = slope.logistic());
}

#[test]
fn finds_the_slope_and_the_spread() {
    let answers: Vec<_> = (0..)
        .zip("001111 000001 010111".replace(' ', "").chars())
        .map(|(i, cured)| Answer {
            group: i / 6,
            dose: (i % 6) as f64 / 2.0 - 1.25,
            cured: cured == '1',
        })
        .collect();
    let weight = |slope: f64, spread: f64| {
        let group = |answers: &[Answer]| {
            let chance = |z: f64, answer: &Answer| {
                let sign = if answer.cured { 1.0 } else { -1.0 };
                1.0 / (1.0 + (-sign * (spread * z + slope * answer.dose)).exp())
            };
            let given = |z| {
                answers
                    .iter()
                    .map(|answer| chance(z, answer))
                    .product::<f64>()
            };
            grid(-6.0, 6.0, 40)
                .map(|z| bell(z, 0.0, 1.0) * given(z))
                .sum::<f64>()
        };
        bell(slope, 0.0, 1.0)
            * bell(spread, 0.0, 1.0)
            * answers.chunks(6).map(group).product::<f64>()
    };
    let cells: Vec<_> = grid(-3.0, 5.0, 40)
        .flat_map(|slope| grid(0.0, 5.0, 50).map(move |spread| (slope, spread)))
        .map(|(slope, spread)| (slope, spread, weight(slope, spread)))
        .collect();
    let posterior = fit(&cures(&answers, 3));
    assert_posterior_mean(
        &posterior,
        "slope",
        weighted_mean(cells.iter().map(|c| (c.0, c.2))),
    );
    assert_posterior_mean(
        &posterior,
        "spread",
        weighted_mean(cells.iter().map(|c| (c.1, c.2))),
    );
}
