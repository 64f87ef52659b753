//! Probabilistic programming in plain Rust, for models with no fixed size.

#[cfg(feature = "cli")]
pub mod data;
pub mod diagnostics;
pub mod prelude;

pub use lazyppl_runtime::distributions;
