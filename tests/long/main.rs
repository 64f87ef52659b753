//! Slow checks: `cargo test --release --test long -- --ignored`.

#[path = "../support/invariance.rs"]
mod invariance;
mod kernels;
mod planted_faults;
mod posteriordb;
#[cfg(all(feature = "cli", unix))]
mod programs;
