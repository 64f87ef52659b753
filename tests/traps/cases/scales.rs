//! The posterior is far from the prior, or far narrower.

use lazyppl::prelude::*;

use super::{errors, expectation, grid, log_normal_density, mean_is, tolerance};
use crate::verdict::{Outcome, sampler};

cases! {
    RightButWarned: vague_precision, vague_precision_of_noise, flat_far, flat_very_far, flat_narrow,
        half_flat_huge, half_flat_tiny, very_wide_prior, very_wide_positive_prior,
        evidence_of_narrow_normal, support_in_the_tail, condition_in_the_tail, data_far_from_the_prior,
        flat_scale_of_few_groups, vague_scale_of_many_groups, two_vague_scales;
}

/// Eight schools, with a gamma(0.001, 0.001) precision.
fn vague_precision(seed: u64) -> Outcome {
    let estimates = [28.0, 8.0, -3.0, 7.0, -1.0, 1.0, 18.0, 12.0];
    let standard_errors = [15.0, 10.0, 16.0, 11.0, 9.0, 11.0, 10.0, 18.0];
    let model = lazyppl::model! {
        let mean = sample!(normal(0, 1000));
        let spread = sample!(gamma(0.001, 0.001)).sqrt().recip();
        for (estimate, error) in estimates.into_iter().zip(standard_errors) {
            let effect = sample!(normal(mean, spread));
            observe!(normal(effect, error), estimate);
        }
        record!(x = spread.ln());
    };
    mean_is(&model, seed, -0.5424, 0.3)
}

/// The mean and standard deviation of the log of the groups' scale, under a flat prior on it.
fn log_scale_of_groups(ys: &[f64]) -> (f64, f64) {
    let log_density = |x: f64| {
        let terms = ys
            .iter()
            .map(|&y| log_normal_density(y, 0.0, x.exp().hypot(1.0)));
        x + terms.sum::<f64>()
    };
    let mean = expectation(grid(-20.0, 20.0), log_density, |x| x);
    let variance = expectation(grid(-20.0, 20.0), log_density, |x| (x - mean).powi(2));
    (mean, variance.sqrt())
}

/// The density is highest in the neck of a funnel, at a scale that has no mass.
fn scale_of_groups(seed: u64, groups: usize, limit: Option<f64>, has_second: bool) -> Outcome {
    let ys = Vec::from_iter(errors(groups).iter().map(|error| 2.0 * error));
    let (mean, sd) = log_scale_of_groups(&ys);
    let model = lazyppl::model! {
        let mut scales = Vec::new();
        for _ in 0..=usize::from(has_second) {
            let scale = match limit {
                Some(limit) => sample!(uniform(0, limit)),
                None => sample!(half_flat()),
            };
            for &y in &ys {
                observe!(normal(sample!(normal(0, scale)), 1), y);
            }
            scales.push(scale);
        }
        record!(x = scales[0].ln());
    };
    mean_is(&model, seed, mean, tolerance(sd))
}

fn flat_scale_of_few_groups(seed: u64) -> Outcome {
    scale_of_groups(seed, 6, None, false)
}

fn vague_scale_of_many_groups(seed: u64) -> Outcome {
    scale_of_groups(seed, 40, Some(1e9), false)
}

fn two_vague_scales(seed: u64) -> Outcome {
    scale_of_groups(seed, 10, Some(1e6), true)
}

fn vague_precision_of_noise(seed: u64) -> Outcome {
    let ys = errors(20);
    let model = lazyppl::model! {
        let precision = sample!(gamma(0.001, 0.001));
        observe!(normal(0, precision.sqrt().recip()), &ys);
        record!(x = precision);
    };
    mean_is(&model, seed, 1.0, tolerance(10.001_f64.sqrt().recip()))
}

fn flat_level(seed: u64, reading: f64, noise: f64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(flat());
        observe!(normal(x, noise), reading);
        record!(x);
    };
    mean_is(&model, seed, reading, tolerance(noise))
}

fn flat_far(seed: u64) -> Outcome {
    flat_level(seed, 1e4, 1.0)
}

fn flat_very_far(seed: u64) -> Outcome {
    flat_level(seed, -3e12, 1e3)
}

fn flat_narrow(seed: u64) -> Outcome {
    flat_level(seed, 2e-9, 1e-11)
}

/// The precision's posterior is gamma(9.5, 10 size²).
fn flat_spread(seed: u64, size: f64) -> Outcome {
    let ys = Vec::from_iter(errors(20).iter().map(|error| size * error));
    let model = lazyppl::model! {
        let spread = sample!(half_flat());
        observe!(normal(0, spread), &ys);
        record!(x = (size / spread).powi(2));
    };
    mean_is(&model, seed, 0.95, tolerance(9.5_f64.sqrt() / 10.0))
}

fn half_flat_huge(seed: u64) -> Outcome {
    flat_spread(seed, 1e15)
}

fn half_flat_tiny(seed: u64) -> Outcome {
    flat_spread(seed, 1e-12)
}

fn very_wide_prior(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1e12));
        observe!(normal(x, 0.001), 3);
        record!(x);
    };
    mean_is(&model, seed, 3.0, tolerance(0.001))
}

fn very_wide_positive_prior(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(exponential(1e-15));
        observe!(poisson(x), 99);
        record!(x);
    };
    mean_is(&model, seed, 100.0, tolerance(10.0))
}

fn evidence_of_narrow_normal(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1e6));
        observe!(normal(x, 0.001), 3);
        record!(x);
    };
    let right = log_normal_density(3.0, 0.0, 1e6);
    Outcome::of(
        &sampler(seed).kernel(Tempering::new()),
        &model,
        &|posterior, _| {
            let found = posterior
                .evidence()
                .map_or(f64::NAN, |found| found.log_evidence());
            (
                (found - right).abs() < 0.5,
                format!("{found:.3} for {right:.3}"),
            )
        },
    )
}

fn support_in_the_tail(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(exponential(1));
        observe!(uniform(0, x), 50);
        record!(x);
    };
    mean_is(&model, seed, 50.9811, 0.2)
}

fn condition_in_the_tail(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        condition!(x < -7.0);
        record!(x);
    };
    let right = expectation(grid(-12.0, -7.0), |x| -0.5 * x * x, |x| x);
    mean_is(&model, seed, right, tolerance(1.0 / 7.0))
}

fn data_far_from_the_prior(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let x = sample!(gamma(2, 1));
        observe!(poisson(x), 5000);
        record!(x);
    };
    mean_is(&model, seed, 2501.0, tolerance(5002.0_f64.sqrt() / 2.0))
}
