//! Probability distributions, as functions of standard normal seeds.
//!
//! Each constructor is in the prelude, but for [`zero_sum_per`] and [`dirichlet_per`]. A scalar distribution is a [`Continuous`] or a
//! [`Discrete`], where its methods are documented. [`ContinuousLaw`] and [`DiscreteLaw`] let you
//! add your own.

mod combinators;
mod constants;
mod continuous;
mod discrete;
pub(crate) mod expectation;
mod improper;
mod incomplete;
mod multivariate;
mod tail;
mod values;

pub use crate::factor::{DirichletPerLevel, ZeroSumPerLevel, dirichlet_per, zero_sum_per};
pub use combinators::censored::Censored;
pub use combinators::custom::{FromLogDensity, FromQuantile, from_log_density, from_quantile};
pub use combinators::mixture::{Components, mixture};
pub use continuous::beta::beta;
pub use continuous::exponential::{exponential, pareto, weibull};
pub use continuous::gamma::{chi_squared, gamma, inverse_gamma};
pub use continuous::location_scale::{cauchy, gumbel, half_cauchy, laplace, logistic};
pub use continuous::normal::{half_normal, log_normal, normal};
pub use continuous::skew_normal::skew_normal;
pub use continuous::student::{half_student_t, student_t};
pub use continuous::uniform::uniform;
pub use continuous::von_mises::von_mises;
pub use continuous::{Continuous, ContinuousLaw};
pub use discrete::bernoulli::{bernoulli, bernoulli_logit};
pub use discrete::beta_binomial::beta_binomial;
pub use discrete::binomial::{binomial, binomial_logit};
pub use discrete::categorical::{categorical, categorical_logit};
pub use discrete::negative_binomial::{geometric, negative_binomial, negative_binomial_mean};
pub use discrete::ordinal::{ordered_logistic, ordered_probit};
pub use discrete::poisson::{poisson, poisson_log};
pub use discrete::uniform::discrete_uniform;
pub use discrete::{Discrete, DiscreteLaw};
pub use improper::{Flat, flat, half_flat};
pub use multivariate::dirichlet::{Dirichlet, dirichlet};
pub use multivariate::dirichlet_multinomial::{DirichletMultinomial, dirichlet_multinomial};
pub use multivariate::lkj::{LkjCholesky, lkj_cholesky};
pub use multivariate::matrix::{Rows, cholesky, solve_lower, solve_lower_transposed};
pub use multivariate::multinomial::{Multinomial, multinomial};
pub use multivariate::normal::{
    MultivariateNormal, multivariate_normal, multivariate_normal_cholesky,
};
pub use multivariate::ordered::{Ordered, ordered, positive_ordered};
pub use multivariate::ordered_measures::{
    FlatOrdered, OrderedEach, flat_ordered, flat_positive_ordered, ordered_each,
    positive_ordered_each,
};
pub use multivariate::student::{MultivariateStudentT, multivariate_student_t};
pub use multivariate::wishart::{Wishart, inverse_wishart, wishart};
pub use multivariate::zero_sum::{ZeroSumNormal, zero_sum_normal};
pub use tail::Tail;
pub(crate) use values::reals;
pub use values::{Integer, Numbers, Outcome, Sequence};

/// The laws inside [`Continuous`] and [`Discrete`], for naming a distribution's type.
pub mod laws {
    pub use super::combinators::censored_discrete::Clamped;
    pub use super::combinators::custom::Custom;
    pub use super::combinators::mixture::Mixture;
    pub use super::combinators::truncated::Truncated;
    pub use super::continuous::beta::Beta;
    pub use super::continuous::exponential::{Exponential, Pareto, Weibull};
    pub use super::continuous::gamma::{ChiSquared, Gamma, InverseGamma};
    pub use super::continuous::location_scale::{Cauchy, Gumbel, HalfCauchy, Laplace, Logistic};
    pub use super::continuous::normal::{HalfNormal, LogNormal, Normal};
    pub use super::continuous::skew_normal::SkewNormal;
    pub use super::continuous::student::{HalfStudentT, StudentT};
    pub use super::continuous::uniform::Uniform;
    pub use super::continuous::von_mises::VonMises;
    pub use super::discrete::bernoulli::Bernoulli;
    pub use super::discrete::beta_binomial::BetaBinomial;
    pub use super::discrete::binomial::Binomial;
    pub use super::discrete::categorical::{Categorical, CategoricalLogit};
    pub use super::discrete::negative_binomial::{Geometric, NegativeBinomial};
    pub use super::discrete::ordinal::Ordinal;
    pub use super::discrete::poisson::Poisson;
    pub use super::discrete::uniform::DiscreteUniform;
}
