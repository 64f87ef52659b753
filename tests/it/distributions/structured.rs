//! Covariance matrices, constrained vectors and categorical regressions.

use std::f64::consts::{PI, TAU};

use lazyppl::ad::gradient;
use lazyppl::prelude::*;

use super::{assert_close, draws};
use crate::support::slopes::{assert_gradient, assert_near, checked_weight};
use crate::support::{assert_mean, assert_posterior_mean};

const DRAWS: usize = 6000;
const SCALE: [[f64; 3]; 3] = [[4.0, 1.0, -1.0], [1.0, 2.0, 0.5], [-1.0, 0.5, 3.0]];

fn symmetric(x: &[Real]) -> [[Real; 2]; 2] {
    [[x[0], x[1]], [x[1], x[2]]]
}

/// The expected values are SciPy's.
#[test]
fn densities_match_another_library() {
    let matrix = [[3.0, -0.4, 0.2], [-0.4, 1.0, 0.3], [0.2, 0.3, 5.0]];
    assert_close(
        wishart(4.5, SCALE).log_density(matrix),
        -13.9749578640842,
        1e-12,
    );
    assert_close(
        inverse_wishart(2.5, SCALE).log_density(matrix),
        -12.9424646073138,
        1e-12,
    );
    let point = [0.5, -2.0, 7.0];
    assert_close(
        multivariate_student_t(3.5, [1, 0, 2], SCALE).log_density(point),
        -9.4647034466411,
        1e-12,
    );
    assert_close(
        dirichlet_multinomial(700, [0.3, 2.0, 40.0]).log_density([0, 90, 610]),
        -7.3743896891613,
        1e-11,
    );
    let limit = multivariate_normal([1, 0, 2], SCALE)
        .log_density(point)
        .value();
    assert_close(
        multivariate_student_t(1e14, [1, 0, 2], SCALE).log_density(point),
        limit,
        1e-11,
    );
}

#[test]
fn densities_have_their_gradients() {
    let at = [2.0, 0.5, 1.0, 3.0, -0.4, 0.7, 4.5];
    assert_gradient(&at, |x| {
        wishart(x[6], symmetric(x)).log_density(symmetric(&x[3..]))
    });
    assert_gradient(&at, |x| {
        inverse_wishart(x[6], symmetric(x)).log_density(symmetric(&x[3..]))
    });
    assert_gradient(&at, |x| {
        multivariate_student_t(x[6], &x[3..5], symmetric(x)).log_density(&x[4..6])
    });
    assert_gradient(&at, |x| {
        dirichlet_multinomial(9, &x[..4]).log_density([2, 0, 6, 1])
    });
    assert_gradient(&at, |x| {
        zero_sum_normal(3, x[0]).log_density([x[1], x[2], -x[1] - x[2]])
    });
    let draws_of_each = lazyppl::model! {
        let dof = 3.0 + sample!(exponential(1));
        let scale = sample!(wishart(dof, sample!(inverse_wishart(dof, SCALE))));
        let point = sample!(multivariate_student_t(dof, sample!(zero_sum_normal(3, dof)), scale));
        let cuts = sample!(positive_ordered_each([normal(1, dof), normal(0, 2), normal(3, 1)]));
        observe!(student_t_each(2, point, cuts), [1, 2, 3]);
    };
    (1..5).for_each(|seed| _ = checked_weight(&draws_of_each, seed));
}

#[test]
fn matrices_have_their_moments() {
    let rows = |law: lazyppl::distributions::Wishart| {
        Vec::from_iter(draws(law, DRAWS).iter().map(RealMatrix::to_rows))
    };
    let (direct, inverse) = (rows(wishart(2.5, SCALE)), rows(inverse_wishart(12, SCALE)));
    for (i, j) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
        let (own, across) = (SCALE[i][j], SCALE[i][i] * SCALE[j][j]);
        assert_mean(direct.iter().map(|x| x[i][j]), 2.5 * own);
        assert_mean(
            direct.iter().map(|x| (x[i][j] - 2.5 * own).powi(2)),
            2.5 * (own * own + across),
        );
        assert_mean(inverse.iter().map(|x| x[i][j]), own / 8.0);
        let variance = (10.0 * own * own + 8.0 * across) / (9.0 * 64.0 * 6.0);
        assert_mean(
            inverse.iter().map(|x| (x[i][j] - own / 8.0).powi(2)),
            variance,
        );
    }
}

#[test]
fn vectors_have_their_moments() {
    let points = draws(multivariate_student_t(10, [0; 3], SCALE), DRAWS);
    for (i, j) in [(0, 0), (2, 0), (2, 1), (2, 2)] {
        assert_mean(points.iter().map(|x| x[i] * x[j]), 1.25 * SCALE[i][j]);
    }
    // Every projection is a t too, which independent t's would not be.
    let beyond = points
        .iter()
        .map(|x| u8::from(x[0] + x[2] > 3.0 * 5_f64.sqrt()));
    assert_mean(beyond, student_t(10, 0, 1).survival(3).value());

    let effects = draws(zero_sum_normal(4, 2), DRAWS);
    assert!(
        effects
            .iter()
            .all(|x| zero_sum_normal(4, 2).log_density(x).is_finite())
    );
    for (i, j) in [(0, 0), (1, 0), (3, 1), (3, 3)] {
        assert_mean(
            effects.iter().map(|x| x[i] * x[j]),
            4.0 * f64::from(i == j) - 1.0,
        );
    }
    assert_eq!(draws(zero_sum_normal(1, 2), 1), [[0.0]]);

    let law = dirichlet_multinomial(4, [0.5, 2.0, 1.0]);
    let counts = draws(law, DRAWS);
    for own in [[0, 4, 0], [1, 1, 2], [3, 0, 1]] {
        assert_mean(
            counts.iter().map(|x| u8::from(*x == own)),
            law.log_density(own).value().exp(),
        );
    }
    let least = draws(positive_ordered(2, laplace(0, 1)), DRAWS);
    assert_mean(least.iter().map(|x| x[0]), 0.5);
}

