//! The error that is stated with the evidence is its real error, over many short runs.

use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use crate::open::problem::Problem;
use crate::open::rows::Row;
use crate::open::specialised;
use crate::open::trial::Trial;

/// With this many, errors of 1.5 times those stated are caught 99 times in 100.
const CASES: u64 = 96;

/// The root mean square of errors in units of the stated ones, which should be 1.
fn spread(errors: &[f64]) -> f64 {
    (errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64).sqrt()
}

/// The spread is at most 3.3 standard deviations too great: the cube root of a chi-squared variable
/// is nearly normal. A stated error is the larger of two estimates, so it may be up to twice too wide.
fn are_as_stated(errors: &[f64]) -> bool {
    let variance = 2.0 / (9.0 * errors.len() as f64);
    let most = (1.0 - variance + 3.3 * variance.sqrt()).powf(1.5);
    (0.5..most).contains(&spread(errors))
}

/// A small model whose evidence is known exactly or nearly so, on data of its own.
fn small_problem(case: u64) -> Problem {
    let simulated = |name, size| Row::named(name).unwrap().simulated(case, size);
    match case % 4 {
        0 => simulated("selection_200", 8),
        1 => simulated("regimes_200", 8),
        2 => simulated("karate", 10),
        _ => simulated("well_log", 20),
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn the_evidence_is_off_by_as_much_as_it_states() {
    let errors = Vec::from_iter((0..CASES).map(|case| {
        let problem = small_problem(case);
        let right = specialised::answer(&problem, 1.0);
        let sampler = Sampler::new().warmup(150).draws(150).seed(case);
        let trial = Trial::run(&problem, &sampler).unwrap();
        let (error, stated) = trial.evidence_error(&right).unwrap_or_else(|| {
            panic!(
                "case {case} is small, and yet has no evidence:\n{}",
                trial.summary
            )
        });
        error / stated.hypot(right.evidence_error)
    }));
    let figures = format!("actual over stated error: {:.2}", spread(&errors));
    println!("{figures}");
    assert!(are_as_stated(&errors), "{figures}, from {errors:.1?}");
}

#[test]
fn the_check_passes_honest_errors_and_fails_understated_ones() {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    let mut passes_in_1000 = |factor: f64| {
        let mut error = || factor * rng.sample::<f64, _>(StandardNormal);
        let passes = |_: &u32| are_as_stated(&Vec::from_iter((0..CASES).map(|_| error())));
        (0..1000).filter(passes).count()
    };
    assert!(passes_in_1000(1.0) >= 995);
    assert!(passes_in_1000(1.5) <= 25);
    assert_eq!(passes_in_1000(2.8), 0);
    assert_eq!(passes_in_1000(0.3), 0);
}
