//! The sampler, its posterior and its summary, as a library.

mod bad_models;
mod columns;
mod running;
#[cfg(feature = "cli")]
mod saving;
mod summary;

use lazyppl::prelude::*;
use lazyppl::{Error, WarningKind};

/// A short run of a cheap kernel, for tests of everything around it.
fn quick() -> Sampler {
    Sampler::new()
        .kernel(Lmh::new(0.5))
        .chains(2)
        .warmup(20)
        .draws(200)
        .seed(1)
}

/// Fresh draws from the prior in every iteration, when the model has no likelihood.
fn independent() -> Sampler {
    Sampler::new().kernel(Lmh::new(1.0)).warmup(0).seed(1)
}

/// A model of varying size, with a ragged record.
#[model]
fn ragged(y: f64) -> usize {
    let count = sample!(poisson(2)) as usize;
    let parts: Vec<Real> = (0..count).map(|_| sample!(normal(0, 1))).collect();
    observe!(normal(parts.iter().copied().sum::<Real>(), 1), y);
    record!(count, parts);
    count
}

/// Every column, as bits, so that NaN equals NaN.
fn everything(posterior: &Posterior) -> Vec<(String, Vec<u64>)> {
    let names = posterior
        .column_names()
        .into_iter()
        .chain(["lp__".to_owned()]);
    let bits = |name: &str| {
        posterior
            .column(name)
            .unwrap()
            .into_iter()
            .map(f64::to_bits)
            .collect()
    };
    names.map(|name| (name.clone(), bits(&name))).collect()
}

fn warnings(posterior: &Posterior) -> Vec<WarningKind> {
    posterior
        .summary()
        .warnings()
        .iter()
        .map(|warning| warning.kind())
        .collect()
}

#[track_caller]
fn assert_says(error: &Error, parts: &[&str]) {
    for part in parts {
        assert!(
            error.to_string().contains(part),
            "{part:?} is not in: {error}"
        );
    }
}
