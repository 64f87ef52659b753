//! Jumps in the slope and in the state, with the derivatives for their times.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;

use crate::support::slopes::assert_near;

/// Compares `solved`, in both methods, with `exact` in value and gradient.
#[track_caller]
fn assert_same(
    at: &[f64],
    solved: impl Fn(&[Real], bool) -> Real,
    exact: impl Fn(&[Real]) -> Real,
) {
    let expected = gradient(at, exact);
    for is_stiff in [false, true] {
        let found = gradient(at, |x| solved(x, is_stiff));
        assert_near(found.0, expected.0, 2e-5);
        (0..at.len()).for_each(|k| assert_near(found.1[k], expected.1[k], 1e-4));
        let plain = solved(&Vec::from_iter(at.iter().map(Real::from)), is_stiff);
        assert_eq!(plain, found.0, "a gradient must not change the steps");
    }
}

macro_rules! first_at {
    ($equation:expr, $is_stiff:expr, $time:expr) => {{
        let equation = $equation;
        let equation = if $is_stiff {
            equation.stiff()
        } else {
            equation
        };
        equation.at([$time]).unwrap()[0][0]
    }};
}

/// What is left at `time` of a unit inflow between two times, under `decay`.
fn left_of(window: [Real; 2], decay: Real, time: f64) -> Real {
    ((decay * (window[1] - time)).exp() - (decay * (window[0] - time)).exp()) / decay
}

#[test]
fn a_short_window_is_found_with_no_setting() {
    for [from, length] in [
        [20.0, 0.5],
        [0.0, 1.0],
        [13.371, 0.004],
        [7.0, 1e-7],
        [0.123, 39.0],
    ] {
        let window = from..from + length;
        let solved = |x: &[Real], is_stiff| {
            let slope =
                |t, [y]: [Real; 1]| [x[0] / length * f64::from(window.contains(&t)) - x[1] * y];
            first_at!(ode([0], slope), is_stiff, 40.0)
        };
        let ends = [window.start, window.end].map(Real::from);
        assert_same(&[3.0, 0.05], solved, |x| {
            x[0] / length * left_of(ends, x[1], 40.0)
        });
    }
}

#[test]
fn daily_windows_are_found_beside_smooth_forcing() {
    let solved = |x: &[Real], is_stiff| {
        let is_on = |t: f64| f64::from((8.3..8.4).contains(&(t % 24.0)));
        first_at!(
            ode([0], |t, [y]| [x[0] * is_on(t) + 5.0 * t.cos() - x[1] * y]),
            is_stiff,
            240.0
        )
    };
    let exact = |x: &[Real]| {
        let of_day = |day| {
            left_of(
                [8.3, 8.4].map(|hour| (hour + 24.0 * f64::from(day)).into()),
                x[1],
                240.0,
            )
        };
        let wave = x[1] * (240.0_f64.cos() - (-240.0 * x[1]).exp()) + 240.0_f64.sin();
        x[0] * (0..10).map(of_day).sum::<Real>() + 5.0 * wave / (1.0 + x[1] * x[1])
    };
    assert_same(&[2.0, 0.5], solved, exact);
}

#[test]
fn a_window_that_scales_the_state_and_a_smooth_pulse_are_found() {
    let solved = |x: &[Real], is_stiff| {
        let slope = |t, [y]: [Real; 1]| [-x[0] * y * f64::from((31.7..31.75).contains(&t))];
        first_at!(ode([0], slope).doses(0, [(5, 1)]), is_stiff, 100.0)
    };
    assert_same(&[20.0], solved, |x| (-0.05 * x[0]).exp());
    let solved = |x: &[Real], is_stiff| {
        let pulse = |t: f64| (-((t - 61.3) / 0.3).powi(2)).exp();
        first_at!(ode([1], |t, [_]| [x[0] * pulse(t)]), is_stiff, 100.0)
    };
    assert_same(&[2.0], solved, |x| {
        1.0 + x[0] * 0.3 * std::f64::consts::PI.sqrt()
    });
}

#[test]
fn the_time_of_a_switch_has_a_gradient_however_it_is_written() {
    let exact = |x: &[Real]| 100.0 * left_of([x[0], x[0] + x[1]], x[2], 10.0);
    let at = [2.3, 0.01, 0.2];
    let compared = |x: &[Real], is_stiff| {
        let slope = |t, [y]: [Real; 1]| [100.0 * f64::from(t > x[0] && t < x[0] + x[1]) - x[2] * y];
        first_at!(ode([0], slope), is_stiff, 10.0)
    };
    assert_same(&at, compared, exact);
    let declared = |x: &[Real], is_stiff| {
        let ends = [x[0], x[0] + x[1]];
        let slope = |t, [y]: [Real; 1]| {
            [100.0 * f64::from((ends[0].value()..ends[1].value()).contains(&t)) - x[2] * y]
        };
        first_at!(ode([0], slope).breakpoints(ends), is_stiff, 10.0)
    };
    assert_same(&at, declared, exact);
    let both = |x: &[Real], is_stiff| {
        let slope =
            |t, [y]: [Real; 1]| [100.0 * f64::from(t - x[0] >= 0.0 && t - x[0] <= x[1]) - x[2] * y];
        first_at!(
            ode([0], slope).breakpoints([x[0], x[0] + x[1]]),
            is_stiff,
            10.0
        )
    };
    assert_same(&at, both, exact);
    let infused = |x: &[Real], is_stiff| {
        let drug = ode([0], |_, [y]| [-x[2] * y]).infusions(0, [(x[0], x[1], 100.0 * x[1])]);
        first_at!(drug, is_stiff, 10.0)
    };
    assert_same(&at, infused, exact);
    let wrapped = |x: &[Real], is_stiff| {
        let slope = |t: f64, [y]: [Real; 1]| {
            [100.0 * f64::from((t + 20.0 - x[0]) % 20.0 < x[1]) - x[2] * y]
        };
        first_at!(ode([0], slope), is_stiff, 10.0)
    };
    assert_same(&at, wrapped, exact);
}

