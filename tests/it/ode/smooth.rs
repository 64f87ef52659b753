//! The solvers on systems with closed forms, and on a stiff one.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;

use crate::support::slopes::assert_near;

const TIMES: [f64; 4] = [0.0, 0.7, 0.7, 3.0];

/// Asserts that values and derivatives are within a few tolerances of the `exact` ones. A
/// tolerance bounds one step's error, and the steps' errors add.
#[track_caller]
fn assert_solves(
    at: [f64; 2],
    start: impl Fn(&[Real]) -> Vec<Real>,
    slope: impl Fn(&[Real], f64, &[Real]) -> Vec<Real>,
    exact: impl Fn(&[Real], f64) -> Real,
) {
    for (is_stiff, tolerance) in [(false, 1e-4), (false, 1e-9), (true, 1e-4), (true, 1e-8)] {
        for (index, time) in TIMES.into_iter().enumerate() {
            let (value, slopes) = gradient(&at, |x| {
                let equation =
                    ode(start(x), |t, y| slope(x, t, &y)).tolerances(tolerance, tolerance);
                let equation = if is_stiff { equation.stiff() } else { equation };
                equation.at(TIMES).unwrap()[index][0]
            });
            let expected = gradient(&at, |x| exact(x, time));
            assert_near(value, expected.0, 10.0 * tolerance);
            (0..2).for_each(|k| assert_near(slopes[k], expected.1[k], 30.0 * tolerance));
        }
    }
}

#[test]
fn logistic_growth() {
    let exact = |x: &[Real], t: f64| (x[0].logit() + x[1] * t).logistic();
    assert_solves(
        [0.1, 1.5],
        |x| vec![x[0]],
        |x, _, y| vec![x[1] * y[0] * (1.0 - y[0])],
        exact,
    );
}

#[test]
fn an_oscillator() {
    let slope = |x: &[Real], _, y: &[Real]| vec![y[1], -x[1] * x[1] * y[0]];
    assert_solves(
        [1.0, 2.0],
        |x| vec![x[0], 0.into()],
        slope,
        |x, t| x[0] * (x[1] * t).cos(),
    );
}

#[test]
fn a_slope_that_depends_on_time() {
    let exact = |x: &[Real], t: f64| x[0] * (x[1] * t.sin()).exp();
    assert_solves(
        [2.0, 0.8],
        |x| vec![x[0]],
        |x, t, y| vec![x[1] * t.cos() * y[0]],
        exact,
    );
}

#[test]
fn a_system_at_rest_still_has_its_derivatives() {
    let exact = |x: &[Real], t: f64| x[0] * (-x[1] * t).exp();
    assert_solves(
        [0.0, 4.0],
        |x| vec![x[0]],
        |x, _, y| vec![-x[1] * y[0]],
        exact,
    );
}

#[test]
fn a_system_at_or_near_an_equilibrium_has_its_derivatives_at_any_rate() {
    for (offset, rate) in [
        (0.0, 0.5),
        (1e-9, 0.5),
        (1e-4, 0.05),
        (0.0, 1e6),
        (1e-12, 300.0),
    ] {
        for (is_stiff, time) in [(false, 2.0), (false, 30.0), (true, 2.0), (true, 30.0)] {
            let (_, slopes) = gradient(&[4.0 * rate], |x| {
                let level = ode([4.0 + offset], |_, [y]| [x[0] - rate * y]);
                let level = if is_stiff { level.stiff() } else { level };
                level.at([time]).unwrap()[0][0]
            });
            assert_near(slopes[0] * rate, -(-rate * time).exp_m1(), 1e-4);
        }
    }
    let swing = |x: &[Real]| {
        ode([x[0], 0.into()], |_, [a, v]| [v, -a.sin()])
            .at([20.0])
            .unwrap()[0][0]
    };
    assert_near(gradient(&[0.0], swing).1[0], 20.0_f64.cos(), 1e-3);
}

#[test]
fn small_components_keep_their_digits() {
    let decay = ode([1e-20], |_, [y]| [-y]).at([10.0, 20.0]).unwrap();
    assert_near(decay[0][0] / (1e-20 * (-10.0_f64).exp()), 1, 1e-4);
    assert_near(decay[1][0] / (1e-20 * (-20.0_f64).exp()), 1, 1e-3);
    let outbreak = ode([1e-14], |_, [y]| [y * (1.0 - y)]).at([32.0]).unwrap();
    assert_near(outbreak[0][0].logit(), 1e-14_f64.ln() + 32.0, 1e-4);
    let root = ode([0], |t, [_]| [(1e-9 * t.sqrt()).into()])
        .at([9.0])
        .unwrap();
    assert_near(1e9 * root[0][0], 18, 1e-5);

    // The last of a chain of pools that start empty is a Poisson probability.
    for is_stiff in [false, true] {
        let start = Vec::from_iter((0..12).map(|pool| f64::from(pool == 0)));
        let chain = ode(start, |_, y| {
            let inflow = |pool: usize| pool.checked_sub(1).map_or(0.into(), |last| y[last]);
            (0..12).map(|pool| inflow(pool) - y[pool]).collect()
        });
        let chain = if is_stiff { chain.stiff() } else { chain };
        for (pools, time) in chain.at([1.0, 11.0]).unwrap().iter().zip([1.0_f64, 11.0]) {
            assert_near(
                pools[11] / (time.powi(11) * (-time).exp() / 39_916_800.0),
                1,
                1e-4,
            );
        }
    }
}

