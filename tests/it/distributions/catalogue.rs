//! Every scalar distribution by name, behind one interface, so that a test can cover them all.

use lazyppl::Invalid;
use lazyppl::distributions::{Continuous, ContinuousLaw, Discrete, DiscreteLaw};
use lazyppl::prelude::*;

/// A discrete distribution takes and gives whole `Real`s.
pub trait Scalar {
    fn check(&self) -> Result<(), Invalid>;
    fn at_seed(&self, seed: Real) -> Real;
    fn log_density(&self, x: Real) -> Real;
    fn log_density_of_two(&self, x: Real, y: Real) -> Real;
    fn log_tail(&self, x: Real, upper: bool) -> Real;
    fn cdf(&self, x: Real) -> Real;
    fn quantile(&self, p: Real) -> Real;
}

impl<L: ContinuousLaw> Scalar for Continuous<L> {
    fn check(&self) -> Result<(), Invalid> {
        self.check()
    }
    fn at_seed(&self, seed: Real) -> Real {
        self.at_seed(seed)
    }
    fn log_density(&self, x: Real) -> Real {
        Density::log_density(self, x)
    }
    fn log_density_of_two(&self, x: Real, y: Real) -> Real {
        Density::log_density(self, [x.value(), y.value()])
    }
    fn log_tail(&self, x: Real, upper: bool) -> Real {
        if upper {
            self.log_survival(x)
        } else {
            self.log_cdf(x)
        }
    }
    fn cdf(&self, x: Real) -> Real {
        self.cdf(x)
    }
    fn quantile(&self, p: Real) -> Real {
        self.quantile(p)
    }
}

fn whole(x: Real) -> i64 {
    x.value() as i64
}

impl<L: DiscreteLaw<Value: TryInto<i64>>> Scalar for Discrete<L>
where
    Self: Density<i64> + Density<[i64; 2]>,
{
    fn check(&self) -> Result<(), Invalid> {
        self.check()
    }
    fn at_seed(&self, seed: Real) -> Real {
        self.at_seed(seed).try_into().unwrap_or(i64::MAX).into()
    }
    fn log_density(&self, x: Real) -> Real {
        Density::log_density(self, whole(x))
    }
    fn log_density_of_two(&self, x: Real, y: Real) -> Real {
        Density::log_density(self, [whole(x), whole(y)])
    }
    fn log_tail(&self, x: Real, upper: bool) -> Real {
        if upper {
            self.log_survival(whole(x))
        } else {
            self.log_cdf(whole(x))
        }
    }
    fn cdf(&self, x: Real) -> Real {
        self.cdf(whole(x))
    }
    fn quantile(&self, p: Real) -> Real {
        self.quantile(p).try_into().unwrap_or(i64::MAX).into()
    }
}

pub fn make(name: &str, p: &[Real]) -> Box<dyn Scalar> {
    match name {
        "normal" => Box::new(normal(p[0], p[1])),
        "half_normal" => Box::new(half_normal(p[0])),
        "log_normal" => Box::new(log_normal(p[0], p[1])),
        "uniform" => Box::new(uniform(p[0], p[1])),
        "exponential" => Box::new(exponential(p[0])),
        "gamma" => Box::new(gamma(p[0], p[1])),
        "inverse_gamma" => Box::new(inverse_gamma(p[0], p[1])),
        "chi_squared" => Box::new(chi_squared(p[0])),
        "beta" => Box::new(beta(p[0], p[1])),
        "student_t" => Box::new(student_t(p[0], p[1], p[2])),
        "half_student_t" => Box::new(half_student_t(p[0], p[1])),
        "cauchy" => Box::new(cauchy(p[0], p[1])),
        "half_cauchy" => Box::new(half_cauchy(p[0])),
        "laplace" => Box::new(laplace(p[0], p[1])),
        "logistic" => Box::new(logistic(p[0], p[1])),
        "gumbel" => Box::new(gumbel(p[0], p[1])),
        "weibull" => Box::new(weibull(p[0], p[1])),
        "pareto" => Box::new(pareto(p[0], p[1])),
        "truncated_normal" => Box::new(normal(p[2], p[3]).truncated(p[0], p[1])),
        "truncated_gamma" => Box::new(gamma(p[2], p[3]).truncated(p[0], p[1])),
        "normal_mixture" => {
            let components = [normal(p[1], p[2]), normal(p[3], p[4])];
            Box::new(mixture([p[0], 1.0 - p[0]], components))
        }
        "skew_normal" => Box::new(skew_normal(p[0], p[1], p[2])),
        "von_mises" => Box::new(von_mises(p[0], p[1])),
        "ordered_logistic" => Box::new(ordered_logistic(p[0], p[1..].to_vec())),
        "ordered_probit" => Box::new(ordered_probit(p[0], p[1..].to_vec())),
        "bernoulli" => Box::new(bernoulli(p[0])),
        "bernoulli_logit" => Box::new(bernoulli_logit(p[0])),
        "binomial" => Box::new(binomial(whole(p[0]), p[1])),
        "binomial_logit" => Box::new(binomial_logit(whole(p[0]), p[1])),
        "poisson" => Box::new(poisson(p[0])),
        "poisson_log" => Box::new(poisson_log(p[0])),
        "negative_binomial" => Box::new(negative_binomial(p[0], p[1])),
        "negative_binomial_mean" => Box::new(negative_binomial_mean(p[0], p[1])),
        "geometric" => Box::new(geometric(p[0])),
        "beta_binomial" => Box::new(beta_binomial(whole(p[0]), p[1], p[2])),
        "discrete_uniform" => Box::new(discrete_uniform(whole(p[0]), whole(p[1]))),
        "categorical" => Box::new(categorical(p.to_vec())),
        "categorical_logit" => Box::new(categorical_logit(p.to_vec())),
        "truncated_poisson" => Box::new(poisson(p[2]).truncated(whole(p[0]), whole(p[1]))),
        "censored_poisson" => Box::new(poisson(p[2]).censored(whole(p[0]), whole(p[1]))),
        "zero_inflated" => Box::new(mixture([p[0], 1.0 - p[0]], (poisson(0), geometric(p[1])))),
        _ => panic!("no distribution is called {name}"),
    }
}

