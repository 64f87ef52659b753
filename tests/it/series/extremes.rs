//! Vague starts, growth and exact readings, against closed forms and quadrature.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;

use super::hard::*;
use crate::support::assert_mean;
use crate::support::slopes::assert_near;

/// The posterior mean of a scale whose prior is a half normal of scale 3.
fn by_quadrature(log_density: impl Fn(Real) -> Real) -> f64 {
    let scales = Vec::from_iter((8..50).map(|k| 0.05 * f64::from(k)));
    let log = |&sd: &f64| log_density(sd.into()).value() - sd * sd / 18.0;
    let logs = Vec::from_iter(scales.iter().map(log));
    let total = log_sum_exp(logs.iter().copied()).value();
    scales
        .iter()
        .zip(logs)
        .map(|(sd, log)| sd * (log - total).exp())
        .sum()
}

/// Independent draws of what a model returns.
fn draws_of<M: Meas + Sync>(model: &M, count: usize) -> Vec<M::Output> {
    let sampler = Sampler::new().kernel(Lmh::new(1.0)).chains(1).warmup(0);
    let posterior = sampler.draws(count).seed(1).run(model).unwrap();
    posterior.values(model).unwrap()
}

fn assert_normal(draws: &[f64], [mean, sd]: [f64; 2]) {
    assert_mean(draws.iter().copied(), mean);
    assert_mean(draws.iter().map(|x| (x - mean).powi(2)), sd * sd);
    assert!(draws.iter().all(|x| (x - mean).abs() < 5.0 * sd));
}

#[test]
fn a_vague_start_gives_the_same_posterior_in_any_unit() {
    for (unit, vague) in [
        (1.0, 1e8),
        (1e-5, 1e6),
        (1e-100, 1e100),
        (1.0, 1e300),
        (1e12, 1e300),
    ] {
        let y = walk(60, unit);
        let mean = by_quadrature(|sd| trend(unit, vague, sd).log_density(&y));
        assert_near(mean, TREND_NOISE, 1e-5);
    }
}

#[test]
fn the_smoother_holds_under_a_vague_start() {
    for (unit, vague) in [(1e-3, 1e8), (1.0, 1e300)] {
        let y = walk(60, unit);
        let model =
            lazyppl::model! { sample!(trend(unit, vague, 1.into()).given(&y))[59][0] / unit };
        assert_normal(&draws_of(&model, 150), LAST_LEVEL);
    }
}

#[test]
fn a_forecast_holds_under_growth() {
    let y = &noise(100, 9);
    let model = lazyppl::model! { sample!(growing(1.5).forecast(y, 1))[0] };
    assert_normal(&draws_of(&model, 150), [1.5 * y[99], 1.0]);
}

#[test]
fn the_next_level_is_predicted() {
    let mut y = lake_levels();
    let sampler = Sampler::new().chains(1).warmup(50).draws(200);
    let posterior = sampler.seed(1).run(&lake(&y)).unwrap();
    y.push(0.0);
    let next = posterior.predict(&lake(&y)).unwrap().rows()[40];
    assert!((next.mean() - NEXT_LEVEL).abs() < 4.0 * next.sd() / 100_f64.sqrt());
}

#[test]
fn a_total_of_exact_parts_adds_nothing_unless_it_is_wrong() {
    let mut y = parts_and_totals();
    assert_near(
        by_quadrature(|sd| parts(sd).log_density(&y)),
        PARTS_SCALE,
        1e-4,
    );
    y[7][2] += 1e-7;
    for sd in [1e-9, 0.3, 1.0, 7.7, 1e9] {
        assert_eq!(parts(sd.into()).log_density(&y), f64::NEG_INFINITY);
    }
}

#[test]
fn a_reading_may_be_determined_by_earlier_steps() {
    // The second series is a multiple of the first's last value, which may be zero.
    let mut x = noise(40, 3);
    (x[0], x[9], x[10]) = (0.0, 0.0, 0.0);
    let lagged = |t: usize| [Some(x[t]), t.checked_sub(1).map(|t| 1e6 * 0.7 * x[t])];
    let y = Vec::from_iter((0..40).map(lagged));
    for sd in [1e-3, 0.37, 1.1, 1e4] {
        let series = state_space([5.3, 0.0], [[sd * sd, 0.0], [0.0, 1e30]])
            .transition([[0.3, 0.0], [0.7, 0.0]], [[sd * sd, 0.0], [0.0, 0.0]])
            .readings([[1.0, 0.0], [0.0, 1e6]], [0, 0]);
        let later = x
            .windows(2)
            .map(|pair| normal(0.3 * pair[0], sd).log_density(pair[1]));
        let right = normal(5.3, sd).log_density(x[0]) + later.sum::<Real>();
        assert_near(series.log_density(&y), right, 1e-12);
    }
}

