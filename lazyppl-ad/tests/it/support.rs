//! Comparisons and random numbers shared by the tests.

use lazyppl_ad::{Real, gradient};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

pub fn generator(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

pub fn uniforms(generator: &mut Pcg64, count: usize) -> Vec<f64> {
    (0..count)
        .map(|_| generator.random_range(-1.0..1.0))
        .collect()
}

/// Within `tolerance` times the larger of `floor` and the expected magnitude.
#[track_caller]
pub fn assert_close(actual: f64, expected: f64, tolerance: f64, floor: f64, context: &str) {
    let close = actual == expected
        || (actual.is_nan() && expected.is_nan())
        || (expected.is_finite()
            && (actual - expected).abs() <= tolerance * expected.abs().max(floor));
    assert!(close, "{context}: got {actual:e}, expected {expected:e}");
}

/// Checks a gradient against fourth-order central differences of the function on constants.
#[track_caller]
pub fn assert_matches_differences(name: &str, point: &[f64], function: impl Fn(&[Real]) -> Real) {
    const STEP: f64 = 1e-4;
    let shifted = |coordinate: usize, steps: f64| {
        let mut point: Vec<Real> = point.iter().map(Real::from).collect();
        point[coordinate] += steps * STEP;
        function(&point).value()
    };
    let (value, partials) = gradient(point, &function);
    assert!(value.is_finite(), "{name} at {point:?} is {value}");
    assert_eq!(value, shifted(0, 0.0), "{name} at {point:?}");
    for (k, partial) in partials.into_iter().enumerate() {
        let (near, far) = (
            shifted(k, 1.0) - shifted(k, -1.0),
            shifted(k, 2.0) - shifted(k, -2.0),
        );
        let difference = (8.0 * near - far) / (12.0 * STEP);
        assert_close(
            partial,
            difference,
            1e-8,
            1.0,
            &format!("∂{k} of {name} at {point:?}"),
        );
    }
}

pub fn slope(at: f64, function: impl FnOnce(Real) -> Real) -> f64 {
    gradient(&[at], |x| function(x[0])).1[0]
}
