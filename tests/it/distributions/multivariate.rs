//! Distributions of vectors and matrices: moments of draws, and densities in closed form.

use std::f64::consts::{PI, TAU};

use lazyppl::prelude::*;
use lazyppl_ad::special::lgamma;

use super::{assert_close, draws};
use crate::support::assert_mean;
use crate::support::slopes::assert_gradient;

const DRAWS: usize = 20_000;

#[test]
fn dirichlet_has_its_moments_and_density() {
    let points = draws(dirichlet([0.5, 2.0, 3.5]), DRAWS);
    for (i, a) in [0.5, 2.0, 3.5].into_iter().enumerate() {
        assert_mean(points.iter().map(|x| x[i]), a / 6.0);
        assert_mean(points.iter().map(|x| x[i] * x[i]), a * (a + 1.0) / 42.0);
    }
    let law = dirichlet([2, 3, 1]);
    assert_close(
        law.log_density([0.2, 0.5, 0.3]).exp(),
        60.0 * 0.2 * 0.25,
        1e-13,
    );
    assert_close(
        law.log_density([0.5, 0.5, 0.0]).exp(),
        60.0 * 0.5 * 0.25,
        1e-13,
    );
    assert_eq!(law.log_density([0.2, 0.5, 0.4]), f64::NEG_INFINITY);
    assert_eq!(law.log_density([-0.2, 0.8, 0.4]), f64::NEG_INFINITY);
    let large = dirichlet([1e6, 3e6]).log_density([0.25, 0.75]);
    assert_close(large, beta(1e6, 3e6).log_density(0.25).value(), 1e-13);
    assert_gradient(&[0.4, 2.0, 15.0, 0.1, 0.3], |x| {
        dirichlet(&x[..3]).log_density([x[3], x[4], 1.0 - x[3] - x[4]])
    });
    assert_eq!(draws(dirichlet([3]), 1), [[1.0]]);
}

#[test]
fn a_sparse_dirichlet_draw_is_a_finite_point_of_the_simplex() {
    let law = dirichlet([0.001; 3]);
    let points = draws(law, DRAWS);
    for x in &points {
        assert!(x.iter().all(|&part| part > 0.0 && part <= 1.0), "{x:?}");
        assert_close(x.iter().sum::<Real>(), 1.0, 1e-15);
        assert!(law.log_density(x).is_finite());
    }
    (0..3).for_each(|i| assert_mean(points.iter().map(|x| x[i]), 1.0 / 3.0));
}

#[test]
fn multinomial_and_beta_binomial_draws_follow_their_masses() {
    let law = multinomial(4, [1, 0, 2, 5, 0]);
    assert_close(
        law.log_density([1, 0, 1, 2, 0]).exp(),
        12.0 * 50.0 / 4096.0,
        1e-14,
    );
    assert_eq!(law.log_density([1, 0, 1, 1, 0]), f64::NEG_INFINITY);
    assert_eq!(law.log_density([1, 1, 1, 1, 0]), f64::NEG_INFINITY);
    let counts = draws(law, DRAWS);
    assert_mean(
        counts.iter().map(|k| u8::from(k == &[1, 0, 1, 2, 0])),
        600.0 / 4096.0,
    );
    assert!(counts.iter().all(|k| law.log_density(k).is_finite()));
    assert_gradient(&[0.3, 2.0, 1.0], |w| {
        multinomial(700, w).log_density([100, 400, 200])
    });

    let law = beta_binomial(5, 0.5, 2);
    let counts = draws(law, DRAWS);
    for k in 0..=5 {
        assert_mean(
            counts.iter().map(|&x| u8::from(x == k)),
            law.log_density(k).value().exp(),
        );
    }
    assert_mean(
        draws(beta_binomial(1_000_000_000_000_u64, 2, 6), 2000),
        2.5e11,
    );
}

#[test]
fn multivariate_normal_has_its_moments_and_density() {
    let covariance = [[4.0, 1.0, -1.0], [1.0, 2.0, 0.5], [-1.0, 0.5, 3.0]];
    let points = draws(multivariate_normal([1, 0, 0], covariance), DRAWS);
    let centred = |x: &[Real], i: usize| x[i] - f64::from(i == 0);
    for (i, row) in covariance.into_iter().enumerate() {
        assert_mean(points.iter().map(|x| centred(x, i)), 0.0);
        for (j, expected) in row.into_iter().enumerate() {
            assert_mean(
                points.iter().map(|x| centred(x, i) * centred(x, j)),
                expected,
            );
        }
    }
    // The inverse of the covariance is [[2, -1], [-1, 4]] / 7.
    let found = multivariate_normal([1, 0], [[4, 1], [1, 2]]).log_density([2, 3]);
    assert_close(found, -16.0 / 7.0 - TAU.ln() - 0.5 * 7_f64.ln(), 1e-14);
}

