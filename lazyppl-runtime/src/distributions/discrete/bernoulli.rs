//! A single trial.

use lazyppl_ad::Real;
use lazyppl_ad::special::normal_cdf;

use super::chance::Chance;
use super::{Discrete, DiscreteLaw};
use crate::distributions::Tail;
use crate::distributions::constants::ZERO;
use crate::model::QuickScore;
use crate::model::require::Checked;

/// The law of [`bernoulli`] and [`bernoulli_logit`].
#[derive(Clone, Copy, Debug)]
pub struct Bernoulli(Chance);

/// `true` with probability `p`. The integers 0 and 1 can be observed too.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(bernoulli(0.2).log_density(true), 0.2_f64.ln());
/// ```
#[inline(always)]
pub fn bernoulli(p: impl Into<Real>) -> Discrete<Bernoulli> {
    Discrete(Bernoulli(Chance::Probability(p.into())))
}

/// `true` with probability `1 / (1 + exp(-logit))`, accurate for any log odds.
///
/// ```
/// # use lazyppl::prelude::*;
/// assert_eq!(bernoulli_logit(1000).log_density(false), -1000.0);
/// ```
#[inline(always)]
pub fn bernoulli_logit(logit: impl Into<Real>) -> Discrete<Bernoulli> {
    Discrete(Bernoulli(Chance::Logit(logit.into())))
}

impl DiscreteLaw for Bernoulli {
    type Value = bool;

    #[inline(always)]
    fn check(&self) -> Checked {
        self.0.check(["bernoulli", "bernoulli_logit"])
    }

    #[inline(always)]
    fn support(&self) -> (i64, i64) {
        (
            self.0.is_always(true).into(),
            (!self.0.is_always(false)).into(),
        )
    }

    #[inline(always)]
    fn log_mass(&self, k: i64) -> Real {
        self.0.log(k == 1)
    }

    #[inline(always)]
    fn quick_score(&self, k: i64) -> Option<QuickScore> {
        let Chance::Probability(p) = self.0 else {
            return None;
        };
        // No branch on the result, which cannot be predicted.
        let sign = (2 * (k & 1) - 1) as f64;
        let factor = 0.5 * (1.0 - sign) + sign * p.value();
        (k >> 1 == 0 && p > 0.0 && p < 1.0).then(|| QuickScore {
            factor,
            exponent: 0.0,
            partials: [(p, sign / factor), (ZERO, 0.0), (ZERO, 0.0)],
        })
    }

    fn tail(&self, _k: i64) -> Tail {
        Tail::from_sides(self.0.log(false), self.0.log(true))
    }

    #[inline(always)]
    fn at_seed(&self, seed: f64) -> i64 {
        // A seed leans towards one result, and gets it if it lies far enough out.
        let (p, q) = self.0.sides();
        let leaning = seed > 0.0;
        let gets_it = tail_is_below(seed.abs(), if leaning { p } else { q });
        (gets_it == leaning).into()
    }
}

const STEPS_PER_UNIT: f64 = 16.0;

/// Φ(-z) on a grid from 0 to 4, by its Taylor series, to 1e-12.
const GRID: [f64; 65] = {
    let mut grid = [0.0; 65];
    let mut i = 0;
    while i < grid.len() {
        let z = i as f64 / STEPS_PER_UNIT;
        let (mut sum, mut power, mut n) = (0.0, z, 0.0);
        while n < 60.0 {
            sum += power / (2.0 * n + 1.0);
            n += 1.0;
            power *= -0.5 * z * z / n;
        }
        grid[i] = 0.5 - sum * 0.398_942_280_401_432_7;
        i += 1;
    }
    grid
};

/// Whether Φ(-z) < p, for z ≥ 0. The grid settles all but a few calls in a hundred.
#[inline(always)]
fn tail_is_below(z: f64, p: f64) -> bool {
    const MARGIN: f64 = 1e-9;
    let cell = (z * STEPS_PER_UNIT) as u32 as usize;
    if cell < GRID.len() - 1 {
        let (surely, possibly) = (p > GRID[cell] + MARGIN, p > GRID[cell + 1] - MARGIN);
        if surely == possibly {
            return surely;
        }
    }
    normal_cdf(-z) < p
}
