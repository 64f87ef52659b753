//! Probabilistic programming in plain Rust, for models with no fixed size.

#[cfg(feature = "cli")]
pub mod data;
pub mod diagnostics;
