//! The moves of the default sampler, and the scheduler that shares the work among them.
//!
//! A new move is a file here, a variant in `repertoire`, and a line in the test of invariance.

mod census;
mod components;
mod dishes;
mod explorer;
mod fitted;
mod flips;
mod leaps;
mod local;
mod nudges;
mod parents;
mod points;
mod pool;
mod refit;
mod repertoire;
mod schedule;
mod seating;
mod session;
mod stride;
mod tiles;
mod witnesses;

pub(super) use explorer::Explorer;
pub use local::Local;
pub(super) use witnesses::{Moments, Testimony};
