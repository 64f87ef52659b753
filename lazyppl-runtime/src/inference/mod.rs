//! Markov kernels over the infinite tree of seeds, and their adaptation.

mod adapt;
mod chain;
pub mod engine;
mod evaluator;
mod evidence;
mod kernel;
mod kernels;
mod nuts;
mod point;
mod tempering;

pub use chain::{Chain, Warmup};
pub use evidence::Evidence;
pub use kernel::{AnyKernel, Kernel, RestoreError, Transition};
pub use kernels::{Auto, Cycle, Hmc1, Hmc2, Hmc3, Importance, Lmh, Local, Mixture};
pub use nuts::{AdaptiveNuts, Nuts};
pub use point::{Flow, Point};
pub use tempering::{Smc, Tempering};
