//! The quick tests of the `lazyppl` crate, in one binary.

mod adaptation;
mod adoption;
mod checking;
#[cfg(feature = "cli")]
mod data;
mod diagnostics;
mod distributions;
mod interface;
mod invariance;
mod language;
mod manual;
mod processes;
#[cfg(all(feature = "cli", unix))]
mod program;
#[cfg(feature = "cli")]
mod report;
mod sampler;
#[cfg(feature = "cli")]
mod stored;
mod support;
#[cfg(feature = "cli")]
mod zarr;
