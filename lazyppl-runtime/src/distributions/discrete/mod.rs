//! Distributions on the integers.

pub(super) mod bernoulli;
pub(super) mod beta_binomial;
pub(super) mod binomial;
pub(super) mod categorical;
mod chance;
mod distribution;
pub(super) mod factorials;
mod law;
pub(super) mod negative_binomial;
pub(super) mod ordinal;
pub(super) mod poisson;
mod search;
pub(super) mod uniform;

pub use distribution::Discrete;
pub use law::DiscreteLaw;
pub(super) use law::{mass_anywhere, tail_anywhere};
