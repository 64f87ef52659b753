//! Solvers for two autonomous differential equations, from time 0 to each of some later times.

use std::array::from_fn;

use lazyppl::Real;

type State = [Real; 2];

const STEPS_PER_INTERVAL: usize = 4;
const RELATIVE_ERROR: f64 = 1e-5;
const ABSOLUTE_ERROR: f64 = 1e-3;
const MOST_STEPS_PER_INTERVAL: usize = 500;

/// The rows of Dormand and Prince's tableau. The last gives the step itself.
const TABLEAU: [&[f64]; 6] = [
    &[0.2],
    &[0.075, 0.225],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[
        19372.0 / 6561.0,
        -25360.0 / 2187.0,
        64448.0 / 6561.0,
        -212.0 / 729.0,
    ],
    &[
        9017.0 / 3168.0,
        -355.0 / 33.0,
        46732.0 / 5247.0,
        49.0 / 176.0,
        -5103.0 / 18656.0,
    ],
    &[
        35.0 / 384.0,
        0.0,
        500.0 / 1113.0,
        125.0 / 192.0,
        -2187.0 / 6784.0,
        11.0 / 84.0,
    ],
];
/// The fifth-order weights less the fourth-order ones.
const ERROR_WEIGHTS: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339_200.0,
    22.0 / 525.0,
    -0.025,
];

/// The classical method of order four.
pub fn runge_kutta(slope: impl Fn(State) -> State, mut state: State, times: &[f64]) -> Vec<State> {
    let mut now = 0.0;
    let advance = |&end: &f64| {
        let step = (end - std::mem::replace(&mut now, end)) / STEPS_PER_INTERVAL as f64;
        for _ in 0..STEPS_PER_INTERVAL {
            let ahead = |by: f64, along: State| slope(from_fn(|i| state[i] + by * along[i]));
            let a = slope(state);
            let b = ahead(0.5 * step, a);
            let c = ahead(0.5 * step, b);
            let d = ahead(step, c);
            state = from_fn(|i| state[i] + step / 6.0 * (a[i] + 2.0 * b[i] + 2.0 * c[i] + d[i]));
        }
        state
    };
    times.iter().map(advance).collect()
}

/// Chooses its own steps, and gives `None` if an interval takes too many.
pub fn dormand_prince(
    slope: impl Fn(State) -> State,
    mut state: State,
    times: &[f64],
) -> Option<Vec<State>> {
    let (mut now, mut wanted, mut stages) = (0.0, 0.1_f64, [slope(state); 7]);
    let advance = |&end: &f64| {
        let mut tries = 0..MOST_STEPS_PER_INTERVAL;
        while now < end - 1e-12 {
            tries.next()?;
            let (step, mut next) = (wanted.min(end - now), state);
            for (row, weights) in TABLEAU.iter().enumerate() {
                let terms = |i: usize| weights.iter().zip(&stages).map(move |(w, k)| w * k[i]);
                next = from_fn(|i| state[i] + step * terms(i).sum::<Real>());
                stages[row + 1] = slope(next);
            }
            let scaled_error = |i: usize| {
                let terms = ERROR_WEIGHTS
                    .iter()
                    .zip(&stages)
                    .map(|(w, k)| w * k[i].value());
                let allowed = ABSOLUTE_ERROR + RELATIVE_ERROR * state[i].value().abs();
                (step * terms.sum::<f64>()).abs() / allowed
            };
            let error = scaled_error(0) + scaled_error(1);
            if error <= 1.0 {
                (now, state, stages[0]) = (now + step, next, stages[6]);
            }
            let change = 0.9 * error.powf(-0.2);
            wanted = step
                * if change.is_nan() {
                    0.2
                } else {
                    change.clamp(0.2, 5.0)
                };
        }
        Some(state)
    };
    times.iter().map(advance).collect()
}

#[test]
#[ignore = "long: run in release mode"]
fn both_follow_a_circle() {
    let (turn, start, times) = (
        |[x, y]: State| [-y, x],
        [1.into(), 0.into()],
        [1.0, 2.0, 3.0],
    );
    let adaptive = dormand_prince(turn, start, &times).unwrap();
    for path in [runge_kutta(turn, start, &times), adaptive] {
        for ([x, y], time) in path.into_iter().zip(times) {
            assert!(
                (x - time.cos()).hypot(y - time.sin()) < 2e-3,
                "{x}, {y} at {time}"
            );
        }
    }
}
