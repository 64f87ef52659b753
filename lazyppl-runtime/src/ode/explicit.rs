//! The explicit pair of orders 5 and 4 of Dormand and Prince (1980).

use super::state::{Attempt, State, advanced, blend, filled};

/// The weights of the earlier slopes in each stage. The last stage is the result.
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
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
const TIMES: [f64; 6] = [0.2, 0.3, 0.8, 8.0 / 9.0, 1.0, 1.0];
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339_200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];

/// The power of a step's length in its estimated error.
pub(super) const ORDER: i32 = 5;
/// A step is stable up to about this many times as long as the quickest decay takes.
pub(super) const STABLE_LENGTH: f64 = 3.0;

/// A step between two times from `state`, whose slope is `first`.
#[inline]
pub(super) fn attempt<S: State>(
    slope: impl Fn(f64, &S) -> S,
    [from, to]: [f64; 2],
    state: &S,
    first: &S,
) -> Attempt<S> {
    let (length, mut next) = (to - from, state.clone());
    let mut slopes: [S; 7] = std::array::from_fn(|_| first.clone());
    for (stage, (weights, share)) in STAGES.iter().zip(TIMES).enumerate() {
        next = advanced(state, length, weights, &slopes);
        slopes[stage + 1] = slope(to - (1.0 - share) * length, &next);
    }
    let error = filled(state, |k| (length * blend(&ERROR, &slopes, k)).into());
    let [.., slope] = slopes;
    Attempt { next, slope, error }
}
