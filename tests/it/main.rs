//! The quick tests of the `lazyppl` crate, in one binary.

mod checking;
#[cfg(feature = "cli")]
mod data;
mod diagnostics;
mod distributions;
mod language;
mod prior;
mod processes;
#[cfg(feature = "cli")]
mod report;
#[cfg(feature = "cli")]
mod zarr;
#[cfg(all(feature = "cli", unix))]
mod program;
mod sampler;
