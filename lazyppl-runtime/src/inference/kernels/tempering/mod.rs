//! Two ways along the path from prior to posterior, both of which give the evidence.

mod bridges;
mod ladder;
mod parallel;
mod smc;

pub use parallel::Tempering;
pub use smc::Smc;
