//! Probability distributions, as functions of standard normal seeds.
//!
//! Each constructor is in the prelude. A scalar distribution is a [`Continuous`] or a
//! [`Discrete`], where its methods are documented. [`ContinuousLaw`] and [`DiscreteLaw`] let you
//! add your own.

mod combinators;
mod continuous;
mod discrete;
mod improper;
mod incomplete;
mod multivariate;
pub(crate) mod require;
mod tail;
mod values;

pub use combinators::censored::Censored;
pub use combinators::custom::{FromLogDensity, FromQuantile};
pub use combinators::mixture::Components;
#[doc(inline)]
pub use constructors::*;
pub use continuous::{Continuous, ContinuousLaw};
pub(crate) use discrete::poisson::small_log_factorials;
pub use discrete::{Discrete, DiscreteLaw};
pub use improper::Flat;
pub use multivariate::dirichlet::Dirichlet;
pub use multivariate::lkj::LkjCholesky;
pub use multivariate::matrix::Rows;
pub use multivariate::multinomial::Multinomial;
pub use multivariate::normal::MultivariateNormal;
pub use multivariate::ordered::Ordered;
pub use tail::Tail;
pub use values::{Integer, Numbers, Outcome, Sequence};

/// The functions that make distributions, for the prelude.
pub mod constructors {
    pub use super::combinators::custom::{from_log_density, from_quantile};
    pub use super::combinators::mixture::mixture;
    pub use super::continuous::beta::beta;
    pub use super::continuous::exponential::{exponential, pareto, weibull};
    pub use super::continuous::gamma::{chi_squared, gamma, inverse_gamma};
    pub use super::continuous::location_scale::{cauchy, gumbel, half_cauchy, laplace, logistic};
    pub use super::continuous::normal::{half_normal, log_normal, normal};
    pub use super::continuous::student::{half_student_t, student_t};
    pub use super::continuous::uniform::uniform;
    pub use super::discrete::bernoulli::{bernoulli, bernoulli_logit};
    pub use super::discrete::beta_binomial::beta_binomial;
    pub use super::discrete::binomial::{binomial, binomial_logit};
    pub use super::discrete::categorical::{categorical, categorical_logit};
    pub use super::discrete::negative_binomial::{
        geometric, negative_binomial, negative_binomial_mean,
    };
    pub use super::discrete::poisson::{poisson, poisson_log};
    pub use super::discrete::uniform::discrete_uniform;
    pub use super::improper::{flat, half_flat};
    pub use super::multivariate::dirichlet::dirichlet;
    pub use super::multivariate::lkj::lkj_cholesky;
    pub use super::multivariate::matrix::{cholesky, solve_lower, solve_lower_transposed};
    pub use super::multivariate::multinomial::multinomial;
    pub use super::multivariate::normal::{multivariate_normal, multivariate_normal_cholesky};
    pub use super::multivariate::ordered::ordered;
}

/// The laws inside [`Continuous`] and [`Discrete`], for naming a distribution's type.
pub mod laws {
    pub use super::combinators::censored::Clamped;
    pub use super::combinators::custom::Custom;
    pub use super::combinators::mixture::Mixture;
    pub use super::combinators::truncated::Truncated;
    pub use super::continuous::beta::Beta;
    pub use super::continuous::exponential::{Exponential, Pareto, Weibull};
    pub use super::continuous::gamma::{ChiSquared, Gamma, InverseGamma};
    pub use super::continuous::location_scale::{Cauchy, Gumbel, HalfCauchy, Laplace, Logistic};
    pub use super::continuous::normal::{HalfNormal, LogNormal, Normal};
    pub use super::continuous::student::{HalfStudentT, StudentT};
    pub use super::continuous::uniform::Uniform;
    pub use super::discrete::bernoulli::Bernoulli;
    pub use super::discrete::beta_binomial::BetaBinomial;
    pub use super::discrete::binomial::Binomial;
    pub use super::discrete::categorical::{Categorical, CategoricalLogit};
    pub use super::discrete::negative_binomial::{Geometric, NegativeBinomial};
    pub use super::discrete::poisson::Poisson;
    pub use super::discrete::uniform::DiscreteUniform;
}
