//! The kernels.

mod auto;
mod compose;
mod explorer;
mod guide;
mod hmc;
mod importance;
mod leaps;
mod lmh;
mod local;
mod repertoire;

pub use auto::Auto;
pub use compose::{Cycle, Mixture};
pub(crate) use explorer::Explorer;
pub(crate) use hmc::{DIVERGENCE, describe_startup, improve_start, is_starting_up, jittered};
pub use hmc::{Hmc1, Hmc2, Hmc3};
pub use importance::Importance;
pub use lmh::Lmh;
pub use local::Local;

use crate::model::Stop;

/// Ends the chain with an error unless a kernel's setting is valid. Constructors cannot fail, so
/// that `.kernel(Hmc1::new(..))` reads plainly.
#[inline]
pub(crate) fn require(is_valid: bool, kernel: &impl super::Kernel, requirement: &str) {
    if !is_valid {
        Stop::Unsuited(format!("{}: {requirement}", kernel.name())).raise();
    }
}
