//! Two ways along the path from prior to posterior, both of which give the evidence.

mod bridges;
mod ladder;
mod replicas;
mod smc;
mod tempering;

pub(super) use ladder::{geometric_ladder, typical_prior_log_weight};
pub(super) use replicas::Replicas;
pub use smc::Smc;
pub use tempering::Tempering;
