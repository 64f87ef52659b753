//! Each process has its stated prior, answers alike in any order, and refuses bad parameters.

mod functions;
mod gaussian;
mod mixture;
mod partitions;
mod poisson;

use std::fmt::Debug;

use lazyppl::prelude::*;

use crate::support::prior::draw;

/// Asserts that questions 0 to 39 get the same answers forwards, shuffled, and each alone.
#[track_caller]
fn assert_order_does_not_matter<M: Meas, A: PartialEq + Debug>(
    model: &M,
    ask: impl Fn(&M::Output, usize) -> A,
) {
    for key in 0..5 {
        let (first, second) = (draw(model, key), draw(model, key));
        let answers: Vec<A> = (0..40).map(|question| ask(&first, question)).collect();
        for question in (0..80).map(|i| (39 + 17 * i) % 40) {
            assert_eq!(ask(&second, question), answers[question]);
        }
        for question in [0, 13, 39] {
            assert_eq!(ask(&draw(model, key), question), answers[question]);
        }
    }
}

#[test]
fn a_bad_parameter_is_named() {
    #[track_caller]
    fn assert_refused(model: impl Prob, words: &str) {
        let message = crate::support::prior::failure(&prob! { sample!(model); });
        assert!(
            message.contains(words) && message.contains("processes"),
            "{message}"
        );
    }
    let base = normal(0, 1);
    let smooth = || Covariance::squared_exponential(1);
    assert_refused(
        chinese_restaurant(0),
        "chinese_restaurant: the concentration",
    );
    assert_refused(
        dirichlet_process(f64::NAN, base),
        "dirichlet_process: the concentration",
    );
    assert_refused(
        pitman_yor_process(1, 1, base),
        "pitman_yor_process: the discount",
    );
    assert_refused(
        stick_breaking(-0.5).discount(0.5),
        "stick_breaking: the concentration",
    );
    assert_refused(indian_buffet(-1), "indian_buffet: the mean");
    assert_refused(
        mondrian(f64::INFINITY, [0.0..1.0, 0.0..1.0]),
        "mondrian: the budget",
    );
    assert_refused(mondrian(1, [0.0..1.0, 1.0..0.0]), "mondrian: the length");
    assert_refused(
        prob! { sample!(mondrian(1, [0.0..1.0, 0.0..1.0])).block([0, 2]) },
        "inside the box",
    );
    assert_refused(wiener(0), "wiener: the resolution");
    assert_refused(
        prob! { sample!(wiener(1)).at(f64::NAN) },
        "wiener: the time",
    );
    assert_refused(
        gaussian_process(Covariance::matern32(-1), [0.0]),
        "the length",
    );
    assert_refused(
        gaussian_process(-1.0 * smooth(), [0.0]).readings(1),
        "each variance",
    );
    assert_refused(
        gaussian_process(smooth(), [f64::NAN]),
        "each input must be finite",
    );
    assert_refused(
        gaussian_process(smooth(), [0.0]).given([1, 2], 1),
        "the number of values",
    );
    assert_refused(
        prob! { sample!(gaussian_process(smooth(), [0.0])).at([0.0, 1.0]) },
        "dimension",
    );
}
