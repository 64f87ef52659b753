//! Places the temperatures so that every swap is rejected equally often (Syed et al. 2022).

use serde::{Deserialize, Serialize};

const MOST_RUNGS: usize = 48;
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

/// A first ladder from 0 to 1, geometric from where the prior's typical log weight begins to tell.
pub(super) fn first_ladder(typical_log_weight: f64) -> Vec<f64> {
    let span = typical_log_weight.abs().clamp(2.0, 1e30).ln();
    let steps = (span / 1.5).ceil().min(14.0) as i32;
    let geometric =
        (0..=steps).map(|step| (span * f64::from(step - steps) / f64::from(steps)).exp());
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

/// The expected number of scans for one round trip, if each rung mixed at once.
pub(super) fn scans_per_round_trip(rejections: &[Rejections]) -> f64 {
    let odds = rejections
        .iter()
        .map(|pair| pair.rate() / (1.0 - pair.rate()).max(0.01));
    2.0 + 2.0 * odds.sum::<f64>()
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
