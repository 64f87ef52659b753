//! Integrates a tail that has no formula.

use std::f64::consts::PI;
use std::sync::LazyLock;

const NODES: usize = 20;
const MOST_PANELS: usize = 80;

/// The Gauss-Legendre nodes and weights on the unit interval.
static RULE: LazyLock<[(f64, f64); NODES]> = LazyLock::new(|| {
    std::array::from_fn(|k| {
        let n = NODES as f64;
        let (mut x, mut slope) = ((PI * (k as f64 + 0.75) / (n + 0.5)).cos(), 1.0);
        for _ in 0..8 {
            let recur = |(before, own): (f64, f64), j: f64| {
                (own, ((2.0 * j - 1.0) * x * own - (j - 1.0) * before) / j)
            };
            let (before, own) = (2..=NODES).map(|j| j as f64).fold((1.0, x), recur);
            slope = n * (x * own - before) / (x * x - 1.0);
            x -= own / slope;
        }
        (0.5 * (1.0 + x), 1.0 / ((1.0 - x * x) * slope * slope))
    })
});

/// The integrals from 0 to `end` of some functions, the first of which falls steadily. The panels
/// double from `width`, which is about the shortest distance over which it changes.
pub(super) fn integrate_falling<const N: usize>(
    mut width: f64,
    end: f64,
    functions: impl Fn(f64) -> [f64; N],
) -> [f64; N] {
    let (mut start, mut totals) = (0.0, [0.0; N]);
    for _ in 0..MOST_PANELS {
        width = width.min(end - start);
        for &(node, weight) in &*RULE {
            let values = functions(start + node * width);
            (totals.iter_mut().zip(values))
                .for_each(|(total, value)| *total += weight * width * value);
        }
        (start, width) = (start + width, 2.0 * width);
        if start >= end || functions(start)[0] * width < 1e-18 * totals[0] {
            break;
        }
    }
    totals
}
