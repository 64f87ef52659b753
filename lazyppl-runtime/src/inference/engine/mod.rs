//! What the `lazyppl` crate drives: start a chain, advance it, save it, and replay its draws.

mod audit;
mod failure;
mod gradient;
mod hierarchy;
mod propriety;
mod replay;
mod runner;
mod series;
mod simulation;

pub use super::chain::{Commons, NoStart, Rejection, Target};
pub use super::evidence::pool_evidence;
pub use super::findings::{Findings, Ladder, MoveAccount, Quick, QuickMethod};
pub use crate::factor::{KnownLevels, Unseen, Watch};
pub use crate::model::continuation::{Beginning, Series, follow};
pub use crate::model::dated::Dated;
pub use crate::model::inquiry::{Answers, Rescale, inquire};
pub use crate::model::world::{DEFAULT_SITE_LIMIT, DataRole, Observations, Wanted};
pub use crate::model::{KnownInputs, NamedInputs};
pub use crate::ode::memory::Equations;
use failure::catching;
pub use failure::{Failure, FailureKind};
pub use gradient::Gradient;
pub use replay::{Replay, Snapshot, is_same_weight, replay};
pub use runner::{Draw, Runner, Settings};
pub use simulation::{Simulation, simulate};

/// The kernel that the default sampler uses on each rung, so that tests can check it by itself.
#[must_use]
pub fn explorer() -> super::AnyKernel {
    super::AnyKernel::new(super::moves::Explorer::new())
}

/// Like [`explorer`], but after warm-up it makes only the moves of this name. With
/// `omits_corrections` their ratios hold the weights alone, which a test must catch.
#[must_use]
pub fn only_move(name: &'static str, omits_corrections: bool) -> super::AnyKernel {
    if name == "leaps between modes" {
        return super::AnyKernel::new(super::search::Leaping::new(omits_corrections));
    }
    super::AnyKernel::new(super::moves::Explorer::only(name, omits_corrections))
}