pub fn make_constant(name: &str, p: &[f64]) -> Box<dyn Scalar> {
    make(name, &p.iter().map(Real::from).collect::<Vec<_>>())
}

/// The kinds of parameter. `Above` and `WholeAbove` exceed the parameter before them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Parameter {
    Location,
    Positive,
    Above,
    Probability,
    Whole,
    WholeAbove,
}
use Parameter::{Above, Location, Positive, Probability, Whole, WholeAbove};

pub const CONTINUOUS: &[(&str, &[Parameter])] = &[
    ("normal", &[Location, Positive]),
    ("half_normal", &[Positive]),
    ("log_normal", &[Location, Positive]),
    ("uniform", &[Location, Above]),
    ("exponential", &[Positive]),
    ("gamma", &[Positive, Positive]),
    ("inverse_gamma", &[Positive, Positive]),
    ("chi_squared", &[Positive]),
    ("beta", &[Positive, Positive]),
    ("student_t", &[Positive, Location, Positive]),
    ("half_student_t", &[Positive, Positive]),
    ("cauchy", &[Location, Positive]),
    ("half_cauchy", &[Positive]),
    ("laplace", &[Location, Positive]),
    ("logistic", &[Location, Positive]),
    ("gumbel", &[Location, Positive]),
    ("weibull", &[Positive, Positive]),
    ("pareto", &[Positive, Positive]),
    ("skew_normal", &[Location, Positive, Location]),
    ("von_mises", &[Location, Positive]),
    ("truncated_normal", &[Location, Above, Location, Positive]),
    ("truncated_gamma", &[Positive, Above, Positive, Positive]),
    (
        "normal_mixture",
        &[Probability, Location, Positive, Location, Positive],
    ),
];

pub const DISCRETE: &[(&str, &[Parameter])] = &[
    ("bernoulli", &[Probability]),
    ("bernoulli_logit", &[Location]),
    ("binomial", &[Whole, Probability]),
    ("binomial_logit", &[Whole, Location]),
    ("poisson", &[Positive]),
    ("poisson_log", &[Location]),
    ("negative_binomial", &[Positive, Probability]),
    ("negative_binomial_mean", &[Positive, Positive]),
    ("geometric", &[Probability]),
    ("beta_binomial", &[Whole, Positive, Positive]),
    ("discrete_uniform", &[Whole, WholeAbove]),
    ("categorical", &[Positive, Positive, Positive, Positive]),
    ("categorical_logit", &[Location, Location, Location]),
    ("ordered_logistic", &[Location, Location, Above, Above]),
    ("ordered_probit", &[Location, Location, Above, Above]),
    ("truncated_poisson", &[Whole, WholeAbove, Positive]),
    ("censored_poisson", &[Whole, WholeAbove, Positive]),
    ("zero_inflated", &[Probability, Probability]),
];
