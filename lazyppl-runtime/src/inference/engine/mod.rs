//! What the `lazyppl` crate drives: start a chain, advance it, save it, and replay its draws.

mod failure;
mod findings;
mod replay;
mod runner;
mod start;
mod timing;

pub use super::evaluator::Target;
pub use super::evidence::pool_evidence;
pub use crate::model::world::{DEFAULT_SITE_LIMIT, Observations, Wanted};
pub use failure::{Failure, FailureKind};
pub(crate) use failure::{catching, impure};
pub(crate) use findings::Tally;
pub use findings::{Findings, Ladder, Rejection};
pub use replay::{Replay, Snapshot, prior_key, replay};
pub(crate) use runner::seeded_rng;
pub use runner::{Draw, Runner, Settings};
pub(crate) use start::find_start;
pub use timing::Gradient;

/// The kernel that the default sampler uses on each rung, so that tests can check it by itself.
#[must_use]
pub fn explorer() -> super::AnyKernel {
    super::AnyKernel::new(super::kernels::Explorer::new())
}
