//! Everything that a model and its `main` need: `use lazyppl::prelude::*`.

#[doc(no_inline)]
pub use crate::distributions::{
    bernoulli, bernoulli_logit, beta, beta_binomial, binomial, binomial_logit, categorical,
    categorical_logit, cauchy, chi_squared, cholesky, dirichlet, discrete_uniform, exponential,
    flat, from_log_density, from_quantile, gamma, geometric, gumbel, half_cauchy, half_flat,
    half_normal, half_student_t, inverse_gamma, laplace, lkj_cholesky, log_normal, logistic,
    mixture, multinomial, multivariate_normal, multivariate_normal_cholesky, negative_binomial,
    negative_binomial_mean, normal, ordered, pareto, poisson, poisson_log, solve_lower,
    solve_lower_transposed, student_t, uniform, weibull,
};
#[doc(no_inline)]
pub use crate::kernels::{AdaptiveNuts, Hmc1, Hmc2, Hmc3, Importance, Lmh, Nuts, Tempering};
pub use crate::macros::attribute::model;
#[doc(no_inline)]
pub use crate::processes::{
    Covariance, Label, Piecewise, Points, chinese_restaurant, dirichlet_process,
    dirichlet_process_mixture, gaussian_process, indian_buffet, memoize, memoize_recursive,
    mondrian, pitman_yor_process, poisson_process, splice, stick_breaking, wiener,
};
#[doc(no_inline)]
pub use crate::vectorised::{
    bernoulli_logit_each, independent, normal_each, normal_mixture, poisson_each, poisson_log_each,
};
#[doc(no_inline)]
pub use crate::{
    Density, Lazy, Matrix, Meas, Posterior, Prob, Real, Sampler, Stream, Vector, condition, dot,
    gather, iid, lazy, log_add_exp, log_sum_exp, observe, prob, record, sample, score, score_log,
    unfold,
};
#[doc(no_inline)]
pub use num_traits::Float;
