//! What a model is: a deterministic function from an infinite tree of seeds to a value and a weight.

mod address;
mod density;
mod fault;
mod meas;
pub mod record;
mod seeds;
pub(crate) mod trace;
pub(crate) mod world;

pub use address::Site;
pub(crate) use address::mix;
pub use density::Density;
pub use fault::Invalid;
pub(crate) use fault::{Cause, Fault, Stop};
pub use meas::{Meas, Prob};
pub use record::Record;
pub use seeds::{KeptSeeds, Seeds};
