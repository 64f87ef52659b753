//! Every function and operator: its value against `f64`, and its derivatives against differences.

use lazyppl_ad::{Nagata, Real, gradient, log_add_exp, log_sum_exp};
use num_traits::{Float, FloatConst};

use crate::support::{assert_close, assert_matches_differences};

#[test]
fn float_functions_of_one_argument() {
    macro_rules! check {
        ($points:expr => $($name:ident)*) => {$(
            for x in $points {
                assert_eq!(Float::$name(Real::from(x)), Float::$name(x), stringify!($name));
                assert_matches_differences(stringify!($name), &[x], |x| Float::$name(x[0]));
            }
        )*};
    }
    check!([-2.3, -0.4, 0.7, 3.1] => floor ceil round trunc fract abs signum recip cbrt exp exp2
        exp_m1 sin cos tan atan sinh cosh tanh asinh to_degrees to_radians);
    check!([0.2, 1.0, 17.5] => sqrt ln ln_1p log2 log10);
    check!([-0.8, 0.0, 0.3] => asin acos atanh);
    check!([1.3, 40.0] => acosh);
    for power in -3..=4 {
        assert_matches_differences("powi", &[-1.3], |x| Float::powi(x[0], power));
    }
    assert_matches_differences("sin_cos", &[0.6], |x| {
        let (sin, cos) = Float::sin_cos(x[0]);
        sin + 3.0 * cos
    });
}

#[test]
fn float_functions_of_several_arguments() {
    macro_rules! check {
        ($points:expr => $($name:ident)*) => {$(
            for [x, y] in $points {
                let value = Float::$name(Real::from(x), Real::from(y)).value();
                assert_close(value, Float::$name(x, y), 1e-15, 0.0, stringify!($name));
                assert_matches_differences(stringify!($name), &[x, y], |x| Float::$name(x[0], x[1]));
            }
        )*};
    }
    check!([[0.4, 2.5], [3.0, 0.7]] => powf log);
    check!([[0.4, -2.5], [-3.0, 0.7], [-1.0, -2.0]] => max min hypot atan2 copysign abs_sub);
    assert_matches_differences("mul_add", &[2.0, -3.0, 0.5], |x| {
        Float::mul_add(x[0], x[1], x[2])
    });
    for x in [-4.0, 0.2, 4.0] {
        assert_matches_differences("clamp", &[x, -1.0, 1.0], |x| Float::clamp(x[0], x[1], x[2]));
    }
}

#[test]
fn operators_in_every_form() {
    macro_rules! check {
        ($($operator:tt $assign:tt),*) => {$(
            let (a, b) = (7.3, -2.1);
            let (x, y) = (Real::from(a), Real::from(b));
            let (mut by_number, mut by_float) = (x, x);
            by_number $assign &y;
            by_float $assign b;
            for result in [
                x $operator y, &x $operator y, x $operator &y, &x $operator &y,
                x $operator b, &x $operator &b, a $operator y, &a $operator &y, by_number, by_float,
            ] {
                assert_eq!(result, a $operator b);
            }
            let name = stringify!($operator);
            assert_matches_differences(name, &[a, b], |x| x[0] $operator x[1]);
            assert_matches_differences(name, &[a], |x| x[0] $operator b);
            assert_matches_differences(name, &[b], |x| a $operator x[0]);
            assert_matches_differences(name, &[b], |x| x[0].exp() $operator x[0].sin());
        )*};
    }
    check!(+ +=, - -=, * *=, / /=, % %=);
}

#[test]
fn comparisons_look_at_values() {
    let (one, nan) = (Real::from(1), Real::nan());
    assert!(one < 2.0 && 0.5 < one && one <= one + 0.0 && 1.0 >= one && 1.0 == one);
    assert_eq!(nan.partial_cmp(&one), None);
    assert_eq!(
        [nan.max(one), one.max(nan), nan.min(one), one.min(nan)],
        [1.0; 4]
    );
    assert_eq!(format!("{one:.2} {one:?}"), "1.00 1.0");
}

#[test]
fn special_functions_and_reductions() {
    macro_rules! check {
        ($points:expr => $($name:ident)*) => {$(
            for x in $points {
                assert_matches_differences(stringify!($name), &[x], |x| x[0].$name());
            }
        )*};
    }
    check!([-35.0, -30.0, -2.6, 0.0, 1.5, 6.0] => erf erfc normal_cdf log_normal_cdf logistic softplus);
    check!([-2.6, 0.3, 1.0, 12.0, 300.0] => lgamma digamma trigamma);
    check!([0.05, 0.25, 0.5, 0.9] => normal_quantile logit);
    let point = [0.3, -1.2, 2.0, 2.0, 0.9];
    assert_matches_differences("log_add_exp", &point, |x| {
        log_add_exp(x[0], x[1]) * log_add_exp(x[2], x[3])
    });
    assert_matches_differences("log_sum_exp", &point, |x| log_sum_exp(x));
    assert_matches_differences("sum", &point, |x| x.iter().map(|y| y * x[0]).sum());
    assert_matches_differences("product", &point, |x| x.iter().product());
}

fn normal_density<T: Float + FloatConst>(x: T, sd: T) -> T {
    let two = T::from(2).unwrap();
    (-(x / sd).powi(2) / two).exp() / (sd * T::TAU().sqrt())
}

#[test]
fn generic_code_is_differentiated_in_both_precisions() {
    let density = normal_density(1.0, 2.0);
    let expected = [-density / 4.0, -density * 3.0 / 8.0];
    let (_, double) = gradient(&[1.0_f64, 2.0], |x| normal_density(x[0], x[1]));
    let (_, single) = gradient(&[1.0_f32, 2.0], |x: &[Nagata<f32>]| {
        1.0 * normal_density(x[0], x[1])
    });
    for k in 0..2 {
        assert_close(double[k], expected[k], 1e-14, 0.0, "f64");
        assert_close(single[k].into(), expected[k], 1e-6, 0.0, "f32");
    }
}
