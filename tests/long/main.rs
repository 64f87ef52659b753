//! Slow checks: `cargo test --release --test long -- --ignored`.

#[cfg(all(feature = "cli", unix))]
mod programs;
#[path = "../support/invariance.rs"]
mod invariance;
mod kernels;
mod planted_faults;
