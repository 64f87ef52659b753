//! Slow checks: `cargo test --release --test long -- --ignored`.

#[cfg(all(feature = "cli", unix))]
mod programs;
