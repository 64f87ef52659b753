//! Turns a model into a complete program, with data files, progress, saved runs and a report.
//!
//! ```no_run
//! use lazyppl::prelude::*;
//!
//! #[derive(serde::Deserialize)]
//! struct Row {
//!     x: f64,
//!     y: f64,
//! }
//!
//! #[model]
//! fn line(rows: &[Row]) {
//!     let slope = sample!(normal(0, 3));
//!     for row in rows {
//!         observe!(normal(slope * row.x, 1), row.y);
//!     }
//!     record!(slope);
//! }
//!
//! fn main() -> std::process::ExitCode {
//!     lazyppl::cli::run(line)
//! }
//! ```
//!
//! [`Program`] adds built-in data, defaults, flags and more. Run the program with `--help` for its
//! flags and exit codes.

mod capture;
mod compare;
mod console;
mod data;
mod exit;
mod flags;
mod interrupt;
mod menu;
mod method;
mod new_rows;
mod options;
mod outputs;
mod plan;
mod predicting;
mod prepare;
mod program;
mod progress;
mod questions;
mod ranks;
mod rereading;
mod sampling;
mod summarise;

use std::process::ExitCode;

use crate::Meas;
pub use data::Data;
pub use menu::Menu;
pub use options::Options;
pub use program::Program;

/// Samples `model` on the data of `--data`, as the command line says. Return the result from `main`.
///
/// This is short for `Program::new(model).run()`.
#[must_use = "return it from `main`, so that a failure has an exit code"]
pub fn run<D: Data + ?Sized, M: Meas + Sync + 'static>(
    model: impl Fn(&'static D) -> M + 'static,
) -> ExitCode {
    Program::new(model).run()
}
