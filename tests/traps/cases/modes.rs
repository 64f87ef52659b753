//! Smooth models with several modes.

use lazyppl::prelude::*;

use super::{errors, expectation, grid, log_normal_density, mean_is, probability_is, share};
use crate::verdict::Outcome;

cases! {
    RightButWarned: tight_slope_prior, two_wells, wells_in_five_dimensions, either_root,
        prior_or_data, aliased_frequency;
}

/// Near the prior, a large noise explains the data away.
fn tight_slope_prior(seed: u64) -> Outcome {
    let xs = Vec::from_iter((1..=1000).map(|i| f64::from(i) / 1000.0));
    let ys = Vec::from_iter(xs.iter().zip(errors(1000)).map(|(x, e)| 20.0 * x + 0.1 * e));
    let model = lazyppl::model! {
        let slope = sample!(exponential(87.29));
        observe!(normal_each(slope * &xs, sample!(half_cauchy(1))), &ys);
        record!(x = slope);
    };
    mean_is(&model, seed, 19.997_04, 0.002)
}

fn two_wells(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let place = sample!(normal(0, 5));
        let wells = [normal(place, 1), normal(place - 8.0, 0.1)];
        observe!(mixture([0.1, 0.9], wells), 0);
        record!(x = place > 4.0);
    };
    mean_is(&model, seed, 0.718_523, 0.05)
}

/// The wells differ in volume by 1e5, so their heights say nothing of their masses.
fn wells_in_five_dimensions(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let place = [0; 5].map(|_| sample!(normal(0, 3)));
        let well = |centre: f64, width: f64| normal(centre, width).log_density(place);
        score_log!(log_add_exp(well(-3.0, 1.0), well(3.0, 0.1)));
        record!(x = place.iter().sum::<Real>() > 0.0);
    };
    let mass = |width: f64| 5.0 * log_normal_density(3.0, 0.0, width.hypot(3.0));
    probability_is(&model, seed, share(mass(0.1), mass(1.0)))
}

fn either_root(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let root = sample!(normal(1, 2));
        observe!(normal(root * root, 0.01), 9);
        record!(x = root > 0.0);
    };
    let density = |x: f64| log_normal_density(x, 1.0, 2.0) + log_normal_density(9.0, x * x, 0.01);
    let right = expectation(grid(-4.0, 4.0), density, |x| f64::from(x > 0.0));
    probability_is(&model, seed, right)
}

/// With heavy tails on both, either the prior or the reading may be the outlier.
fn prior_or_data(seed: u64) -> Outcome {
    let model = lazyppl::model! {
        let level = sample!(student_t(5, 0, 1));
        observe!(student_t(5, level, 0.8), 200);
        record!(x = level > 100.0);
    };
    let kernel = |z: f64| -3.0 * (z * z / 5.0).ln_1p();
    let density = |x: f64| kernel(x) + kernel((200.0 - x) / 0.8);
    let right = expectation(grid(-200.0, 400.0), density, |x| f64::from(x > 100.0));
    probability_is(&model, seed, right)
}

fn aliased_frequency(seed: u64) -> Outcome {
    let times = Vec::from_iter((1..=30).map(|i| f64::from(i).powf(1.1) / 3.0));
    let ys = Vec::from_iter(
        times
            .iter()
            .zip(errors(30))
            .map(|(t, e)| (7.3 * t).sin() + 0.3 * e),
    );
    let readings = || times.iter().copied().zip(ys.iter().copied());
    let log_likelihood = |frequency: f64| -> f64 {
        let term = |(t, y): (f64, f64)| log_normal_density(y, (frequency * t).sin(), 0.3);
        readings().map(term).sum()
    };
    let right = expectation(grid(0.0, 10.0), log_likelihood, |frequency| frequency);
    let variance = expectation(grid(0.0, 10.0), log_likelihood, |f| (f - right).powi(2));
    let model = lazyppl::model! {
        let frequency = sample!(uniform(0, 10));
        for (&t, &y) in times.iter().zip(&ys) {
            observe!(normal((frequency * t).sin(), 0.3), y);
        }
        record!(x = frequency);
    };
    mean_is(&model, seed, right, super::tolerance(variance.sqrt()))
}
