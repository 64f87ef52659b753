//! A Galton-Watson process, of which one generation is counted with error.

use lazyppl::prelude::*;

use super::{fit, grid, weighted_mean};
use crate::support::assert_posterior_mean;

#[model(prob)]
fn descendants(rate: Real, generations: u32) -> usize {
    if generations == 0 {
        return 1;
    }
    let children = sample!(poisson(rate));
    (0..children)
        .map(|_| sample!(descendants(rate, generations - 1)))
        .sum()
}

#[model]
fn family(seen: usize) {
    let rate = sample!(uniform(0, 3));
    let alive = sample!(descendants(rate, 2));
    observe!(binomial(alive, 0.6), seen);
    record!(
        rate,
        alive,
        growing = rate > 1.0,
        per_child = alive as f64 / rate
    );
}

#[model]
fn family_by_generation(seen: usize) {
    let rate = sample!(uniform(0, 3));
    let mut alive = 1;
    for _ in 0..2 {
        alive = sample!(poisson(rate * alive as f64));
    }
    observe!(binomial(alive, 0.6), seen);
    record!(rate);
}

fn poisson_mass(count: u32, mean: f64) -> f64 {
    (1..=count).fold((-mean).exp(), |mass, i| mass * mean / f64::from(i))
}

#[test]
fn both_forms_find_the_birth_rate() {
    // A thinned Poisson count is Poisson.
    let likelihood = |rate: f64| -> f64 {
        (0..40)
            .map(|n| poisson_mass(n, rate) * poisson_mass(3, 0.6 * rate * f64::from(n)))
            .sum()
    };
    let exact = weighted_mean(grid(0.0, 3.0, 300).map(|rate| (rate, likelihood(rate))));
    assert_posterior_mean(&fit(&family(3)), "rate", exact);
    assert_posterior_mean(&fit(&family_by_generation(3)), "rate", exact);
}
