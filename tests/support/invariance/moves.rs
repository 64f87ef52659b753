//! Each of the default sampler's moves by itself, with its ratio as it is and with a fault in it.

use lazyppl_runtime::__private::engine::only_move;

use super::Model::{self, *};
use super::{LIMIT, Protocol, largest_drift};

/// A test on a move that is seldom accepted would show little.
const LEAST_ACCEPTANCE: f64 = 0.1;

/// The moves by name, and the models to try them on. The fault is tried on the first.
const MOVES: &[(&str, &[Model])] = &[
    ("nudges", &[Walk]),
    ("leaps between modes", &[Forks]),
    ("flips", &[Dishes, Terms, Patches]),
    ("fitted flips", &[Terms, Patches, Dishes]),
    ("flips that refit all", &[Terms, Patches]),
    ("flips that keep values", &[Regimes]),
    ("flips in a loop", &[Slabs]),
    ("fitted flips in a loop", &[Slabs]),
    ("centred parameters", &[Regimes]),
    ("parameters of a process", &[Bursts, Tables]),
    ("all choices at once", &[Slabs]),
    ("whole paths", &[Regimes, Threshold]),
    ("single points", &[Bursts, Jumps]),
    ("cuts from a quadratic", &[Bursts, Lines]),
    ("cuts from a table", &[Bursts]),
    ("reseating all", &[Tables, Links]),
    ("reseating one", &[Tables, Links]),
    ("splits and merges", &[Tables, Links]),
    ("splits that refit all", &[Tables, Links]),
    ("recombining dishes", &[Dishes]),
    ("regrowing blocks", &[Patches]),
    ("mixture components", &[Blend]),
];

/// Checks that every move keeps the posterior or, if it `omits_corrections`, that it is caught.
pub fn assert_moves(omits_corrections: bool, repeats: u64) {
    let mut failures = Vec::new();
    for &(name, models) in MOVES {
        for &model in &models[..if omits_corrections { 1 } else { models.len() }] {
            let drift = largest_drift(
                &only_move(name, omits_corrections),
                model,
                Protocol::Transitions(3),
                repeats,
            );
            let line = format!(
                "{name} on {model:?}: {:.1} standard errors in {}, accepting {:.2}",
                drift.standard_errors, drift.statistic, drift.acceptance
            );
            println!("{line}");
            let is_tested = omits_corrections || drift.acceptance >= LEAST_ACCEPTANCE;
            if !is_tested || (drift.standard_errors > LIMIT) != omits_corrections {
                failures.push(line);
            }
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}
