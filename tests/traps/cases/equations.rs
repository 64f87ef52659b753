//! Differential equations with jumps, tiny states and quick rates, as a user first writes them.

use lazyppl::prelude::*;

use super::{errors, expectation, grid, mean_is, tolerance};
use crate::verdict::{Model, Outcome};

cases! {
    Right: stiff_infusion, second_dose, micromolar, nanomolar, fast_exchange, lockdown;
}

/// Compares the column `x` with quadrature of its log density over a range.
fn follows(
    model: Model<'_>,
    seed: u64,
    [low, high]: [f64; 2],
    log_density: impl Fn(f64) -> f64,
) -> Outcome {
    let mean = expectation(grid(low, high), &log_density, |x| x);
    let variance = expectation(grid(low, high), &log_density, |x| (x - mean).powi(2));
    mean_is(model, seed, mean, tolerance(variance.sqrt()))
}

fn misfit(times: &[f64], levels: &[f64], sd: f64, curve: impl Fn(f64) -> f64) -> f64 {
    let terms = times
        .iter()
        .zip(levels)
        .map(|(&t, level)| ((curve(t) - level) / sd).powi(2));
    0.5 * terms.sum::<f64>()
}

fn noisy(times: &[f64], sd: f64, curve: impl Fn(f64) -> f64) -> Vec<f64> {
    (times.iter().zip(errors(times.len())))
        .map(|(&t, error)| curve(t) + sd * error)
        .collect()
}

fn stiff_infusion(seed: u64) -> Outcome {
    let share = |t: f64| 10.0 * ((-0.1 * (t - 1.0)).exp() - (-0.1 * t).exp());
    let times = [2.0, 4.0, 6.0, 12.0];
    let levels = times.map(|t| 100.0 * share(t));
    let model = lazyppl::model! {
        let rate = sample!(normal(100, 30));
        let drug = ode([0], |t, [y]| [rate * f64::from(t < 1.0) - 0.1 * y]).stiff();
        for ([y], level) in or_reject!(drug.at(times)).into_iter().zip(levels) {
            observe!(normal(y, 1), level);
        }
        record!(x = rate);
    };
    mean_is(&model, seed, 100.0, tolerance(0.7))
}

fn second_dose(seed: u64) -> Outcome {
    let times = [5.0, 10.0, 15.0, 30.0, 40.0];
    let curve = |dose: f64, t: f64| {
        let left = |since: f64| (0.05 * (since.min(t) - t)).exp();
        50.0 * left(0.0) + 40.0 * dose * (left(20.5) - left(20.0))
    };
    let levels = &noisy(&times, 2.0, |t| curve(50.0, t));
    let model = lazyppl::model! {
        let dose = sample!(normal(30, 20));
        let drug = ode([50], |t, [y]| [2.0 * dose * f64::from((20.0..20.5).contains(&t)) - 0.05 * y]);
        for ([y], &level) in or_reject!(drug.at(times)).into_iter().zip(levels) {
            observe!(normal(y, 2), level);
        }
        record!(x = dose);
    };
    follows(&model, seed, [0.0, 100.0], |x| {
        -0.5 * ((x - 30.0) / 20.0).powi(2) - misfit(&times, levels, 2.0, |t| curve(x, t))
    })
}

fn absorption(seed: u64, dose: f64) -> Outcome {
    let times = [0.5, 1.0, 2.0, 4.0, 8.0, 12.0, 24.0];
    let curve = |uptake: f64, t: f64| {
        dose * uptake / (uptake - 0.2) * ((-0.2 * t).exp() - (-uptake * t).exp())
    };
    let levels = &noisy(&times, 0.02 * dose, |t| curve(1.5, t));
    let model = lazyppl::model! {
        let uptake = sample!(log_normal(0, 0.5));
        let drug = ode([dose, 0.0], |_, [gut, blood]| [-uptake * gut, uptake * gut - 0.2 * blood]);
        for ([_, blood], &level) in or_reject!(drug.at(times)).into_iter().zip(levels) {
            observe!(normal(blood, 0.02 * dose), level);
        }
        record!(x = uptake);
    };
    follows(&model, seed, [0.5, 3.0], |x| {
        -x.ln() - 2.0 * x.ln().powi(2) - misfit(&times, levels, 0.02 * dose, |t| curve(x, t))
    })
}

fn micromolar(seed: u64) -> Outcome {
    absorption(seed, 1e-6)
}

fn nanomolar(seed: u64) -> Outcome {
    absorption(seed, 1e-9)
}

/// The data say next to nothing of the rate, and the limit on steps must not cut off its prior.
fn fast_exchange(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let log_rate = sample!(normal(4, 1));
        let rate = log_rate.exp();
        let pools = ode([1, 0], |_, [a, b]| [rate * (b - a), rate * (a - b) - 0.1 * b]).max_steps(300);
        observe!(normal(or_reject!(pools.at([10.0]))[0][1], 0.05), 0.3);
        record!(x = log_rate);
    };
    mean_is(&model, seed, 4.0, tolerance(1.0))
}

/// The only unknown is the time of a switch, which has no gradient but through its crossing.
fn lockdown(seed: u64) -> Outcome {
    let times = [5.0, 10.0, 15.0, 20.0, 25.0];
    let curve = |day: f64, t: f64| (0.3 * t.min(day) - 0.1 * (t - day).max(0.0)).exp();
    let levels = &noisy(&times, 1.0, |t| curve(12.0, t));
    let model = lazyppl::model! {
        let day = sample!(uniform(0, 25));
        let cases = ode([1], |t, [y]| [y * if t < day { 0.3 } else { -0.1 }]);
        for ([y], &level) in or_reject!(cases.at(times)).into_iter().zip(levels) {
            observe!(normal(y, 1), level);
        }
        record!(x = day);
    };
    follows(&model, seed, [0.0, 25.0], |x| {
        -misfit(&times, levels, 1.0, |t| curve(x, t))
    })
}
