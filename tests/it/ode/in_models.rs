//! What a sampler makes of equations: windows that it must remember, and the check of its draws.

use lazyppl::prelude::*;

use crate::support::assert_posterior_mean;
use crate::support::slopes::assert_near;

fn sampler() -> Sampler {
    Sampler::new().chains(1).warmup(100).draws(200).seed(1)
}

fn is_doubted(posterior: &Posterior) -> bool {
    let summary = posterior.summary().to_string();
    summary.contains("Solving the equation at tests")
}

/// Each subject gets the dose in a window of its own, or not at all. The posterior is normal.
#[model]
fn trial(windows: &[[f64; 2]]) {
    let dose = sample!(normal(0, 1));
    for &[from, length] in windows {
        let rate = |t| {
            dose * if (from..from + length).contains(&t) {
                1.0 / length
            } else {
                0.0
            }
        };
        let level = or_reject!(ode([0], |t, [_]| [rate(t)]).at([40.0]))[0][0];
        observe!(normal(level, 1), 3.0);
    }
    record!(dose);
}

#[test]
fn each_subjects_window_is_remembered_in_sampling_and_in_replay() {
    let model = trial(&[[0.0, 0.0], [13.37, 0.01], [27.11, 0.01]]);
    let posterior = sampler().run(&model).unwrap();
    assert_posterior_mean(&posterior, "dose", 2.0);
    assert!(!is_doubted(&posterior));
    assert_eq!(posterior.values(&model).unwrap().len(), 200);
}

#[test]
fn a_window_too_short_to_find_is_warned_of() {
    assert!(is_doubted(
        &sampler().run(&trial(&[[13.3712, 1e-4]])).unwrap()
    ));
}

#[test]
fn a_tolerance_too_wide_for_the_state_is_warned_of() {
    let model = lazyppl::model! {
        let rate = sample!(log_normal(0, 0.3));
        let decay = ode([1e-12], |_, [y]| [-rate * y]).tolerances(1e-6, 1e-6);
        observe!(normal(or_reject!(decay.at([10.0]))[0][0], 1e-18), 4.5e-17);
    };
    assert!(is_doubted(
        &sampler().kernel(Lmh::new(1.0)).run(&model).unwrap()
    ));
}

#[test]
fn a_window_that_moves_as_a_plain_float_is_followed() {
    let model = lazyppl::model! {
        let from = sample!(uniform(1, 9)).value();
        let slope = |t, [_]: [Real; 1]| [f64::from((from..from + 0.01).contains(&t)).into()];
        let level = or_reject!(ode([0], slope).at([10.0]))[0][0];
        observe!(normal(level, 1), 0.0);
        record!(level);
    };
    let posterior = sampler().kernel(Lmh::new(1.0)).run(&model).unwrap();
    for level in posterior.column("level").unwrap() {
        assert_near(level, 0.01, 1e-9);
    }
}

#[test]
fn a_random_step_function_may_drive_the_slope() {
    let model = lazyppl::model! {
        let rate = sample!(splice(poisson_process(0, 2), normal(0, 1)));
        let total = or_reject!(ode([0], |t, [_]| [rate.at(t)]).at([3.0]))[0][0];
        let ends = |k: usize| rate.changepoint(k).min(3);
        let start = |k: usize| k.checked_sub(1).map_or(0.into(), ends);
        let piece = |k| rate.at(0.5 * (start(k) + ends(k))) * (ends(k) - start(k));
        record!(error = total - (0..=rate.segment(3)).map(piece).sum::<Real>());
        observe!(normal(total, 1), 1.0);
    };
    let posterior = sampler().kernel(Lmh::new(1.0)).run(&model).unwrap();
    assert!(
        posterior
            .column("error")
            .unwrap()
            .iter()
            .all(|error| error.abs() < 1e-9)
    );
}
