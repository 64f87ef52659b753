//! The SIMD exponential and logarithm, at each width of register, against the standard library's.

use lazyppl_ad::__private::simd::at_each_width;
use lazyppl_ad::{Real, Vector};

use crate::support::{assert_close, generator, uniforms};

const SPECIAL: [f64; 12] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    709.78,
    709.79,
    -745.0,
    5e-324,
    f64::MAX,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::NAN,
];

fn check(inputs: &[f64], vectorised: fn(&[f64]) -> Vec<Real>, reference: fn(f64) -> f64) {
    at_each_width(|| {
        for (&x, result) in inputs.iter().zip(vectorised(inputs)) {
            let context = format!("at {x:e}");
            assert_close(
                result.value(),
                reference(x),
                3.0 * f64::EPSILON,
                f64::MIN_POSITIVE,
                &context,
            );
        }
    });
}

#[test]
fn exponential() {
    let random = uniforms(&mut generator(1), 20_001);
    for scale in [1e-8, 1.0, 750.0] {
        let inputs = Vec::from_iter(random.iter().map(|u| u * scale).chain(SPECIAL));
        check(&inputs, |x| Vector::from(x).exp(), f64::exp);
    }
}

#[test]
fn logarithm() {
    let random = uniforms(&mut generator(2), 20_001);
    for scale in [1e-8, 1.0, 750.0] {
        let inputs = Vec::from_iter(random.iter().map(|u| (u * scale).exp()).chain(SPECIAL));
        check(&inputs, |x| Vector::from(x).ln(), f64::ln);
    }
}