#[test]
fn the_factorisation_and_solves_are_differentiated() {
    let symmetric = |x: &[Real]| [[x[0], x[1], x[2]], [x[1], x[3], x[4]], [x[2], x[4], x[5]]];
    let at = [4.0, 1.0, -1.0, 2.0, 0.5, 3.0, 0.3, -0.7, 1.1];
    let solve = |x: &[Real]| {
        let factor = cholesky(symmetric(x)).unwrap();
        solve_lower_transposed(&factor, solve_lower(&factor, &x[6..]).unwrap()).unwrap()
    };
    let constants = at.map(Real::from);
    for (row, b) in symmetric(&constants).iter().zip(&at[6..]) {
        assert_close(
            row.iter()
                .zip(solve(&constants))
                .map(|(a, x)| a * x)
                .sum::<Real>(),
            *b,
            1e-14,
        );
    }
    (0..3).for_each(|i| assert_gradient(&at, |x| solve(x)[i]));
    assert_gradient(&at, |x| {
        multivariate_normal(&x[6..], symmetric(x)).log_density([1, 2, 3])
    });
}

#[test]
fn a_bad_matrix_is_refused_with_the_reason() {
    let reason = |rows: &[&[f64]]| cholesky(rows).unwrap_err().to_string();
    assert!(reason(&[&[1.0, 2.0], &[2.0, 1.0]]).contains("positive definite"));
    assert!(reason(&[&[1.0, 0.5], &[0.0, 1.0]]).contains("transpose"));
    assert!(reason(&[&[1.0, 0.0], &[0.0]]).contains("each row's length"));
    assert!(reason(&[&[f64::NAN]]).contains("finite"));
    assert!(solve_lower([[1, 1], [0, 1]], [1, 1]).is_err());
    assert!(solve_lower([[1, 0], [1, 0]], [1, 1]).is_err());
    assert!(
        multivariate_normal([0], [[1, 0], [0, 1]])
            .log_density([0])
            .is_nan()
    );
    assert!(
        multivariate_normal_cholesky([0, 0], [[2, 1], [1, 2]])
            .check()
            .is_err()
    );
}

#[test]
#[should_panic = "dirichlet has dimension 3, but the observed value has length 2"]
fn an_observation_of_the_wrong_length_is_named() {
    let _ = dirichlet([1, 1, 1]).log_density([0.5, 0.5]);
}

#[test]
fn lkj_correlations_are_exchangeable_with_the_known_variance() {
    let law = lkj_cholesky(4, 1.5);
    let factors = draws(law, DRAWS);
    assert!(factors.iter().all(|l| law.log_density(l).is_finite()));
    for (i, j) in [(1, 0), (2, 0), (2, 1), (3, 0), (3, 1), (3, 2)] {
        let correlation = |l: &Vec<Vec<Real>>| (0..4).map(|k| l[i][k] * l[j][k]).sum::<Real>();
        assert_mean(factors.iter().map(correlation), 0.0);
        assert_mean(
            factors.iter().map(|l| correlation(l).powi(2)),
            1.0 / (2.0 * 1.5 + 3.0),
        );
    }
    // Densities that are both normalised have a mean ratio of one.
    let ratio = |l| (lkj_cholesky(4, 2.5).log_density(l) - law.log_density(l)).exp();
    assert_mean(factors.iter().map(ratio), 1.0);
    // The 3 by 3 correlation matrices have volume π² / 2, and the Jacobian is the second pivot.
    let factor = [[1.0, 0.0, 0.0], [0.6, 0.8, 0.0], [0.0, 0.28, 0.96]];
    assert_close(
        lkj_cholesky(3, 1).log_density(factor).exp(),
        0.8 * 2.0 / (PI * PI),
        1e-14,
    );
    assert_gradient(&[0.7], |eta| lkj_cholesky(3, eta[0]).log_density(factor));
    let extreme = lkj_cholesky(3, 0.001);
    assert!(
        draws(extreme, 1000)
            .iter()
            .all(|l| extreme.log_density(l).is_finite())
    );
}

#[test]
fn an_ordered_vector_holds_the_order_statistics() {
    let points = draws(ordered(4, uniform(0, 1)), DRAWS);
    assert!(points.iter().all(|x| x.is_sorted()));
    (0..4).for_each(|i| assert_mean(points.iter().map(|x| x[i]), (i + 1) as f64 / 5.0));
    assert_mean(
        draws(ordered(2, normal(0, 1)), DRAWS).iter().map(|x| x[1]),
        1.0 / PI.sqrt(),
    );
    assert_close(
        ordered(3, exponential(1)).log_density([1, 2, 3]),
        lgamma(4.0) - 6.0,
        1e-14,
    );
}
