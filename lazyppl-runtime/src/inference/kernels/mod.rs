//! The kernels.

mod hmc;
mod importance;
mod lmh;

pub use hmc::{Hmc1, Hmc2, Hmc3};
pub use importance::Importance;
pub use lmh::Lmh;

use crate::model::Stop;

/// Ends the chain with an error unless a kernel's setting is valid. Constructors cannot fail, so
/// that `.kernel(Hmc1::new(..))` reads plainly.
#[inline]
pub(crate) fn require(is_valid: bool, kernel: &impl super::Kernel, requirement: &str) {
    if !is_valid {
        Stop::Unsuited(format!("{}: {requirement}", kernel.name())).raise();
    }
}