#[test]
fn a_switch_on_the_state_moves_with_the_parameters() {
    let tank = |x: &[Real], is_stiff| {
        first_at!(
            ode([0], |_, [y]| [if y < x[1] { x[0] } else { 0.2.into() }]),
            is_stiff,
            3.0
        )
    };
    assert_same(&[1.0, 1.0], tank, |x| x[1] + 0.2 * (3.0 - x[1] / x[0]));
    let capped = |x: &[Real], is_stiff| {
        let slope = |_, [y]: [Real; 1]| [if y * y < x[1] { x[0] * y } else { y.recip() }];
        first_at!(ode([1], slope), is_stiff, 3.0)
    };
    assert_same(&[0.9, 7.0], capped, |x| {
        (x[1] + 6.0 - x[1].ln() / x[0]).sqrt()
    });
    let kinked =
        |x: &[Real], is_stiff| first_at!(ode([5], |_, [y]| [-x[0] * y.min(x[1])]), is_stiff, 4.0);
    assert_same(&[1.1, 2.0], kinked, |x| {
        x[1] * ((5.0 - x[1]) / x[1] - 4.0 * x[0]).exp()
    });
    let hidden = |x: &[Real], is_stiff| {
        let slope = |_, [y]: [Real; 1]| [if y.value() < 1.0 { 1.0 } else { 0.2 }.into()];
        x[0] * first_at!(ode([0], slope), is_stiff, 30.0)
    };
    for is_stiff in [false, true] {
        assert_near(hidden(&[1.into()], is_stiff), 6.8, 1e-4);
    }
}

#[test]
fn events_change_the_state_at_times_and_on_conditions() {
    let culled = |x: &[Real], is_stiff| {
        let herd = ode([1], |_, [_]| [x[0]])
            .events([x[1], 3.into()], |k, [y]| [y * [x[2], 0.5.into()][k]]);
        first_at!(herd, is_stiff, 4.0)
    };
    let exact = |x: &[Real]| 0.5 * ((1.0 + x[0] * x[1]) * x[2] + x[0] * (3.0 - x[1])) + x[0];
    assert_same(&[0.7, 1.2, 0.3], culled, exact);
    let ball = |x: &[Real], is_stiff| {
        let ball = ode([x[0], 0.into()], |_, [_, speed]| [speed, Real::from(-1)]).when(
            |_, [height, _]| height < 0.0,
            |[height, speed]| [height, -x[1] * speed],
        );
        first_at!(ball, is_stiff, 5.5)
    };
    let exact = |x: &[Real]| {
        let speed = (2.0 * x[0]).sqrt();
        let lapse = 5.5 - speed * (1.0 + 2.0 * x[1]);
        x[1] * x[1] * speed * lapse - 0.5 * lapse * lapse
    };
    assert_same(&[2.0, 0.7], ball, exact);
    let topped_up = |x: &[Real], is_stiff| {
        first_at!(
            ode([2], |_, [y]| [-x[0] * y]).when(|_, [y]| y <= x[1], |[y]| [2.0 * y]),
            is_stiff,
            10.0
        )
    };
    assert_same(&[0.5, 1.0], topped_up, |x| 256.0 * (-10.0 * x[0]).exp());
}

#[test]
fn a_reading_at_the_time_of_a_dose_comes_before_it() {
    let drug = ode([0], |_, [_]| [0.into()]).doses(0, [(2, 10), (0, 1), (2, 100), (9, 1000)]);
    let levels = drug.at([0.0, 2.0, 2.0, 3.0]).unwrap();
    assert_eq!(levels.concat(), [0.0, 1.0, 1.0, 111.0]);
}

#[test]
fn a_year_of_doses_needs_no_more_steps_than_the_default() {
    let doses = (0..730).map(|dose| (12 * dose, 1));
    let drug = ode([0, 0], |_, [gut, blood]| {
        [-2.0 * gut, 2.0 * gut - 0.1 * blood]
    })
    .doses(0, doses);
    let steady = |rate: f64| (12.0 * rate).exp_m1().recip();
    assert_near(
        drug.at([8760.0]).unwrap()[0][1],
        (steady(0.1) - steady(2.0)) / 0.95,
        1e-5,
    );
}

#[test]
fn bad_doses_and_endless_switching_are_named() {
    let still = || ode([1], |_, [_]| [0.into()]);
    let reason = |result: Result<Vec<[Real; 1]>, lazyppl::Invalid>| result.unwrap_err().to_string();
    assert!(reason(still().doses(0, [(-1, 1)]).at([1.0])).contains("at or after the start"));
    assert!(reason(still().doses(0, [(0, f64::NAN)]).at([1.0])).contains("amount"));
    assert!(reason(still().infusions(0, [(0, -1, 1)]).at([1.0])).contains("duration"));
    let thermostat = ode([0], |_, [y]| [if y < 1.0 { 1 } else { -1 }.into()]);
    assert!(reason(thermostat.at([3.0])).contains("back and forth"));
}
