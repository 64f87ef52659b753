//! Series that are hard for a filter, with their right answers from closed forms and quadrature.

use lazyppl::prelude::*;
use lazyppl::series::StateSpace;

/// The posterior mean of the noise of [`trend`] on `walk(60, unit)`, under a half normal of scale 3.
pub const TREND_NOISE: f64 = 0.96952;
/// The mean and standard deviation of its last level, if the noise is 1.
pub const LAST_LEVEL: [f64; 2] = [4.6618, 0.52181];
/// The posterior mean of the scale of [`parts`] on [`parts_and_totals`], under that prior.
pub const PARTS_SCALE: f64 = 1.0663;
/// The mean of the reading after [`lake_levels`].
pub const NEXT_LEVEL: f64 = 53.216;

/// Standard normal values, by Box and Muller from a linear congruence.
pub fn noise(count: usize, mut state: u64) -> Vec<f64> {
    let mut next = move || {
        state = (state.wrapping_mul(6364136223846793005)).wrapping_add(1442695040888963407);
        ((state >> 11) as f64 + 0.5) / 9007199254740992.0
    };
    let normal = |_| (-2.0 * next().ln()).sqrt() * (std::f64::consts::TAU * next()).cos();
    (0..count).map(normal).collect()
}

pub fn walk(steps: usize, unit: f64) -> Vec<f64> {
    let (mut level, noise) = (0.0, noise(400, 1));
    let reading = |step: usize| {
        level += 0.3 * noise[100 + step];
        unit * (level + noise[step])
    };
    (0..steps).map(reading).collect()
}

/// A wandering level with a fixed slope, whose noise is `sd` units.
pub fn trend(unit: f64, vague: f64, sd: Real) -> StateSpace {
    state_space([0, 0], [[vague, 0.0], [0.0, vague]])
        .transition([[1, 1], [0, 1]], [[0.09 * unit * unit, 0.0], [0.0, 0.0]])
        .readings([[1, 0]], [sd * unit])
}

/// Its forecast is `growth` times the last reading, with standard deviation 1.
pub fn growing(growth: f64) -> StateSpace {
    let start = state_space([0], [[1]]);
    start.transition([[growth]], [[1]]).readings([[1]], [0.001])
}

/// Two parts and their total, all read exactly.
pub fn parts(sd: Real) -> StateSpace {
    let shocks = [[sd * sd, 0.3 * sd * sd], [0.3 * sd * sd, sd * sd]];
    state_space([0, 0], shocks)
        .transition([[0.5, 0.0], [0.0, 0.5]], shocks)
        .readings([[1, 0], [0, 1], [1, 1]], [0, 0, 0])
}

pub fn parts_and_totals() -> Vec<[f64; 3]> {
    let pairs = walk(20, 1.0).into_iter().zip(noise(20, 8));
    pairs.map(|(a, b)| [a, b, a + b]).collect()
}

#[model]
pub fn lake(y: &[f64]) {
    let drift = sample!(half_normal(1));
    let level = state_space([0], [[1e4]]).transition([[1]], [[drift * drift]]);
    observe!(level.readings([[1]], [1]), y);
}

pub fn lake_levels() -> Vec<f64> {
    walk(40, 1.0).iter().map(|y| y + 50.0).collect()
}
