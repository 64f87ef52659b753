//! The number of failures before a given number of successes.

use std::cell::RefCell;
use std::ops::Range;

use lazyppl_ad::__private::{Joined, quick_ln_1p};
use lazyppl_ad::Real;

use super::chance::Chance;
use super::search::{SHORT_WALK, estimate, search, walk};
use super::{Discrete, DiscreteLaw};
use crate::distributions::Tail;
use crate::distributions::constants::ZERO;
use crate::distributions::incomplete::{beta_kernel, beta_tail};
use crate::model::require::{Checked, Require};

/// The law of [`negative_binomial`] and [`negative_binomial_mean`].
#[derive(Clone, Copy, Debug)]
pub struct NegativeBinomial {
    successes: Real,
    form: Form,
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Probability(Real),
    Mean(Real),
}

/// The number of failures before `successes` successes, each with probability `p`.
/// `successes` need not be whole. The mean is `successes (1 - p) / p`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert!((negative_binomial(2, 0.5).log_density(1).exp() - 0.25).abs() < 1e-14);
/// ```
#[inline(always)]
pub fn negative_binomial(
    successes: impl Into<Real>,
    p: impl Into<Real>,
) -> Discrete<NegativeBinomial> {
    let (successes, form) = (successes.into(), Form::Probability(p.into()));
    Discrete(NegativeBinomial { successes, form })
}

/// The negative binomial distribution with this mean, and variance `mean + mean² / shape`.
///
/// ```
/// # use lazyppl::prelude::*;
/// let nearly_poisson = negative_binomial_mean(3, 1e9).log_density(2);
/// assert!((nearly_poisson - poisson(3).log_density(2)).abs() < 1e-8);
/// ```
#[inline(always)]
pub fn negative_binomial_mean(
    mean: impl Into<Real>,
    shape: impl Into<Real>,
) -> Discrete<NegativeBinomial> {
    let (successes, form) = (shape.into(), Form::Mean(mean.into()));
    Discrete(NegativeBinomial { successes, form })
}

impl NegativeBinomial {
    #[inline]
    fn chance(&self) -> Chance {
        match self.form {
            Form::Probability(p) => Chance::Probability(p),
            Form::Mean(mean) => Chance::Logit(self.successes.ln() - mean.ln()),
        }
    }
}

/// Up to this count, and for parameters of this size, the plain formula loses few digits.
const MOST_TABULATED: i64 = 255;
const ORDINARY: Range<f64> = 1e-30..1e30;

/// A loop of observations mostly shares its shape, so the coefficients for the last are kept.
fn small_log_mass(k: usize, mean: Real, shape: Real) -> Joined {
    thread_local! {
        /// A shape, and for each count the log binomial coefficient and its derivative.
        static TABLE: RefCell<(f64, Vec<[f64; 2]>)> = const { RefCell::new((f64::NAN, Vec::new())) };
    }
    let (count, m, r) = (k as f64, mean.value(), shape.value());
    let [coefficient, by_shape] = TABLE.with_borrow_mut(|(known, table)| {
        if std::mem::replace(known, r) != r {
            table.clear();
            table.push([0.0; 2]);
        }
        for next in table.len()..=k {
            let ([log, slope], factor) = (table[next - 1], r + (next - 1) as f64);
            table.push([log + (factor / next as f64).ln(), slope + factor.recip()]);
        }
        table[k]
    });
    let inverse = (m + r).recip();
    let (log_spread, surplus) = (quick_ln_1p(m / r), (count - m) * inverse);
    let value = coefficient - r * log_spread + count * (m * inverse).ln();
    let by_shape = by_shape - log_spread - surplus;
    Joined::new(
        value,
        [(mean, surplus * r / m), (shape, by_shape), (ZERO, 0.0)],
    )
}

#[inline(always)]
fn check_success(owner: &'static str, p: Real) -> Checked {
    Require(owner).that(p > 0.0 && p <= 1.0, "p", "above 0 and at most 1", p)
}

impl DiscreteLaw for NegativeBinomial {
    type Value = usize;

    #[inline(always)]
    fn check(&self) -> Checked {
        match self.form {
            Form::Probability(p) => {
                Require("negative_binomial").positive("successes", self.successes)?;
                check_success("negative_binomial", p)
            }
            Form::Mean(mean) => {
                Require("negative_binomial_mean").non_negative("mean", mean)?;
                Require("negative_binomial_mean").positive("shape", self.successes)
            }
        }
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        let never_fails = match self.form {
            Form::Probability(p) => p == 1.0,
            Form::Mean(mean) => mean == 0.0,
        };
        (0, if never_fails { 0 } else { i64::MAX })
    }

    #[inline]
    fn log_mass(&self, k: i64) -> Real {
        let r = self.successes;
        match (k, self.form) {
            (1..=MOST_TABULATED, Form::Mean(mean))
                if [mean, r].iter().all(|x| ORDINARY.contains(&x.value())) =>
            {
                small_log_mass(k as usize, mean, r).into()
            }
            (0, Form::Mean(mean)) if mean < r => -r * (mean / r).ln_1p(),
            (0, _) => r * self.chance().log(true),
            _ => {
                let (at, logit) = self.chance().point();
                beta_kernel(r, k.into(), at, logit) - (k as f64).ln()
            }
        }
    }

    fn tail(&self, k: i64) -> Tail {
        let (at, logit) = self.chance().point();
        beta_tail(self.successes, (k + 1).into(), at, logit)
    }

    fn at_seed(&self, seed: f64) -> i64 {
        let r = self.successes.value();
        let law = match self.form {
            Form::Probability(p) => negative_binomial(r, p.value()).0,
            Form::Mean(mean) => negative_binomial_mean(mean.value(), r).0,
        };
        let (p, q) = law.chance().sides();
        let mean = r * q / p;
        if mean < SHORT_WALK
            && let Some(k) = walk(seed, law.log_mass(0).value().exp(), |k| {
                q * (r + k) / (k + 1.0)
            })
        {
            return k;
        }
        let guess = estimate(seed, mean, mean / p, (1.0 + q) / p);
        search(&law, Tail::of_seed(seed.into()), guess)
    }
}

/// The law of [`geometric`].
#[derive(Clone, Copy, Debug)]
pub struct Geometric {
    p: Real,
}

/// The number of failures, from 0, before the first success of probability `p`.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(geometric(0.2).log_density(0), 0.2_f64.ln());
/// ```
#[inline(always)]
pub fn geometric(p: impl Into<Real>) -> Discrete<Geometric> {
    Discrete(Geometric { p: p.into() })
}

impl DiscreteLaw for Geometric {
    type Value = usize;

    #[inline(always)]
    fn check(&self) -> Checked {
        check_success("geometric", self.p)
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        (0, if self.p == 1.0 { 0 } else { i64::MAX })
    }

    #[inline(always)]
    fn log_mass(&self, k: i64) -> Real {
        if k == 0 {
            self.p.ln()
        } else {
            self.p.ln() + k as f64 * (-self.p).ln_1p()
        }
    }

    fn tail(&self, k: i64) -> Tail {
        Tail::upper((k + 1) as f64 * (-self.p).ln_1p())
    }

    #[inline]
    fn at_seed(&self, seed: f64) -> i64 {
        let trials = lazyppl_ad::special::log_normal_cdf(-seed) / (-self.p.value()).ln_1p();
        (trials.ceil() - 1.0).max(0.0) as i64
    }
}
