//! Markov kernels over the infinite tree of seeds, and their adaptation.

mod chain;
pub mod engine;
mod evaluator;
mod evidence;
mod kernel;
mod kernels;
mod point;

pub use chain::{Chain, Warmup};
pub use evidence::Evidence;
pub use kernel::{AnyKernel, Kernel, RestoreError, Transition};
pub use kernels::*;
pub use point::{Flow, Point};
