//! Programs made by `lazyppl::cli`, run as real processes.

mod flags;
#[path = "../../support/process/mod.rs"]
mod process;
mod resuming;
mod sharing;
