//! Derivatives against central differences.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::Gradient;

const STEP: f64 = 1e-5;

#[track_caller]
pub fn assert_near(found: impl Into<Real>, expected: impl Into<Real>, tolerance: f64) {
    let (found, expected) = (found.into().value(), expected.into().value());
    let is_near =
        found == expected || (found - expected).abs() <= tolerance * expected.abs().max(1.0);
    assert!(
        is_near && (found == expected || expected.is_finite()),
        "{found} is not {expected}"
    );
}

#[track_caller]
pub fn assert_gradient(at: &[f64], function: impl Fn(&[Real]) -> Real) {
    for (i, partial) in gradient(at, &function).1.into_iter().enumerate() {
        let moved = |step: f64| {
            let mut x: Vec<Real> = at.iter().map(Real::from).collect();
            x[i] += step;
            function(&x).value()
        };
        assert_near(partial, (moved(STEP) - moved(-STEP)) / (2.0 * STEP), 1e-7);
    }
}

/// Checks a model's gradient at a draw from its prior, and gives the seeds and the log weight there.
#[track_caller]
pub fn checked_weight(model: &impl Meas<Output = ()>, seed: u64) -> (Vec<f64>, f64) {
    let mut at = Gradient::new(model, seed).unwrap();
    let (log_weight, slopes) = at.differentiate();
    let (slopes, seeds) = (slopes.to_vec(), at.seeds_mut().to_vec());
    for (i, slope) in slopes.into_iter().enumerate() {
        let [up, down, _] = [STEP, -STEP, 0.0].map(|step| {
            at.seeds_mut()[i] = seeds[i] + step;
            at.weigh()
        });
        assert_near(slope, (up - down) / (2.0 * STEP), 1e-7);
    }
    (seeds, log_weight)
}
