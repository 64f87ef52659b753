//! Pareto-smoothed importance sampling (Vehtari, Simpson, Gelman, Yao and Gabry, 2024).

use crate::sorting::sort_numbers;

/// A generalised Pareto distribution is not fitted to fewer values.
const SHORTEST_TAIL: usize = 5;
/// Log weights closer than this are tied for any purpose of the estimate.
const TIE: f64 = 0.01;
/// Tied weights need no smoothing unless one of them is more than this share of the total.
const LARGEST_SHARE: f64 = 0.01;

/// Whether the weights are safe as they are: the largest take too few levels to have a tail, and
/// none sways the sum. A fit to such steps says nothing.
#[must_use]
pub fn is_tied(log_weights: &[f64], relative_efficiency: f64) -> bool {
    let mut ordered = log_weights.to_vec();
    sort_numbers(&mut ordered);
    ordered.reverse();
    let largest_share = (ordered[0] - log_sum_exp(ordered.iter().copied())).exp();
    ordered.truncate(tail_length(log_weights.len(), relative_efficiency));
    ordered.dedup_by(|weight, level| *level - *weight < TIE);
    ordered.len() < SHORTEST_TAIL && largest_share <= LARGEST_SHARE
}

fn log_sum_exp(terms: impl Iterator<Item = f64>) -> f64 {
    lazyppl_ad::log_sum_exp(terms).value()
}

fn tail_length(draws: usize, relative_efficiency: f64) -> usize {
    let draws = draws as f64;
    (draws / 5.0)
        .min(3.0 * (draws / relative_efficiency).sqrt())
        .ceil() as usize
}

/// Replaces the largest log weights by quantiles of a distribution fitted to them, and gives that
/// distribution's shape k. The shape is infinite if there are too few distinct weights for a fit.
pub fn smooth(log_weights: &mut [f64], relative_efficiency: f64) -> f64 {
    let draws = log_weights.len();
    let largest = log_weights
        .iter()
        .copied()
        .fold(f64::NEG_INFINITY, f64::max);
    let wanted = tail_length(draws, relative_efficiency);
    if wanted < SHORTEST_TAIL || !largest.is_finite() {
        return f64::INFINITY;
    }
    log_weights.iter_mut().for_each(|weight| *weight -= largest);

    let mut ordered = log_weights.to_vec();
    let (_, cutoff, _) = ordered.select_nth_unstable_by(draws - wanted - 1, f64::total_cmp);
    let cutoff = cutoff.max(f64::MIN_POSITIVE.ln());
    let mut tail: Vec<&mut f64> = log_weights.iter_mut().filter(|w| **w > cutoff).collect();
    if tail.len() < SHORTEST_TAIL {
        return f64::INFINITY;
    }
    tail.sort_by(|a, b| a.total_cmp(b));
    let floor = cutoff.exp();
    let excesses: Vec<f64> = tail.iter().map(|weight| weight.exp() - floor).collect();
    let Some(pareto) = Pareto::fit(&excesses) else {
        return f64::INFINITY;
    };
    for (rank, weight) in tail.into_iter().enumerate() {
        let excess = pareto.quantile((rank as f64 + 0.5) / excesses.len() as f64);
        *weight = (floor + excess).ln().min(0.0);
    }
    pareto.shape
}

struct Pareto {
    shape: f64,
    scale: f64,
}

impl Pareto {
    /// Zhang and Stephens's (2009) estimate from sorted values: the posterior mean of
    /// θ = -shape / scale on a grid, with the shape then drawn a little towards 1/2.
    fn fit(sorted: &[f64]) -> Option<Self> {
        let n = sorted.len() as f64;
        let shape_at = |theta: f64| sorted.iter().map(|x| (-theta * x).ln_1p()).sum::<f64>() / n;
        let quartile = sorted[(n / 4.0 + 0.5) as usize - 1];
        let points = 30 + sorted.len().isqrt();
        let grid: Vec<(f64, f64)> = (0..points)
            .map(|point| {
                let offset = 1.0 - (points as f64 / (point as f64 + 0.5)).sqrt();
                let theta = offset / (3.0 * quartile) + 1.0 / sorted[sorted.len() - 1];
                let shape = shape_at(theta);
                (theta, n * ((-theta / shape).ln() - shape - 1.0))
            })
            .collect();
        let total = log_sum_exp(grid.iter().map(|&(_, log_likelihood)| log_likelihood));
        let weighted =
            |&(theta, log_likelihood): &(f64, f64)| theta * (log_likelihood - total).exp();
        let theta: f64 = grid.iter().map(weighted).sum();
        let shape = shape_at(theta);
        let fitted = Self {
            shape: (n * shape + 5.0) / (n + 10.0),
            scale: -shape / theta,
        };
        (fitted.shape.is_finite() && fitted.scale > 0.0).then_some(fitted)
    }

    fn quantile(&self, p: f64) -> f64 {
        let exponential = -(-p).ln_1p();
        if self.shape.abs() < f64::EPSILON {
            return self.scale * exponential;
        }
        self.scale * (self.shape * exponential).exp_m1() / self.shape
    }
}
