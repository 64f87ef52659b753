//! Stationary starts, and matrices that vary, against closed forms.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use lazyppl::series::StateSpace;

use super::hard::noise;
use crate::support::assert_mean;
use crate::support::slopes::assert_near;

#[test]
fn a_stationary_start_gives_the_exact_likelihood_of_an_autoregression() {
    let y = noise(12, 2);
    // The first state is a constant that is known, and the others have no covariance with it.
    let found = gradient(&[1.2, -0.5, 0.7], |x| {
        let zero = Real::from(0);
        let transition = [
            [1.into(), zero, zero],
            [zero, x[0], x[1]],
            [zero, 1.into(), zero],
        ];
        state_space([0; 3], RealMatrix::from_diagonal([0, 9, 9]))
            .transition(
                transition,
                RealMatrix::from_diagonal([zero, x[2] * x[2], zero]),
            )
            .stationary(1..3)
            .readings([[1, 1, 0]], [0])
            .log_density(&y)
    });
    let right = gradient(&[1.2, -0.5, 0.7], |x| {
        let correlation: Real = x[0] / (1.0 - x[1]);
        let given_one = x[2] / Real::sqrt(1.0 - x[1] * x[1]);
        let alone = given_one / Real::sqrt(1.0 - correlation * correlation);
        let later = y
            .windows(3)
            .map(|y| normal(x[0] * y[1] + x[1] * y[0], x[2]).log_density(y[2]));
        normal(0, alone).log_density(y[0])
            + normal(correlation * y[0], given_one).log_density(y[1])
            + later.sum::<Real>()
    });
    assert_near(found.0, right.0, 1e-12);
    (0..3).for_each(|k| assert_near(found.1[k], right.1[k], 1e-10));
}

const TIMES: [f64; 4] = [0.0, 1.0, 1.5, 5.5];

/// A walk with a drift of 2 at uneven times, read exactly through a gain and an offset.
fn uneven(steps: usize) -> StateSpace {
    let gap = |t: usize| TIMES[t] - TIMES[t - 1];
    state_space([0], [[1e300]])
        .transition_at(steps, |t| ([[1]], [[gap(t)]]))
        .inputs_at(steps, |t| [2.0 * gap(t)])
        .readings_at(steps, |t| ([[1 + t]], [0]))
        .offsets_at(steps, |t| [100 * t])
}

#[test]
fn forecasts_and_predictions_use_the_matrices_of_their_own_steps() {
    #[model]
    fn observed(y: &[f64]) -> Vec<f64> {
        observe!(uneven(y.len()), y);
        sample!(uneven(4).forecast(&y[..2], 2))
    }
    let sampler = Sampler::new().kernel(Lmh::new(1.0)).chains(1).warmup(0);
    let model = observed(&[1.0, 106.0]);
    let posterior = sampler.draws(500).seed(1).run(&model).unwrap();
    let draws = posterior.values(&model).unwrap();
    let predicted = posterior
        .predict(&observed(&[1.0, 106.0, 0.0, 0.0]))
        .unwrap();
    // The state was 3 at time 1.
    for (ahead, mean, variance) in [(0, 212.0, 9.0 * 0.5), (1, 348.0, 16.0 * 4.5)] {
        assert_mean(draws.iter().map(|draw| draw[ahead]), mean);
        assert_mean(
            draws.iter().map(|draw| (draw[ahead] - mean).powi(2)),
            variance,
        );
        let gap = predicted.rows()[2 + ahead].mean() - mean;
        assert!(gap.abs() < 4.0 * (variance / 500.0_f64).sqrt());
    }
}

#[test]
#[should_panic = "`transition_at` was given 3 steps, but the series and any forecast have 4"]
fn a_forecast_beyond_the_matrices_is_named() {
    let _ = uneven(3).forecast([1.0, 2.0, 3.0], 1);
}

#[test]
fn bad_input_is_named() {
    let reason = |series: StateSpace| Density::<[f64; 0]>::check(&series).unwrap_err().to_string();
    let start = || state_space([0, 0], RealMatrix::identity(2));
    let moved = |by: [[f64; 2]; 2]| start().transition(by, RealMatrix::identity(2));
    for (series, words) in [
        (start().stationary(0..1), "`transition` comes first"),
        (
            moved([[1.1, 0.0], [0.0, 0.5]]).stationary(0..2),
            "no root of size 1",
        ),
        (
            moved([[0.5, 0.1], [0.0, 0.5]]).stationary(0..1),
            "another state's effect",
        ),
        (start().stationary(1..3), "at most the length of the state"),
        (start().inputs_at(3, |_| [1]), "number of inputs"),
        (start().offsets_at(3, |_| [1]), "number of offsets"),
        (
            start().readings_at(3, |t| (vec![[1, 0]; t + 1], vec![1; t + 1])),
            "same at every step",
        ),
        (
            start().transition_at(3, |t| ([[1, 0], [0, 1]], [[1, t], [t, 1]])),
            "semidefinite",
        ),
    ] {
        assert!(reason(series.clone()).contains(words), "{}", reason(series));
    }
}
