//! Everything that a model and its `main` need: `use lazyppl::prelude::*`.

#[doc(no_inline)]
pub use crate::distributions::{
    bernoulli, bernoulli_logit, beta, beta_binomial, binomial, binomial_logit, categorical,
    categorical_logit, cauchy, chi_squared, cholesky, dirichlet, dirichlet_multinomial,
    discrete_uniform, exponential, flat, flat_ordered, flat_positive_ordered, from_log_density,
    from_quantile, gamma, geometric, gumbel, half_cauchy, half_flat, half_normal, half_student_t,
    inverse_gamma, inverse_wishart, laplace, lkj_cholesky, log_normal, logistic, mixture,
    multinomial, multivariate_normal, multivariate_normal_cholesky, multivariate_student_t,
    negative_binomial, negative_binomial_mean, normal, ordered, ordered_each, ordered_logistic,
    ordered_probit, pareto, poisson, poisson_log, positive_ordered, positive_ordered_each,
    skew_normal, solve_lower, solve_lower_transposed, student_t, uniform, von_mises, weibull,
    wishart, zero_sum_normal,
};
#[doc(no_inline)]
pub use crate::kernels::{AdaptiveNuts, Hmc1, Hmc2, Hmc3, Importance, Lmh, Nuts, Tempering};
pub use crate::macros::attribute::model;
#[doc(no_inline)]
pub use crate::ode::ode;
#[doc(no_inline)]
pub use crate::processes::{
    Covariance, Label, Piecewise, Points, chinese_restaurant, dirichlet_process,
    dirichlet_process_mixture, gaussian_process, indian_buffet, memoize, memoize_recursive,
    mondrian, pitman_yor_process, poisson_process, splice, stick_breaking, wiener,
};
#[doc(no_inline)]
pub use crate::series::{hidden_markov, state_space};
#[doc(no_inline)]
pub use crate::vectorised::{
    bernoulli_each, bernoulli_logit_each, beta_binomial_each, beta_each, binomial_each,
    binomial_logit_each, categorical_logit_each, cauchy_each, chi_squared_each, exponential_each,
    gamma_each, geometric_each, gumbel_each, half_cauchy_each, half_normal_each,
    half_student_t_each, independent, inverse_gamma_each, laplace_each, log_normal_each,
    logistic_each, negative_binomial_each, negative_binomial_mean_each, normal_each,
    normal_mixture, ordered_logistic_each, ordered_probit_each, pareto_each, poisson_each,
    poisson_log_each, student_t_each, uniform_each, weibull_each,
};
#[doc(no_inline)]
pub use crate::{
    Density, Factor, Lazy, Matrix, Meas, Posterior, Prob, Real, RealMatrix, Sampler, Stream,
    Vector, condition, dot, exp, gather, iid, inv_logit, lazy, ln, log_add_exp, log_sum_exp,
    observe, or_reject, prob, record, sample, score, score_log, softplus, sqrt, square, sum_out,
    unfold,
};
#[doc(no_inline)]
pub use num_traits::Float;
