//! The one-node likelihood against a sum over every path. `summing/drawn_back.rs` checks its draws.

use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::slopes::{assert_gradient, assert_near};

fn by_paths(
    start: &[Real],
    rows: &[Vec<Real>],
    steps: usize,
    emit: impl Fn(usize, usize) -> Real,
) -> Real {
    let states = start.len();
    let path = |code: usize| {
        let state = |t: usize| code / states.pow(t as u32) % states;
        let moves = (1..steps).map(|t| rows[state(t - 1)][state(t)].ln());
        let first = (start[state(0)] / start.iter().sum::<Real>()).ln();
        first + moves.sum::<Real>() + (0..steps).map(|t| emit(t, state(t))).sum::<Real>()
    };
    log_sum_exp((0..states.pow(steps as u32)).map(path))
}

#[test]
fn the_density_is_the_sum_over_paths_with_its_gradient() {
    let mut rng = Pcg64::seed_from_u64(1);
    for (states, is_one_way) in (1..=5).flat_map(|states| [(states, false), (states, true)]) {
        let at =
            Vec::from_iter((0..states * (states + 2) + 1).map(|_| rng.random_range(-1.0..1.0)));
        let y = [Some(0.3), Some(-1.0), None, Some(2.0)];
        let both = |x: &[Real]| {
            let start = Vec::from_iter(x[..states].iter().map(|x| x.exp()));
            let row = |from: usize| {
                let weight = |to: usize| {
                    x[(from + 2) * states + to].exp()
                        * f64::from(!is_one_way || to == from || to == from + 1)
                };
                let total: Real = (0..states).map(weight).sum();
                Vec::from_iter((0..states).map(|to| weight(to) / total))
            };
            let rows = Vec::from_iter((0..states).map(row));
            let (levels, slope) = (&x[states..], x[x.len() - 1]);
            let quick = |t: usize, k: usize| normal(levels[k] + slope * t as f64, slope.exp());
            let slow = |_: usize, k: usize| student_t(3, levels[k], slope.exp());
            [
                hidden_markov(&start, &rows, quick).log_density(y),
                by_paths(&start, &rows, 4, |t, k| quick(t, k).log_density(y[t])),
                hidden_markov(&start, RealMatrix::from_rows(&rows), slow).log_density(y),
                by_paths(&start, &rows, 4, |t, k| slow(t, k).log_density(y[t])),
            ]
        };
        let values = both(&Vec::from_iter(at.iter().map(Real::from)));
        for form in [0, 2] {
            assert_near(values[form], values[form + 1], 1e-12);
            assert_gradient(&at, |x| both(x)[form]);
        }
    }
}

#[test]
fn a_state_that_underflows_can_still_win() {
    // The first reading all but rules out state 0, to which there is no way back.
    let (y, rows) = ([60.0, 0.0, 0.0, 0.0], [[0.5, 0.5], [0.0, 1.0]]);
    let density = |x: &[Real]| hidden_markov([1, 1], rows, |_, k| normal(x[k], 1)).log_density(y);
    let (levels, rows) = (
        [0, 60].map(Real::from),
        rows.map(|row| row.map(Real::from).to_vec()),
    );
    let expected = by_paths(&[1.into(); 2], &rows, 4, |t, k| {
        normal(levels[k], 1).log_density(y[t])
    });
    assert_near(density(&levels), expected, 1e-13);
    assert_gradient(&[0.0, 60.0], density);
}

#[test]
fn bad_input_is_named() {
    let reason = |rows: &[&[f64]], sd: f64| {
        let series = hidden_markov([1, 1], rows, |_, k| {
            normal(0, if k == 0 { 1.0 } else { sd })
        });
        assert!(series.log_density([0.5]).is_nan());
        Density::<[f64; 1]>::check(&series).unwrap_err().to_string()
    };
    assert!(reason(&[&[0.9, 0.2], &[0.1, 0.8]], 1.0).contains("sum of each row"));
    assert!(reason(&[&[0.5, 0.5]], 1.0).contains("number of rows"));
    assert!(reason(&[&[0.5, 0.5], &[1.0]], 1.0).contains("row's length"));
    assert!(reason(&[&[0.5, 0.5], &[0.5, 0.5]], -1.0).contains("sd must be"));

    let series = hidden_markov([1], [[1]], |_, _| poisson(0));
    assert_eq!(series.log_density([0, 1, 0]), f64::NEG_INFINITY);
    assert_eq!(series.log_density([0; 0]), 0.0);
}
