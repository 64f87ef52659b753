//! Random objects of infinite size: functions, partitions, distributions and paths.
//!
//! Each is drawn only as far as it is read, is never truncated, and gives the same answers in
//! whatever order it is asked. The functions that make them are in the prelude.

mod buffet;
mod cache;
mod changepoints;
mod counts;
mod dirichlet;
mod gaussian;
mod label;
mod memoize;
mod mixture;
mod mondrian;
mod poisson;
mod restaurant;
mod splice;
mod sticks;
mod wiener;

pub use buffet::{Buffet, indian_buffet};
pub use changepoints::Changepoints;
pub use dirichlet::{RandomMeasure, dirichlet_process, pitman_yor_process};
pub use gaussian::{
    Conditioned, Covariance, GaussianPath, GaussianProcess, Input, Readings, gaussian_process,
};
pub use label::Label;
pub use memoize::{memoize, memoize_recursive};
pub use mixture::{Clustering, dirichlet_process_mixture};
pub use mondrian::{Mondrian, mondrian};
pub use poisson::{Marked, Points, PoissonProcess, poisson_process};
pub use restaurant::{ChineseRestaurant, Restaurant, chinese_restaurant};
pub use splice::{Piecewise, Splice, splice};
pub use sticks::{StickBreaking, Sticks, stick_breaking};
pub use wiener::{WienerPath, wiener};
