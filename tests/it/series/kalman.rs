//! The Kalman filter against the dense normal of all states and readings.

use lazyppl::prelude::*;
use lazyppl::series::StateSpace;
use nalgebra::{DMatrix, DVector};

use crate::support::assert_mean;
use crate::support::slopes::{assert_gradient, assert_near};

const AT: [f64; 16] = [
    0.3, -0.5, 1.2, 0.4, 0.9, 0.8, 0.3, -0.2, 0.7, 0.6, -0.4, 1.0, 0.5, -0.7, 0.4, 0.2,
];
const SERIES: [[Option<f64>; 2]; 5] = [
    [Some(0.5), Some(-1.0)],
    [None, Some(0.2)],
    [None, None],
    [Some(2.0), Some(0.1)],
    [Some(1.0), None],
];
/// The series, and one step more.
const STEPS: usize = 6;

/// Two states, two series, and shocks of rank one.
fn system(x: &[Real]) -> StateSpace {
    state_space(&x[..2], [[x[2], x[3]], [x[3], x[4]]])
        .transition(
            [[x[5], x[6]], [x[7], x[8]]],
            [9, 10].map(|i| [9, 10].map(|j| x[i] * x[j])),
        )
        .readings([[x[11], x[12]], [x[13], x[11]]], &x[14..16])
}

/// The mean and covariance of all the states, followed by all the readings.
fn dense() -> (DVector<f64>, DMatrix<f64>) {
    let x = AT;
    let pair = |entries: [f64; 4]| DMatrix::from_row_slice(2, 2, &entries);
    let (transition, loadings) = (
        pair([x[5], x[6], x[7], x[8]]),
        pair([x[11], x[12], x[13], x[11]]),
    );
    let size = 4 * STEPS;
    let (mut map, mut sources) = (DMatrix::zeros(size, size), DMatrix::zeros(size, size));
    for t in 0..STEPS {
        let shock = [x[9] * x[9], x[9] * x[10], x[9] * x[10], x[10] * x[10]];
        let own = if t == 0 {
            [x[2], x[3], x[3], x[4]]
        } else {
            shock
        };
        sources
            .view_mut((2 * t, 2 * t), (2, 2))
            .copy_from(&pair(own));
        for s in 0..=t {
            let carried = transition.pow((t - s) as u32);
            map.view_mut((2 * t, 2 * s), (2, 2)).copy_from(&carried);
            map.view_mut((2 * (STEPS + t), 2 * s), (2, 2))
                .copy_from(&(&loadings * carried));
        }
    }
    for k in 2 * STEPS..size {
        (map[(k, k)], sources[(k, k)]) = (1.0, x[14 + k % 2].powi(2));
    }
    let mean = &map * DVector::from_fn(size, |k, _| if k < 2 { x[k] } else { 0.0 });
    (mean, &map * sources * map.transpose())
}

/// The readings that are present, by their place in the dense normal.
fn present() -> Vec<(usize, f64)> {
    let all = SERIES.as_flattened().iter().zip(2 * STEPS..);
    all.filter_map(|(y, place)| Some((place, (*y)?))).collect()
}

/// The dense normal given some readings, and their log density.
fn given(readings: &[(usize, f64)]) -> (DVector<f64>, DMatrix<f64>, f64) {
    let ((mean, covariance), places) = (dense(), Vec::from_iter(readings.iter().map(|own| own.0)));
    let cross = covariance.select_columns(&places);
    let own = cross.select_rows(&places);
    let gaps = DVector::from_iterator(places.len(), readings.iter().map(|&(k, y)| y - mean[k]));
    let precision = own.clone().try_inverse().unwrap();
    let log =
        -0.5 * ((own * std::f64::consts::TAU).determinant().ln() + gaps.dot(&(&precision * &gaps)));
    (
        mean + &cross * &precision * gaps,
        covariance - &cross * precision * cross.transpose(),
        log,
    )
}

