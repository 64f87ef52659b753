//! The `posteriordb` example against the reference draws' means and standard deviations.

use crate::examples::run_with_arguments;
use crate::posteriors::{FIRST, LATER, Reference};

/// The most that a mean and a standard deviation may be off, in reference standard deviations, and R-hat.
fn limits(name: &str) -> [f64; 3] {
    match name {
        _ if FIRST.contains(&name) => [0.1, 0.1, 1.01],
        "hmm_example" | "lotka_volterra" => [0.1, 0.15, 1.02],
        // Heavy tails make some of these standard deviations noisy, the reference's too.
        _ => [0.15, 0.5, 1.02],
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn the_default_sampler_matches_the_reference_draws() {
    let mut misses = Vec::new();
    for name in FIRST.into_iter().chain(LATER) {
        let model = match name {
            "radon_centered" => "radon",
            "radon_noncentered" | "lotka_volterra_adaptive" => continue,
            name => name,
        };
        let Some(reference) = Reference::of(name) else {
            continue;
        };
        // The sd of eight_schools' heavy-tailed tau has an error of 5% from 4,000 draws, and 2% from these.
        let draws = if FIRST.contains(&name) {
            "6000"
        } else {
            "1000"
        };
        let data = reference.file.to_str().unwrap();
        let arguments = [
            "--model",
            model,
            "--data",
            data,
            "--seed",
            "1",
            "--draws",
            draws,
            "--log-likelihood",
            "never",
        ];
        let errors = reference.errors(
            &run_with_arguments("posteriordb", &arguments)
                .posterior
                .summary(),
        );
        println!("{name}: worst error of a mean, of an sd, and R-hat: {errors:.3?}");
        if errors
            .iter()
            .zip(limits(name))
            .any(|(&error, limit)| error > limit)
        {
            misses.push(format!("{name}: {errors:.3?}"));
        }
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
