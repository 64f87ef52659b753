//! Places the temperatures so that every swap is rejected equally often (Syed et al. 2022).

use serde::{Deserialize, Serialize};

use crate::inference::{Chain, Point};
use crate::sorting::sort_numbers;

const MOST_RUNGS: usize = 160;
/// Round trips for each run of the model are most frequent near a half.
const REJECTION: f64 = 0.45;

/// How often the swap between two neighbouring rungs is rejected.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct Rejections {
    sum: f64,
    count: f64,
}

impl Rejections {
    pub(super) fn add(&mut self, probability: f64) {
        self.sum += probability;
        self.count += 1.0;
    }

    pub(super) fn rate(self) -> f64 {
        if self.count > 0.0 {
            self.sum / self.count
        } else {
            REJECTION
        }
    }
}

/// The median log weight of a few draws from the prior, and of the chain's state.
pub(crate) fn typical_prior_log_weight(chain: &mut Chain<'_>, point: &mut Point) -> f64 {
    let mut log_weights = vec![chain.state.log_weight];
    for _ in 0..8 {
        chain.draw_from_prior(point);
        log_weights.extend(Some(point.log_weight).filter(|log_weight| log_weight.is_finite()));
    }
    sort_numbers(&mut log_weights);
    log_weights[(log_weights.len() - 1) / 2]
}

/// The power 0, and then `exp(-span)` to 1 in this many equal ratios.
pub(crate) fn geometric_ladder(span: f64, steps: usize) -> Vec<f64> {
    let steps = steps.clamp(1, MOST_RUNGS - 2);
    let geometric = (0..=steps)
        .rev()
        .map(|step| (-span * step as f64 / steps as f64).exp());
    std::iter::once(0.0).chain(geometric).collect()
}

/// A ladder with as many rungs as the measured rejections call for, at equal steps of their sum.
pub(super) fn next_ladder(betas: &[f64], rejections: &[Rejections]) -> Vec<f64> {
    // A rate near 1 understates the distance, and a rate of 0 would put two rungs in one place.
    let distance = |rate: f64| 1e-6 + rate * (1.0 + rate.powi(4));
    let distances: Vec<f64> = rejections
        .iter()
        .map(|pair| distance(pair.rate()))
        .collect();
    let total: f64 = distances.iter().sum();
    let gaps = ((total / distance(REJECTION)).ceil() as usize).clamp(1, MOST_RUNGS - 1);

    let (mut pair, mut passed) = (0, 0.0);
    let inner = (1..gaps).map(|rung| {
        let goal = total * rung as f64 / gaps as f64;
        while pair + 1 < distances.len() && passed + distances[pair] < goal {
            passed += distances[pair];
            pair += 1;
        }
        let (low, high, share) = (
            betas[pair],
            betas[pair + 1],
            (goal - passed) / distances[pair],
        );
        if low > 0.0 {
            low * (high / low).powf(share)
        } else {
            high * share.powf(distances[0].max(0.5) * 2.0)
        }
    });
    std::iter::once(0.0).chain(inner).chain([1.0]).collect()
}

/// The expected number of scans for one round trip, if each rung mixed at once and these
/// rejections were spread evenly over this many `gaps`.
pub(super) fn scans_per_round_trip(rejections: &[Rejections], gaps: usize) -> f64 {
    let rate = rejections.iter().map(|pair| pair.rate()).sum::<f64>() / gaps as f64;
    2.0 + 2.0 * gaps as f64 * rate / (1.0 - rate).max(0.01)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rungs_gather_where_swaps_fail() {
        let rates = [0.0, 0.05, 0.95, 0.05].map(|rate| Rejections {
            sum: rate,
            count: 1.0,
        });
        let ladder = next_ladder(&[0.0, 0.001, 0.01, 0.1, 1.0], &rates);
        assert_eq!((ladder[0], ladder[ladder.len() - 1]), (0.0, 1.0));
        assert!(ladder.len() > 3 && ladder.is_sorted());
        assert!(
            ladder[1..ladder.len() - 1]
                .iter()
                .all(|beta| (0.01..0.1).contains(beta)),
            "{ladder:?}"
        );
    }
}
