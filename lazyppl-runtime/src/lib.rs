//! Seeds, distributions, lazy processes and samplers of lazyppl.
//!
//! Depend on the `lazyppl` crate, which re-exports everything here that is meant for users.

pub mod distributions;
mod factor;
pub mod inference;
mod lazy;
mod linear;
mod model;
pub mod ode;
pub mod processes;
pub mod series;
mod sorting;
pub mod vectorised;

pub use factor::{ByLevel, Factor, PerLevel};
pub use lazy::{Iid, Lazy, Stream, StreamIter, iid, unfold};
pub use linear::{Cholesky, RealMatrix, ToMatrix};
pub use model::{Density, Invalid, KeptSeeds, Mapped, Meas, Prob, Record, Repeated, Seeds, Site};

/// Plumbing for the other lazyppl crates. It may change in any release.
#[doc(hidden)]
pub mod __private {
    pub use crate::factor::names::{Names, merges_in};
    pub use crate::inference::engine;
    pub use crate::inference::saved::from_cbor;
    pub use crate::model::body::{measure, probe};
    pub use crate::model::frame::Frame;
    pub use crate::model::record;
    pub use crate::model::summing::summable;
    pub use crate::sorting::{Arrange, sort_numbers};
}
