//! Floats, or the library's own bookkeeping, stand between the model and its answer.

use lazyppl::prelude::*;

use super::{errors, mean_is, tolerance};
use crate::verdict::{Outcome, sampler};

cases! {
    RightButWarned: gp_years, gp_timestamps, nested_gradient, harmless_underflow;
    Right: loo_false_alarm;
    WrongWithWarning: gp_noise_free, prior_predictive_drops, underflow, rounding_to_one;
}

/// The priors of the line are so wide that the noise's posterior does not depend on the axis.
fn gp_trend(seed: u64, first: f64, step: f64) -> Outcome {
    let point = |(i, error): (f64, f64)| (first + step * i, 0.05 * i + 0.01 * error);
    let (xs, ys): (Vec<_>, Vec<_>) = (0..20).map(f64::from).zip(errors(20)).map(point).unzip();
    let model = lazyppl::model! {
        let noise = sample!(half_normal(1));
        let line = gaussian_process(Covariance::linear() + Covariance::constant(1e6), &xs);
        observe!(line.readings(noise), &ys);
        record!(x = noise);
    };
    mean_is(&model, seed, 0.011_099_5, 0.03 * 0.011_099_5)
}

fn gp_years(seed: u64) -> Outcome {
    gp_trend(seed, 2000.0, 1.0)
}

fn gp_timestamps(seed: u64) -> Outcome {
    gp_trend(seed, 1.7e9, 86_400.0)
}

fn gp_noise_free(seed: u64) -> Outcome {
    let (xs, ys): (Vec<_>, Vec<_>) = (0..8).map(f64::from).map(|x| (x, 0.3 * x)).unzip();
    let model = lazyppl::model! {
        let length = sample!(log_normal(0, 1));
        let smooth = gaussian_process(Covariance::squared_exponential(length), &xs);
        observe!(smooth.readings(0), &ys);
        record!(x = length.ln());
    };
    mean_is(&model, seed, 1.855_31, 0.02)
}

fn prior_predictive_drops(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 50));
        observe!(poisson_log(x), 3);
        record!(x);
    };
    let draws = match sampler(seed).prior_predictive(&model) {
        Ok(draws) => draws,
        Err(error) => return Outcome::refused(error),
    };
    let total: f64 = draws
        .iter()
        .map(|draw| draw.recorded("x").unwrap()[0])
        .sum();
    let mean = total / draws.len() as f64;
    Outcome::new(mean.abs() < 4.0, false, format!("{mean:.2} for 0"))
}

#[model]
fn no_events(shown: fn(Real) -> Real) {
    let rate = sample!(gamma(0.001, 0.001));
    observe!(poisson(rate), 0);
    record!(x = shown(rate));
}

fn underflow(seed: u64) -> Outcome {
    mean_is(&no_events(Real::ln), seed, -1000.58, 150.0)
}

fn harmless_underflow(seed: u64) -> Outcome {
    let right = gamma(0.001, 1.001).cdf(1e-100).value();
    super::probability_is(
        &no_events(|rate| f64::from(rate < 1e-100).into()),
        seed,
        right,
    )
}

/// Minus the logarithm of the remainder is exponential, with rate 0.01.
fn rounding_to_one(seed: u64) -> Outcome {
    let model = lazyppl::model! { record!(x = (1.0 - sample!(beta(1, 0.01))).ln()) };
    mean_is(&model, seed, -100.0, tolerance(100.0))
}

fn loo_false_alarm(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let level = sample!(normal(0, 3));
        let reading = mixture([0.95, 0.05], (normal(level, 1), uniform(-50, 50)));
        observe!(reading, [0.1, -0.4, 0.5, 0.2, 30.0]);
    };
    let model: crate::verdict::Model<'_> = &model;
    let loo = sampler(seed).run(model).unwrap().loo(model).unwrap();
    let is_exact = (loo.pointwise()[4] - 0.0005_f64.ln()).abs() < 1e-6;
    Outcome::new(is_exact, !loo.unreliable().is_empty(), loo)
}

fn nested_gradient(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let effects = sample!(iid(normal(0, 1)));
        lazyppl::ad::gradient(&[1.0; 8], |at| at[0] * effects.get(0));
        observe!(normal(effects.get(0), 1), 2);
        record!(x = effects.get(0));
    };
    mean_is(&model, seed, 1.0, 0.1)
}
