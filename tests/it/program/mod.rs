//! Programs made by `lazyppl::cli`, run as real processes.

mod analysis;
mod flags;
mod losing;
mod predicting;
#[path = "../../support/process/mod.rs"]
mod process;
mod resuming;
mod sharing;
