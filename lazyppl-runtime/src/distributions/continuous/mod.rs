//! Distributions on the real line.

mod arithmetic;
pub(super) mod beta;
mod distribution;
pub(super) mod exponential;
pub(super) mod gamma;
pub(super) mod invert;
mod law;
pub(super) mod location_scale;
pub(super) mod normal;
mod quadrature;
pub(super) mod skew_normal;
pub(super) mod student;
pub(super) mod uniform;
pub(super) mod von_mises;

pub use distribution::Continuous;
pub(super) use distribution::explain_nan;
pub use law::ContinuousLaw;
pub(super) use law::{
    density_anywhere, keep_inside, keep_positive, quantile_anywhere, tail_anywhere,
};