#[test]
fn the_density_is_the_dense_normal_with_its_gradient() {
    assert_near(
        system(&AT.map(Real::from)).log_density(SERIES),
        given(&present()).2,
        1e-12,
    );
    assert_gradient(&[&AT[..], &[0.7]].concat(), |x| {
        system(x).log_density(SERIES.map(|step| step.map(|y| y.map(|y| y * x[16]))))
    });
    // With a constant transition, the filter keeps no states.
    assert_gradient(&[0.5, 0.8], |x| {
        let level = state_space([0], [[4]]).transition([[1]], [[x[0]]]);
        level.readings([[1]], [x[1]]).log_density([0.3, 1.0, -0.4])
    });
}

#[model]
fn smoothed() -> Vec<f64> {
    let series = system(&AT.map(Real::from));
    observe!(series, SERIES);
    [
        sample!(series.given(SERIES)),
        sample!(series.forecast(SERIES, 1)),
    ]
    .concat()
    .concat()
}

#[test]
fn states_forecasts_replicates_and_loo_follow_the_dense_normal() {
    let sampler = Sampler::new()
        .kernel(Lmh::new(1.0))
        .chains(1)
        .warmup(0)
        .seed(1);
    let posterior = sampler.draws(3000).run(&smoothed()).unwrap();
    let (draws, (mean, covariance, total)) = (
        posterior.predictive(&smoothed()).unwrap(),
        given(&present()),
    );
    let place = |k: usize| if k < 10 { k } else { k + 2 * STEPS };
    let gap = |draw: &[f64], k: usize| draw[k] - mean[place(k)];
    for (i, j) in [(0, 0), (1, 4), (4, 5), (5, 5), (9, 8), (10, 10), (11, 10)] {
        assert_mean(draws.iter().map(|draw| gap(draw.value(), i)), 0.0);
        let products = draws
            .iter()
            .map(|draw| gap(draw.value(), i) * gap(draw.value(), j));
        assert_mean(products, covariance[(place(i), place(j))]);
    }
    let (loo, (mean, covariance)) = (posterior.loo(&smoothed()).unwrap(), dense());
    for (index, &(k, _)) in present().iter().enumerate() {
        let squares = draws
            .iter()
            .map(|draw| (draw.observations()[index] - mean[k]).powi(2));
        assert_mean(squares, covariance[(k, k)]);
        let mut others = present();
        others.remove(index);
        assert_near(loo.pointwise()[index], total - given(&others).2, 1e-10);
    }
}

#[test]
fn bad_input_is_named() {
    let reason = |series: StateSpace| Density::<[f64; 0]>::check(&series).unwrap_err().to_string();
    let start = || state_space([0, 0], RealMatrix::identity(2));
    assert!(reason(state_space([0, 0], [[1, 2], [2, 1]])).contains("semidefinite"));
    assert!(reason(state_space([0, 0], [[2, 1], [0, 2]])).contains("symmetric"));
    assert!(reason(start().transition([[1]], [[1]])).contains("row's length"));
    assert!(reason(start().readings([[1, 0]], [1, 1])).contains("number of rows"));
    assert!(reason(start().readings([[1, 0]], [-1])).contains("each sd"));
}

#[test]
#[should_panic = "2 readings at each step, but step 1 (counted from 1) has 1"]
fn a_step_of_the_wrong_width_is_named() {
    let _ = system(&AT.map(Real::from)).log_density([0.5]);
}

#[test]
fn seeds_stand_for_what_they_did_in_stored_runs() {
    let sampler = Sampler::new().chains(1).draws(1).seed(1);
    let draws = sampler.prior_predictive(&smoothed()).unwrap();
    let now = [draws[0].value(), draws[0].observations()].concat();
    // The states, a forecast and a replicate, from the release that wrote format 2.
    let then = [
        0.9174912, -0.3218773, -0.1568146, 0.1206838, 0.0125890, 0.0479513, 0.1562601, -0.0568209,
        0.8987980, -0.5982508, 0.8611824, -1.5172473, 1.3183355, -3.3770054, -2.9147508,
        -1.7485362, -2.2261707, -0.7414755,
    ];
    assert_eq!(now.len(), then.len());
    now.iter()
        .zip(then)
        .for_each(|(&now, then)| assert_near(now, then, 1e-7));
}
