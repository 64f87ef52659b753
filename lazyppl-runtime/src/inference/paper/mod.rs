//! The kernels of the LazyHMC paper, with the settings that the user gives them.

mod hmc;
mod importance;
mod lmh;
mod nuts;
mod startup;

pub use hmc::{Hmc1, Hmc2, Hmc3};
pub use importance::Importance;
pub use lmh::Lmh;
pub use nuts::Nuts;
