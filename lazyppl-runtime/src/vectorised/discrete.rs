//! The log mass of each discrete family, over lanes.

use lazyppl_ad::__private::simd::{Lanes, Simd};
use lazyppl_ad::special::lgamma;
use lazyppl_ad::{Real, Vector};

use super::Each;
use super::continuous::is_not_negative;
use super::facts::Facts;
use super::family::{COLUMNS, Family, Formula, Terms, families, sum_block, terms};
use crate::Density;
use crate::distributions::{
    self, Discrete, beta_binomial, binomial, binomial_logit, laws, poisson,
};

/// Beyond this a count's terms cancel too many of their digits.
const LARGEST_COUNT: f64 = 1e6;

const COEFFICIENT: Facts = Facts {
    of_row: |k, n| {
        let is_valid = (0.0..=n).contains(&k) && n <= LARGEST_COUNT && n.fract() == 0.0;
        let log = log_factorial(n) - log_factorial(k) - log_factorial(n - k);
        [if is_valid { log } else { f64::NAN }, 0.0, 0.0]
    },
    has_trials: true,
};

const FACTORIAL: Facts = Facts::new(|k, _| [-log_factorial(k), 0.0, 0.0]);

/// A Poisson mass is taken relative to that at the best rate, so that no large terms cancel.
const BEST_RATE: Facts = Facts::new(|k, _| {
    let (peak, unit) = (poisson(k).log_density(k as i64).value(), k.max(1.0));
    [peak + (k - unit), unit, unit.ln()]
});

