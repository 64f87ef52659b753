//! What warm-up learns: the step size, the metric, and normals that fit the posterior.

mod bend;
mod block;
mod climb;
mod correlation;
mod gaussian;
mod hubs;
mod laplace;
mod metric;
mod parents;
mod pulls;
mod scales;
mod schedule;
mod step_size;
mod window;

pub(crate) use climb::{ascend, line_search, move_inwards, rescue, slope_at};
pub(crate) use gaussian::Gaussian;
pub(crate) use laplace::laplace;
pub(crate) use metric::{Metric, SiteScale};
pub(crate) use parents::{DRAWS_FOR_PARENTS, orphans};
pub(crate) use pulls::{Line, estimate_pulls};
pub(crate) use scales::estimate_metric;
pub(crate) use schedule::Schedule;
pub(crate) use step_size::StepSize;
pub(crate) use window::Window;

/// What adaptation may assume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub(crate) enum Terrain {
    Smooth,
    Rough,
}
