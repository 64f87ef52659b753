//! Quantiles of discrete laws: by search in at most about 110 evaluations, or by a short walk.

use lazyppl_ad::special::normal_cdf;

use super::DiscreteLaw;
use crate::distributions::Tail;
use crate::model::require::MAX_COUNT;

/// The least value whose distribution function reaches `target`, searched for from `guess`.
/// A result beyond 2^53 stands for any such value.
pub(super) fn search(law: &impl DiscreteLaw, target: Tail, guess: f64) -> i64 {
    let (upper, log) = target.smaller();
    let reaches = |k| {
        let found = law.tail(k).level().on(upper);
        if upper { found <= log } else { found >= log }
    };
    let (low, high) = law.support();
    // The answer is above `short` and at most `enough`.
    let mut short = low.clamp(-MAX_COUNT - 1, MAX_COUNT + 1) - 1;
    let mut enough = high.clamp(short + 1, MAX_COUNT + 1);
    let (mut k, mut stride) = (guess as i64, 1_i64);
    k = k.min(enough - 1).max(short + 1);
    while enough - short > 1 {
        if k <= short || k >= enough {
            (k, stride) = (short.midpoint(enough), 0);
        }
        if reaches(k) {
            enough = k;
            k -= stride;
        } else {
            short = k;
            k += stride;
        }
        stride *= 2;
    }
    enough
}

/// The quantile at `p < 1`, lowered by a few roundings so that `quantile(cdf(k))` is `k`.
pub(super) fn quantile(law: &impl DiscreteLaw, p: f64) -> i64 {
    const SLACK: f64 = 1e-14;
    let target = if p > 0.5 {
        Tail::upper((1.0 - p + f64::EPSILON / 4.0).ln() * (1.0 - SLACK))
    } else if p > 0.0 {
        Tail::lower(p.ln() * (1.0 + SLACK))
    } else {
        return law.support().0;
    };
    search(law, target, 0.0)
}

/// The Cornish-Fisher estimate of a count. `skew` is the third cumulant over the variance.
#[inline]
pub(super) fn estimate(seed: f64, mean: f64, variance: f64, skew: f64) -> f64 {
    mean + variance.sqrt() * seed + skew * (seed * seed - 1.0) / 6.0 + 0.5
}

/// Up to this mean, adding masses from zero is quicker than evaluating a tail.
pub(super) const SHORT_WALK: f64 = 30.0;

/// Adds masses from zero until they reach Φ(`seed`), where `ratio(k)` is mass `k + 1` over mass `k`.
/// Gives up far in the upper tail, where the sum is too coarse, and after a bounded walk.
#[inline(always)]
pub(super) fn walk(seed: f64, first_mass: f64, ratio: impl Fn(f64) -> f64) -> Option<i64> {
    if seed > 4.0 {
        return None;
    }
    let (mut left, mut mass) = (normal_cdf(seed), first_mass);
    for k in 0..128 {
        if left <= mass {
            return Some(k.into());
        }
        left -= mass;
        mass *= ratio(k.into());
    }
    None
}
