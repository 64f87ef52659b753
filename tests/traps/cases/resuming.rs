//! A large term in the weight must not blind the guard against resuming on other data.

use lazyppl::prelude::*;

use crate::verdict::{Outcome, sampler};

cases! {
    Right: resume_on_other_data, resume_on_slightly_other_data;
}

#[model]
fn level(reading: f64, noise: f64) {
    let x = sample!(flat());
    observe!(normal(x, noise), reading);
    record!(x);
}

fn resume(seed: u64, before: f64, after: f64, noise: f64) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    sampler(seed)
        .run_into(&level(before, noise), &folder)
        .unwrap();
    let resume = |reading| {
        Sampler::new()
            .draws(1100)
            .resume(&level(reading, noise), &folder)
    };
    let (refuses_other, takes_same) = (resume(after).is_err(), resume(before).is_ok());
    let detail = format!("refuses other data: {refuses_other}; takes the same: {takes_same}");
    Outcome::new(refuses_other && takes_same, false, detail)
}

fn resume_on_other_data(seed: u64) -> Outcome {
    resume(seed, 50_000.0, 52_000.0, 1000.0)
}

fn resume_on_slightly_other_data(seed: u64) -> Outcome {
    resume(seed, 1e6, 1e6 + 10.0, 100.0)
}
