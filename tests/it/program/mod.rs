//! Programs made by `lazyppl::cli`, run as real processes.

mod flags;
mod process;
mod resuming;
mod sharing;
