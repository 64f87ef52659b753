//! A regression with an intercept for each of many groups.

use lazyppl::ad::special::normal_quantile;
use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub struct Groups {
    count: usize,
    group: Vec<usize>,
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}

impl Groups {
    /// With mean 1, spread 0.5, slope 2 and noise 1.
    pub fn simulate(count: usize, rows: usize) -> Self {
        let mut random = Pcg64::seed_from_u64(1);
        let group: Vec<usize> = (0..rows).map(|_| random.random_range(0..count)).collect();
        let mut draw = || normal_quantile(random.random_range(f64::EPSILON..1.0));
        let effects: Vec<f64> = (0..count).map(|_| 1.0 + 0.5 * draw()).collect();
        let x: Vec<f64> = (0..rows).map(|_| draw()).collect();
        let y = (0..rows)
            .map(|i| effects[group[i]] + 2.0 * x[i] + draw())
            .collect();
        Self { count, group, x, y }
    }
}

#[model]
pub fn varying_intercepts(data: &Groups) {
    let (mean, spread) = (sample!(normal(0, 5)), sample!(half_normal(1)));
    let (slope, noise) = (sample!(normal(0, 5)), sample!(half_normal(1)));
    let effects: Vec<Real> = (0..data.count)
        .map(|_| sample!(normal(mean, spread)))
        .collect();
    observe!(
        normal_each(gather(&effects, &data.group) + slope * &data.x, noise),
        &data.y
    );
    record!(mean, spread, slope, noise, effects);
}
