//! Everything that a model and its `main` need: `use lazyppl::prelude::*`.

pub use crate::kernels::{AdaptiveNuts, Hmc1, Hmc2, Hmc3, Importance, Lmh, Nuts, Tempering};
pub use crate::macros::attribute::model;
pub use crate::processes::{
    Covariance, Label, chinese_restaurant, dirichlet_process, dirichlet_process_mixture,
    gaussian_process, indian_buffet, memoize, memoize_recursive, mondrian, pitman_yor_process,
    stick_breaking, wiener,
};
pub use crate::{Density, Meas, Prob, Real};
pub use crate::{Lazy, Stream, iid, unfold};
pub use crate::{Matrix, Vector, dot, gather, log_add_exp, log_sum_exp};
pub use crate::{Posterior, Sampler};
pub use crate::{condition, lazy, observe, prob, record, sample, score, score_log};
pub use lazyppl_runtime::distributions::constructors::*;
pub use lazyppl_runtime::processes::{Piecewise, Points, poisson_process, splice};
pub use lazyppl_runtime::vectorised::constructors::*;
pub use num_traits::Float;
