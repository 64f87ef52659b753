//! Posteriors of fixed size with minor modes and wild regions, against reference draws on 30 seeds.

use crate::support::{Form, Reference, with_model};
use crate::verdict::{Outcome, Verdict, check, sampler};

const SEEDS: u64 = 30;
const MOST_CPU_SECONDS: f64 = 30.0;
/// In standard deviations: four standard errors at 400 effective draws, for a mean and for an sd.
const TOLERANCES: [f64; 2] = [0.2, 0.15];

fn compare(name: &str) {
    let Some(reference) = Reference::of(name) else {
        return;
    };
    let slowest = with_model(name, Form::AsWritten, &reference.file, |model| {
        check(name, SEEDS, Verdict::RightButWarned, &|seed| {
            Outcome::of(&sampler(seed), model, &|_, summary| {
                let [mean, sd, r_hat] = reference.errors(summary);
                let is_right = mean <= TOLERANCES[0] && sd <= TOLERANCES[1] && r_hat < 1.05;
                let detail =
                    format!("errors of {mean:.3} sd in a mean, {sd:.3} in an sd; R-hat {r_hat:.3}");
                (is_right, detail)
            })
        })
    })
    .unwrap();
    assert!(
        slowest <= MOST_CPU_SECONDS,
        "{name} took {slowest:.1} CPU seconds"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn arma11() {
    compare("arma11");
}

#[test]
#[ignore = "long: run in release mode"]
fn lotka_volterra() {
    compare("lotka_volterra");
}

#[test]
#[ignore = "long: run in release mode"]
fn lotka_volterra_adaptive() {
    compare("lotka_volterra_adaptive");
}

#[test]
#[ignore = "long: run in release mode"]
fn low_dim_gauss_mix() {
    compare("low_dim_gauss_mix");
}
