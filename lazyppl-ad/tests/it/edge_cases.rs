//! Zeros, infinities and NaN.

use lazyppl_ad::{Real, gradient, log_add_exp, log_sum_exp};

use crate::support::{assert_close, slope};

const INFINITY: f64 = f64::INFINITY;

#[test]
fn powers_at_zero() {
    for (power, expected) in [(2.0, 0.0), (1.0, 1.0), (0.0, 0.0), (0.5, INFINITY)] {
        assert_eq!(slope(0.0, |x| x.powf(power)), expected);
        assert_eq!(gradient(&[0.0, power], |x| x[0].powf(x[1])).1[0], expected);
    }
    for (power, expected) in [(3, 0.0), (2, 0.0), (1, 1.0), (0, 0.0)] {
        assert_eq!(slope(0.0, |x| x.powi(power)), expected);
    }
    assert_eq!(slope(2.0, |p| Real::from(0).powf(p)), 0.0);
    assert_eq!(slope(-3.0, |x| x.powf(2)), -6.0);
    assert_eq!(slope(1.0, |x| x.powi(i32::MIN)), f64::from(i32::MIN));
    assert_eq!(slope(0.0, Real::sqrt), INFINITY);
}

#[test]
fn unused_infinite_and_nan_partials_leave_the_gradient_alone() {
    let (_, partials) = gradient(&[0.0_f64, 0.0, -1.0], |x| {
        let infinite = x[0].sqrt() + x[1].sqrt();
        let undefined = x[2].sqrt() * x[0].ln();
        let chosen = (infinite - 5.0).max(x[0] + 2.0 * x[1]).max(undefined);
        chosen + 3.0 * x[2]
    });
    assert_eq!(partials, [1.0, 2.0, 3.0]);
}

#[test]
fn a_zero_factor_beats_an_infinite_partial_however_it_is_grouped() {
    assert_eq!(slope(0.0, |x| x + 0.0 * x.sqrt()), 1.0);
    assert_eq!(slope(0.0, |x| x + (0.0 * x).sqrt()), 1.0);
    assert_eq!(slope(0.0, |x| x + Real::from(0).sqrt()), 1.0);
    assert_eq!(slope(0.0, |x| x + (-x.recip()).exp()), 1.0);
    assert_eq!(
        gradient(&[0.0, 0.0], |x| x[0] + 0.0 * (x[0] + x[1]).sqrt()).1,
        [1.0, 0.0]
    );
    assert_eq!(
        gradient(&[0.0, 0.0], |x| x[0] + 0.0 * (x[0].sqrt() + x[1])).1,
        [1.0, 0.0]
    );
}

#[test]
fn an_undefined_partial_that_is_used_shows() {
    assert!(slope(-1.0, Real::sqrt).is_nan());
    assert!(gradient(&[-1.0_f64, 2.0], |x| x[0].sqrt() + x[1]).1[0].is_nan());
}

#[test]
fn log_sum_exp_at_the_extremes() {
    assert_eq!(log_sum_exp([0.0; 0]), -INFINITY);
    for (terms, value, partials) in [
        ([-INFINITY, -INFINITY], -INFINITY, [0.0, 0.0]),
        ([-INFINITY, 3.0], 3.0, [0.0, 1.0]),
        ([INFINITY, INFINITY], INFINITY, [0.0, 0.0]),
        ([-1e308, 1e308], 1e308, [0.0, 1.0]),
    ] {
        assert_eq!(
            gradient(&terms, |x| log_sum_exp(x)),
            (value, partials.to_vec())
        );
        assert_eq!(
            gradient(&terms, |x| log_add_exp(x[0], x[1])),
            (value, partials.to_vec())
        );
    }
    for other in [-INFINITY, 0.0, INFINITY, f64::NAN] {
        for [a, b] in [[f64::NAN, other], [other, f64::NAN]] {
            assert!(log_sum_exp([a, b]).is_nan() && log_add_exp(a, b).is_nan());
        }
    }
    assert_close(
        log_sum_exp([-50.0, 0.0]).value(),
        (-50.0_f64).exp(),
        1e-15,
        0.0,
        "a tiny term",
    );
}

#[test]
fn derivatives_keep_their_precision_in_the_tails() {
    let tiny = (-40.0_f64).exp();
    assert_close(slope(40.0, Real::logistic), tiny, 1e-14, 0.0, "logistic");
    assert_close(slope(-40.0, Real::softplus), tiny, 1e-14, 0.0, "softplus");
    assert_close(slope(20.0, Real::tanh), 4.0 * tiny, 1e-14, 0.0, "tanh");
    assert_close(slope(-1e8, Real::log_normal_cdf), 1e8, 1e-14, 0.0, "log Φ");
    assert_close(slope(1e200, Real::asinh), 1e-200, 1e-14, 0.0, "asinh");
    for x in [-INFINITY, -1000.0, 1000.0, INFINITY] {
        assert_eq!(slope(x, Real::logistic), 0.0);
        assert_eq!(slope(x, Real::normal_cdf), 0.0);
    }
}