families! {
    bernoulli_each(probabilities) of bernoulli: Discrete<laws::Bernoulli> {
        kernel: |[k, p, ..], _| {
            let chance = k.equal(1.0).select(p, 1.0 - p);
            let is_valid = (k * k).equal(k) & is_not_negative(p * (1.0 - p));
            of_count(chance.ln_or_nan(), [k.mul_add(2.0, -1.0) / chance]).only_if(is_valid)
        };
    }

    /// It observes `bool`s, or the integers 0 and 1.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn dose_response(dose: &[f64], cured: &[bool]) {
    ///     let (base, slope) = (sample!(normal(0, 2)), sample!(normal(0, 2)));
    ///     observe!(bernoulli_logit_each(base + slope * dose), cured);
    /// }
    /// # let _ = dose_response(&[1.0], &[true]);
    ///
    /// assert_eq!(bernoulli_logit_each([1000.0, -1000.0]).log_density([true, true]), -1000.0);
    /// ```
    bernoulli_logit_each(logits) of bernoulli_logit: Discrete<laws::Bernoulli> {
        kernel: |[k, logit, ..], _| {
            let sign = k.mul_add(2.0, -1.0);
            let margin = logit * sign;
            let odds = margin.negative_abs().exp_nonpositive();
            let slope = sign * margin.less(0.0).select(1.0, odds) / (odds + 1.0);
            of_count(margin.at_most(0.0), [slope]).less_ln_1p(odds).only_if((k * k).equal(k))
        };
    }

    binomial_each(trials, probabilities) of binomial: Discrete<laws::Binomial> {
        scalar: |[n, p]| binomial(whole(n), p);
        facts: COEFFICIENT;
        kernel: |[k, n, p, _], _| {
            let value = k * p.ln_or_nan() + (n - k) * (-p).ln_1p();
            of_count(value, [k.filled(0.0), k / p - (n - k) / (1.0 - p)])
        };
    }

    binomial_logit_each(trials, logits) of binomial_logit: Discrete<laws::Binomial> {
        scalar: |[n, logit]| binomial_logit(whole(n), logit);
        facts: COEFFICIENT;
        kernel: |[k, n, logit, _], _| {
            let (odds, is_low) = (logit.negative_abs().exp_nonpositive(), logit.less(0.0));
            let (rarer, expected) = (is_low.select(k, n - k), n * odds / (odds + 1.0));
            let slope = is_low.select(rarer - expected, expected - rarer);
            of_count(rarer * logit.negative_abs() - n * odds.ln_1p(), [k.filled(0.0), slope])
        };
    }

    beta_binomial_each(trials, a, b) of beta_binomial: Discrete<laws::BetaBinomial> {
        scalar: |[n, a, b]| beta_binomial(whole(n), a, b);
        facts: COEFFICIENT;
        kernel: |[k, n, a, b], _| {
            let ([won, by_a, _], [lost, by_b, _]) = (a.log_gamma_ratio(k), b.log_gamma_ratio(n - k));
            let [all, by_sum, _] = (a + b).log_gamma_ratio(n);
            of_count(won + lost - all, [k.filled(0.0), by_a - by_sum, by_b - by_sum])
                .only_if(a.greater(0.0) & b.greater(0.0))
        };
    }

    /// ```
    /// # use lazyppl::prelude::*;
    /// assert!((poisson_each([1, 2]).log_density([1, 0]) + 3.0).abs() < 1e-15);
    /// ```
    poisson_each(rates) of poisson: Discrete<laws::Poisson> {
        facts: BEST_RATE;
        kernel: |[k, rate, ..], [unit, _]| {
            let ratio = rate / unit;
            let unless_zero = k.equal(0.0).select(1.0, ratio);
            let value = k * unless_zero.ln_or_nan() - (ratio - 1.0) * unit;
            of_count(value, [k / (unless_zero * unit) - 1.0]).only_if(is_not_negative(rate))
        };
    }

    /// ```
    /// # use lazyppl::prelude::*;
    /// assert_eq!(poisson_log_each([0.0, -1000.0]).log_density([0, 1]), -1001.0);
    /// ```
    poisson_log_each(log_rates) of poisson_log: Discrete<laws::Poisson> {
        facts: BEST_RATE;
        kernel: |[k, log_rate, ..], [unit, log_unit]| {
            let log_ratio = log_rate - log_unit;
            let surplus = log_ratio.exp_m1() * unit;
            of_count(k * log_ratio - surplus, [k - unit - surplus])
        };
    }

    geometric_each(probabilities) of geometric: Discrete<laws::Geometric> {
        kernel: |[k, p, ..], _| {
            of_count(p.ln_or_nan() + k * (-p).ln_1p(), [1.0 / p - k / (1.0 - p)])
                .only_if(is_not_negative(k))
        };
    }

    negative_binomial_each(successes, probabilities) of negative_binomial: Discrete<laws::NegativeBinomial> {
        facts: FACTORIAL;
        kernel: |[k, r, p, _], _| {
            let ([rise, by_r, _], log) = (r.log_gamma_ratio(k), p.ln_or_nan());
            of_count(rise + r * log + k * (-p).ln_1p(), [by_r + log, r / p - k / (1.0 - p)])
                .only_if(r.greater(0.0))
        };
    }

    negative_binomial_mean_each(means, shapes) of negative_binomial_mean: Discrete<laws::NegativeBinomial> {
        facts: FACTORIAL;
        kernel: |[k, mean, r, _], _| {
            let ([rise, by_r, _], inverse) = (r.log_gamma_ratio(k), 1.0 / (mean + r));
            let (log_spread, surplus) = ((mean / r).ln_1p(), (k - mean) * inverse);
            let value = rise - r * log_spread + k * (mean * inverse).ln_or_nan();
            of_count(value, [surplus * r / mean, by_r - log_spread - surplus]).only_if(r.greater(0.0))
        };
    }
}

/// The terms with this value and these derivatives for the parameters. A count has none.
#[inline(always)]
fn of_count<S: Simd, const N: usize>(value: Lanes<S>, slopes: [Lanes<S>; N]) -> Terms<S> {
    let mut all = [value.filled(0.0); COLUMNS];
    all[1..=N].copy_from_slice(&slopes);
    terms(value, all)
}

/// NaN unless `k` is from 0 to the largest count.
fn log_factorial(k: f64) -> f64 {
    if (0.0..=LARGEST_COUNT).contains(&k) {
        lgamma(k + 1.0)
    } else {
        f64::NAN
    }
}

fn whole(trials: Real) -> i64 {
    assert!(
        trials.fract() == 0.0,
        "a number of trials must be whole, but is {trials}"
    );
    trials.value() as i64
}
