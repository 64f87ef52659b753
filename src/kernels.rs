//! The methods that [`Sampler::kernel`](crate::Sampler::kernel) takes, and what it takes to write another.

pub use lazyppl_runtime::inference::{AdaptiveNuts, Approximation, Auto, Local, Smc, Tempering};
pub use lazyppl_runtime::inference::{AnyKernel, Cycle, Mixture};
pub use lazyppl_runtime::inference::{
    Chain, Flow, Kernel, Point, RestoreError, Transition, Warmup,
};
pub use lazyppl_runtime::inference::{Hmc1, Hmc2, Hmc3, Importance, Lmh, Nuts};