#[test]
fn what_is_outside_a_support_is_impossible_and_bad_parameters_are_named() {
    let impossible = [
        wishart(3, [[1, 0], [0, 1]]).log_density([[1, 2], [2, 1]]),
        zero_sum_normal(2, 1).log_density([1, 1]),
        dirichlet_multinomial(3, [1, 1]).log_density([4, -1]),
        ordered_logistic(0, [1, 2]).log_density(3),
    ];
    assert_eq!(impossible, [f64::NEG_INFINITY; 4]);
    let reasons = [
        (wishart(1.5, SCALE).check(), "dof"),
        (
            multivariate_student_t(3, [0], SCALE).check(),
            "location's length",
        ),
        (
            dirichlet_multinomial(3, [1, 0]).check(),
            "each concentration",
        ),
        (ordered_probit(0, [2, 1]).check(), "each cut"),
    ];
    for (checked, words) in reasons {
        assert!(checked.unwrap_err().to_string().contains(words), "{words}");
    }
}

#[test]
fn ordered_vectors_have_the_posterior_of_the_condition() {
    let model = lazyppl::model! {
        let each = sample!(ordered_each([normal(1, 1), normal(0, 1)]));
        let (free, positive) = (sample!(flat_ordered(2)), sample!(flat_positive_ordered(2)));
        observe!(normal_each(&free, 1), [1, 0]);
        observe!(exponential(1), &positive);
        record!(gap = each[1] - each[0], free = free[1] - free[0], positive);
    };
    // The gap is normal with mean -1 and variance 2, given that it is positive.
    let gap = -1.0 + (-0.25_f64).exp() / PI.sqrt() / normal(-1, 2_f64.sqrt()).survival(0).value();
    let posterior = Sampler::new()
        .warmup(300)
        .draws(500)
        .seed(1)
        .run(&model)
        .unwrap();
    assert!(posterior.method().contains("smooth"));
    for (column, mean) in [
        ("gap", gap),
        ("free", gap),
        ("positive.1", 0.5),
        ("positive.2", 1.5),
    ] {
        assert_posterior_mean(&posterior, column, mean);
    }
    let prior = Sampler::new()
        .seed(1)
        .prior_predictive(&ordered_each([normal(1, 1), normal(0, 1)]));
    assert_mean(
        prior
            .unwrap()
            .iter()
            .map(|draw| draw.value()[1] - draw.value()[0]),
        gap,
    );
}

#[test]
fn an_angle_is_observed_on_any_turn_also_in_a_mixture() {
    let peaks = mixture([1, 2], [von_mises(0, 3), von_mises(1, 2)]);
    assert_near(
        peaks.log_density([6.0, -20.0]),
        peaks.log_density([6.0 - TAU, 3.0 * TAU - 20.0]),
        1e-13,
    );
}

#[test]
fn regressions_on_categories_equal_their_rows() {
    let x = Vec::from_iter((0..300).map(|i| f64::from(i).sin()));
    let y = Vec::from_iter((0..300).map(|i| i * 7 % 11 % 4));
    // At the last slope the exponentials overflow.
    for slope in [0.7, 30.0, 900.0] {
        let forms = |p: &[Real]| {
            let (scores, cuts, rows) = (p[0] * &x, &p[1..], || x.iter().zip(&y));
            let logits = |x: f64| [0.into(), p[0] * x, p[1] + p[2] * x, p[3]];
            [
                ordered_logistic_each(scores.clone(), cuts).log_density(&y),
                rows()
                    .map(|(x, y)| ordered_logistic(p[0] * x, cuts).log_density(y))
                    .sum(),
                ordered_probit_each(scores.clone(), cuts).log_density(&y),
                rows()
                    .map(|(x, y)| ordered_probit(p[0] * x, cuts).log_density(y))
                    .sum(),
                categorical_logit_each([0.into(), scores, p[1] + p[2] * &x, p[3].into()])
                    .log_density(&y),
                rows()
                    .map(|(&x, y)| categorical_logit(logits(x)).log_density(y))
                    .sum(),
            ]
        };
        for form in [0, 2, 4] {
            let [whole, by_row] =
                [form, form + 1].map(|k| gradient(&[slope, -1.0, 0.2, 1.5], |p| forms(p)[k]));
            assert_close(whole.0, by_row.0, 1e-12);
            (0..4).for_each(|k| assert_near(whole.1[k], by_row.1[k], 1e-9));
        }
    }
    assert_eq!(
        ordered_logistic_each([0.0; 2], [0]).log_density([1, 2]),
        f64::NEG_INFINITY
    );
    assert_eq!(
        categorical_logit_each([0.0, 1.0]).log_density([1, -1]),
        f64::NEG_INFINITY
    );
    assert!(
        ordered_logistic_each([f64::NAN], [0])
            .log_density([1])
            .is_nan()
    );
    let ratings = draws(ordered_logistic_each([-1.0, 2.0], [0, 1]), DRAWS);
    assert_mean(
        ratings.iter().map(|own| u8::from(own[1] == 2)),
        1.0 / (1.0 + (-1.0_f64).exp()),
    );
}
