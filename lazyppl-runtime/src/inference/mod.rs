//! Markov kernels over the infinite tree of seeds, and their adaptation.
//!
//! Imports point one way: `engine` → `kernels` and `quick` → `population` → `moves`, `search` and `paper` → `nuts`
//! → `adapt` → `chain`.

mod adapt;
mod any_kernel;
mod chain;
pub mod engine;
mod evidence;
mod findings;
mod kernel;
mod kernels;
mod moves;
mod nuts;
mod paper;
mod population;
pub mod psis;
mod quick;
pub(crate) mod saved;
mod search;
mod slices;

pub use any_kernel::AnyKernel;
pub use chain::{Chain, Flow, Point, Transition, Warmup};
pub use evidence::Evidence;
pub use kernel::Kernel;
pub use kernels::{AdaptiveNuts, Auto, Cycle, Mixture};
pub use moves::Local;
pub use paper::{Hmc1, Hmc2, Hmc3, Importance, Lmh, Nuts};
pub use population::{Smc, Tempering};
pub use quick::Approximation;
pub use saved::RestoreError;
