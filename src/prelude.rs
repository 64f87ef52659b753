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
    bernoulli_each, bernoulli_logit_each, beta_binomial_each, beta_each, binomial_each,
    binomial_logit_each, cauchy_each, chi_squared_each, exponential_each, gamma_each,
    geometric_each, gumbel_each, half_cauchy_each, half_normal_each, half_student_t_each,
    independent, inverse_gamma_each, laplace_each, log_normal_each, logistic_each,
    negative_binomial_each, negative_binomial_mean_each, normal_each, normal_mixture, pareto_each,
    poisson_each, poisson_log_each, student_t_each, uniform_each, weibull_each,
};
#[doc(no_inline)]
pub use crate::{
    Density, Lazy, Matrix, Meas, Posterior, Prob, Real, RealMatrix, Sampler, Stream, Vector,
    condition, dot, exp, gather, iid, inv_logit, lazy, ln, log_add_exp, log_sum_exp, observe, prob,
    record, sample, score, score_log, softplus, sqrt, square, unfold,
};
#[doc(no_inline)]
pub use num_traits::Float;
