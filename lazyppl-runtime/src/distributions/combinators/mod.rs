//! Distributions made from other distributions, or from functions.

pub(super) mod censored;
pub(super) mod censored_discrete;
pub(super) mod custom;
mod either;
pub(super) mod mixture;
pub(super) mod truncated;
pub(super) mod truncated_discrete;

pub(super) use truncated::log_mass;
