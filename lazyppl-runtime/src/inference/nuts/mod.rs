//! Lazy NUTS: the tree of doublings, the dynamics under it, and the two kernels built on them.

mod adaptive;
mod dynamics;
mod fixed;
mod metric;
mod refine;
mod tree;

pub use adaptive::AdaptiveNuts;
pub(crate) use adaptive::Tuner;
pub use fixed::Nuts;
pub(crate) use metric::{Correlation, Metric, SiteScale};
