//! The kernels: the paper's, those that tune themselves, and `auto`, which chooses among them.

mod auto;
mod compose;
mod explorer;
mod hmc;
mod importance;
mod leaps;
mod lmh;
mod local;
mod nuts;
mod paper;
mod tempering;

use super::Kernel;
use crate::model::Stop;
pub use auto::Auto;
pub use compose::{Cycle, Mixture};
pub(super) use explorer::Explorer;
pub use hmc::{Hmc1, Hmc2, Hmc3};
pub use importance::Importance;
pub use lmh::Lmh;
pub use local::Local;
pub use nuts::{AdaptiveNuts, Nuts};
pub use tempering::{Smc, Tempering};

/// An energy error beyond this means that the integrator has lost the trajectory.
const DIVERGENCE: f64 = 1000.0;

/// Ends the chain with an error unless a kernel's setting is valid. Constructors cannot fail, so
/// that `.kernel(Hmc1::new(..))` reads plainly.
#[inline]
fn require(is_valid: bool, kernel: &impl Kernel, requirement: &str) {
    if !is_valid {
        Stop::BadSetting(format!("{}: {requirement}", kernel.name())).raise();
    }
}