#[test]
fn a_relaxation_oscillator_is_stiff_only_at_times() {
    // For large `mu`, van der Pol's oscillator keeps to ln|x| - x²/2 = t/mu + c between its leaps.
    let mu = 1e4;
    let oscillator = ode([2, 0], |_, [x, v]| [v, mu * (1.0 - x * x) * v - x]);
    let [half_period, lapse] = [1.5 - 2.0_f64.ln(), (0.75_f64).ln() + 0.875].map(|own| mu * own);
    let path = oscillator.at([lapse, half_period + lapse]).unwrap();
    assert_near(path[0][0], 1.5, 1e-5);
    assert_near(path[1][0], -1.5, 1e-4);
}

#[test]
fn stiff_systems_are_solved_unasked() {
    let tracking = |x: &[Real]| {
        let (size, rate) = (x[0], 1e7 * x[1]);
        ode([size], move |t, [y]| {
            [rate * (size * t.cos() - y) - size * t.sin()]
        })
    };
    for is_asked in [false, true] {
        let (value, slopes) = gradient(&[2.0, 1.0], |x| {
            let equation = if is_asked {
                tracking(x).stiff()
            } else {
                tracking(x)
            };
            equation.at([5.0]).unwrap()[0][0]
        });
        assert_near(value, 2.0 * 5.0_f64.cos(), 1e-5);
        assert_near(slopes[0], 5.0_f64.cos(), 1e-5);
        assert_near(slopes[1], 0, 1e-5);
    }

    // Robertson's reactions. The values and derivative are from SciPy's Radau at a tolerance of 1e-12.
    let robertson = |x: &[Real]| {
        let slope = |_, [a, b, c]: [Real; 3]| {
            let (forth, onward) = (x[0] * a - 1e4 * b * c, 3e7 * b * b);
            [-forth, forth - onward, onward]
        };
        ode([1, 0, 0], slope).at([40.0, 4e5]).unwrap()
    };
    let solution = robertson(&[0.04.into()]);
    assert_near(solution[0][0], 0.715_827_069, 1e-6);
    assert_near(1e5 * solution[0][1], 0.918_553_476, 1e-6);
    assert_near(1e3 * solution[1][0], 4.938_274_521, 1e-5);
    assert_near(
        gradient(&[0.04], |x| robertson(x)[0][0]).1[0],
        -4.247_558_776,
        1e-5,
    );
}

#[test]
fn failures_are_named() {
    let growth = || ode([1], |_, [y]| [y * y]);
    let reason = |result: Result<_, lazyppl::Invalid>| {
        result.map(|_: Vec<[Real; 1]>| ()).unwrap_err().to_string()
    };
    assert!(reason(growth().at([2.0])).contains("infinite or undefined"));
    assert!(reason(growth().stiff().at([2.0])).contains("ode: "));
    assert!(reason(growth().at([0.5, 0.2])).contains("each time"));
    assert!(reason(growth().from_time(1.0).at([0.5])).contains("each time"));
    assert!(reason(growth().tolerances(0.0, 1.0).at([0.5])).contains("relative tolerance"));
    assert!(reason(growth().max_steps(1).at([0.9])).contains("max_steps"));
    assert!(reason(ode([-1], |_, [y]| [y.sqrt()]).at([1.0])).contains("each slope"));
}

#[test]
fn a_failure_rejects_the_state_with_a_count() {
    let model = lazyppl::model! {
        let start = sample!(uniform(0, 1.2));
        or_reject!(ode([start], |_, [y]| [y * y]).max_steps(60).at([1.0]));
        record!(start);
    };
    let posterior = Sampler::new()
        .kernel(Importance::new(1))
        .warmup(0)
        .draws(200)
        .seed(1)
        .run(&model)
        .unwrap();
    assert!(
        posterior
            .column("start")
            .unwrap()
            .iter()
            .all(|&start| start < 1.0)
    );
    let rejection = &posterior.rejections()[0];
    assert!(
        rejection.count() > 80 && rejection.cause().starts_with("ode: "),
        "{rejection}"
    );
    assert!(posterior.summary().to_string().contains(".max_steps(..)"));
}
