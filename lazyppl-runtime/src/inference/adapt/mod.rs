//! What warm-up learns: the kind of model, the step size and the metric.

mod climb;
mod correlation;
mod gaussian;
mod laplace;
mod metric;
mod scales;
mod schedule;
mod step_size;
mod survey;
mod window;

pub(crate) use climb::rescue;
pub(crate) use gaussian::Gaussian;
pub(crate) use laplace::laplace;
pub(crate) use metric::Metric;
pub(crate) use scales::estimate_metric;
pub(crate) use schedule::Schedule;
pub(crate) use step_size::StepSize;
pub(crate) use survey::{Shape, Terrain, survey};
pub(crate) use window::Window;
