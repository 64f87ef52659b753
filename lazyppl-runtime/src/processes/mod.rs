//! Random objects of infinite size, drawn only as far as they are read.

mod poisson;
mod splice;

pub use poisson::{Marked, Points, PoissonProcess, poisson_process};
pub use splice::{Changepoints, Piecewise, Splice, splice};
