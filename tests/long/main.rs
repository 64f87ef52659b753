//! Slow checks: `cargo test --release --test long -- --ignored`.

mod calibration;
mod changepoints;
mod compressed;
mod conjugate;
mod exact_answers;
#[path = "../support/examples.rs"]
mod examples;
#[path = "../support/series.rs"]
mod hard_series;
mod hidden_states;
#[path = "../support/invariance/mod.rs"]
mod invariance;
mod kernels;
#[path = "../support/open/mod.rs"]
#[expect(dead_code, reason = "speeds are for the benchmark")]
mod open;
mod open_models;
mod paper;
mod planted_faults;
mod posteriordb;
#[path = "../support/posteriors/mod.rs"]
mod posteriors;
mod process_examples;
#[cfg(unix)]
mod programs;
mod series;
mod specialised_methods;
mod stated_errors;
