//! Probabilistic programming in plain Rust, for models with no fixed size.

pub mod diagnostics;
