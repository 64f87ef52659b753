//! The quick tests of the `lazyppl` crate, in one binary.

mod adaptation;
mod adoption;
mod approximations;
mod centring;
mod checking;
mod culprits;
#[cfg(feature = "cli")]
mod data;
mod diagnostics;
mod distributions;
mod gaussian_jitter;
mod improper;
mod interface;
mod invariance;
mod language;
mod linear_algebra;
mod manual;
mod nested_gradients;
mod ode;
mod predicting;
mod processes;
#[cfg(all(feature = "cli", unix))]
mod program;
mod quick_answers;
#[cfg(feature = "cli")]
mod report;
mod rounding;
mod sampler;
mod series;
#[cfg(feature = "cli")]
mod stored;
mod summing;
mod support;
mod tied_weights;
#[cfg(feature = "cli")]
mod zarr;
