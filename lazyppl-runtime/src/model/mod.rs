//! What a model is: a deterministic function from an infinite tree of seeds to a value and a weight.

mod address;
pub(crate) mod body;
pub(crate) mod culprit;
pub(crate) mod dated;
mod density;
mod fault;
pub(crate) mod flats;
pub(crate) mod frame;
mod inputs;
mod map;
mod meas;
pub(crate) mod notice;
pub mod record;
pub(crate) mod require;
pub(crate) mod rerun;
mod scoped;
pub(crate) mod script;
mod seeds;
mod stable_hash;
mod statements;
pub(crate) mod trace;
pub(crate) mod world;

pub use address::Site;
pub(crate) use address::mix;
pub use density::Density;
pub(crate) use density::QuickScore;
pub use fault::Invalid;
pub(crate) use fault::{Cause, Fault, Stop, VALID_PRIOR};
pub use inputs::{KnownInputs, NamedInputs};
pub use map::Mapped;
pub use meas::{Meas, Prob};
pub use record::Record;
pub use seeds::{KeptSeeds, Seeds};
pub(crate) use stable_hash::stable_hash;