#[test]
fn a_total_that_is_conserved_stays_known() {
    // Two pools exchange their contents, and only the first reading of the total is news.
    for rate in [0.1, 0.37, 1.0 / 3.0] {
        let series = state_space([1, 2], [[2, 0], [0, 1]])
            .transition([[1.0 - rate, 0.2], [rate, 0.8]], [[0.3, -0.3], [-0.3, 0.3]])
            .readings([[1, 1]], [0]);
        let right = normal(3, 3_f64.sqrt()).log_density(4.1);
        assert_near(series.log_density([4.1; 3000]), right, 1e-12);
    }
}

#[test]
fn a_total_that_is_known_stays_so_though_any_error_in_it_would_grow() {
    // The total is multiplied by 1.1 at each step, and the difference by 0.5.
    for share in [0.13, 0.37, 0.6] {
        let (one, other) = (0.6 * share, 0.6 * (1.0 - share));
        let series = state_space([0.7, -0.2], [[2, 0], [0, 1]])
            .transition(
                [[0.5 + one, one], [other, 0.5 + other]],
                [[0.3, -0.3], [-0.3, 0.3]],
            )
            .inputs_at(600, |_| [0.3, -0.3])
            .readings([[1, 1]], [0]);
        let right = normal(0.5, 3_f64.sqrt()).log_density(0);
        assert_near(series.log_density([0.0; 600]), right, 1e-12);
    }
}

#[test]
fn vague_states_may_be_read_late_or_never_told_apart() {
    // Two levels of which only a sum is read, and a shift from the 30th step on.
    let y = noise(40, 5);
    let squares = |part: &[f64]| {
        let mean = part.iter().sum::<f64>() / part.len() as f64;
        part.iter().map(|y| (y - mean).powi(2)).sum::<f64>()
    };
    let squares = squares(&y[..30]) + squares(&y[30..]);
    for vague in [1e14, 1e40, 1e300] {
        let (found, slopes) = gradient(&[0.8, 1.0], |x| {
            state_space([0; 3], vague * x[1] * RealMatrix::identity(3))
                .readings_at(40, |t| ([[0.6, 0.8, f64::from(t >= 30)]], [x[0]]))
                .log_density(&y)
        });
        let constant = 20.0 * std::f64::consts::TAU.ln() + vague.ln() + 0.5 * 300_f64.ln();
        assert_near(
            found,
            -constant - 38.0 * 0.8_f64.ln() - squares / 1.28,
            1e-12,
        );
        assert_near(slopes[0], -38.0 / 0.8 + squares / 0.512, 1e-10);
        assert_near(slopes[1], -1.0, 1e-10);
    }
}

#[test]
fn a_reading_that_alone_pins_a_vague_state_is_left_out_exactly() {
    // The last reading is a level plus a shift, and the shift is as vague as the level.
    let (y, vague, mut terms) = ([0.3, -0.2, 5.0], 1e200_f64, Vec::new());
    state_space([0, 0], [[vague, 0.0], [0.0, vague]])
        .readings_at(3, |t| ([if t < 2 { [0.6, 0.8] } else { [0.8, -0.6] }], [1]))
        .leave_one_out(y, &mut terms);
    assert_near(terms[0], normal(-0.2, 2_f64.sqrt()).log_density(0.3), 1e-10);
    assert_near(terms[2], normal(0, vague.sqrt()).log_density(5.0), 1e-10);
}

#[test]
fn a_state_that_nothing_reads_may_overflow() {
    let y = noise(2000, 6);
    let (found, slopes) = gradient(&[0.9], |x| {
        state_space([0, 1], [[1, 0], [0, 1]])
            .transition([[0, 0], [0, 2]], [[1, 0], [0, 1]])
            .readings([[1, 0]], [x[0]])
            .log_density(&y)
    });
    let right = gradient(&[0.9], |x| {
        normal(0, Real::sqrt(1.0 + x[0] * x[0])).log_density(&y)
    });
    assert_near(found, right.0, 1e-12);
    assert_near(slopes[0], right.1[0], 1e-10);
}
