//! The Poisson distribution.

use lazyppl_ad::__private::incomplete::{Positive, gamma_kernel};
use lazyppl_ad::Real;

use super::factorials::small_log_factorial;
use super::search::{SHORT_WALK, estimate, search, walk};
use super::{Discrete, DiscreteLaw};
use crate::Seeds;
use crate::distributions::Tail;
use crate::distributions::incomplete::gamma_tail;
use crate::model::require::{Checked, MAX_COUNT, Require};

/// The law of [`poisson`] and [`poisson_log`].
#[derive(Clone, Copy, Debug)]
pub struct Poisson(Rate);

#[derive(Clone, Copy, Debug)]
enum Rate {
    Plain(Real),
    Log(Real),
}

/// The Poisson distribution with mean `rate`, which may be zero.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(poisson(3).log_density(0), -3.0);
/// assert_eq!(poisson(3).quantile(0.5), 3);
/// ```
#[inline(always)]
pub fn poisson(rate: impl Into<Real>) -> Discrete<Poisson> {
    Discrete(Poisson(Rate::Plain(rate.into())))
}

/// [`poisson`] with rate `exp(log_rate)`, accurate even if that underflows.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(poisson_log(-1000).log_density(1), -1000.0);
/// ```
#[inline(always)]
pub fn poisson_log(log_rate: impl Into<Real>) -> Discrete<Poisson> {
    Discrete(Poisson(Rate::Log(log_rate.into())))
}

impl Poisson {
    #[inline(always)]
    fn rate(&self) -> Real {
        match self.0 {
            Rate::Plain(rate) => rate,
            Rate::Log(log) => log.exp(),
        }
    }

    #[inline(always)]
    fn log_rate(&self) -> Real {
        match self.0 {
            Rate::Plain(rate) => rate.ln(),
            Rate::Log(log) => log,
        }
    }
}

impl DiscreteLaw for Poisson {
    type Value = usize;

    #[inline(always)]
    fn check(&self) -> Checked {
        match self.0 {
            Rate::Plain(rate) => Require("poisson").non_negative("rate", rate),
            Rate::Log(log) => {
                Require("poisson_log").that(log < f64::INFINITY, "log_rate", "below infinity", log)
            }
        }
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        let is_zero = match self.0 {
            Rate::Plain(rate) => rate == 0.0,
            Rate::Log(log) => log == f64::NEG_INFINITY,
        };
        (0, if is_zero { 0 } else { i64::MAX })
    }

    #[inline(always)]
    fn log_mass(&self, k: i64) -> Real {
        if k == 0 {
            return -self.rate();
        }
        let (count, rate, log_rate) = (k as f64, self.rate().value(), self.log_rate());
        let log = log_rate.value();
        let value = match small_log_factorial(k) {
            Some(log_factorial) => count * log - rate - log_factorial,
            None => gamma_kernel(count, Positive { x: rate, log }, false).value - count.ln(),
        };
        log_rate.chain(value, count - rate)
    }

    fn tail(&self, k: i64) -> Tail {
        gamma_tail((k + 1).into(), self.rate().value(), self.log_rate()).mirrored()
    }

    #[inline]
    fn at_seed(&self, seed: f64) -> i64 {
        let rate = self.rate().value();
        let quick = if rate < SHORT_WALK / 3.0 {
            walk(seed, (-rate).exp(), |k| rate / (k + 1.0))
        } else {
            asymptotic(seed, rate)
        };
        quick.unwrap_or_else(|| {
            let guess = estimate(seed, rate, rate, 1.0);
            search(&poisson(rate).0, Tail::of_seed(seed.into()), guess)
        })
    }

    #[inline]
    fn draw(&self, seeds: Seeds<'_>) -> i64 {
        let rate = self.rate();
        let small = rate < MAX_COUNT as f64;
        seeds.require(Require("poisson").that(small, "rate", "below 2^53 to draw", rate));
        self.at_seed(seeds.normal().value())
    }
}

/// The quantile by its expansion in the rate, if the error bound leaves only one integer
/// (Giles 2016, "Approximation of the inverse Poisson cumulative distribution function").
#[inline]
fn asymptotic(z: f64, rate: f64) -> Option<i64> {
    let (sd, square) = (rate.sqrt(), z * z);
    let x = rate + (sd * z + (2.0 + square) / 6.0 - z * (2.0 + square) / (72.0 * sd));
    let error = (4.0 + square * (2.0 + square)) / (160.0 * rate) + 2.0 * f64::EPSILON * rate;
    let k = (x + error) as i64;
    (z.abs() < 3.0 && x >= 4.0 && k == (x - error) as i64).then_some(k)
}
