//! Times functions against each other.

use std::time::{Duration, Instant};

const ROUNDS: usize = 41;
const BATCH: Duration = Duration::from_millis(4);

/// The median microseconds a call. The functions take turns, so that they share any disturbance.
pub fn microseconds<const N: usize>(mut functions: [&mut dyn FnMut(); N]) -> [f64; N] {
    let time = |function: &mut dyn FnMut(), calls: u32| {
        let start = Instant::now();
        (0..calls).for_each(|_| function());
        start.elapsed()
    };
    let calls = functions.each_mut().map(|function| {
        function();
        let mut calls = 1;
        while time(*function, calls) < BATCH {
            calls *= 2;
        }
        calls
    });
    let mut samples = [[0.0; ROUNDS]; N];
    for round in 0..ROUNDS {
        for ((samples, function), calls) in samples.iter_mut().zip(&mut functions).zip(calls) {
            samples[round] = 1e6 * time(*function, calls).as_secs_f64() / f64::from(calls);
        }
    }
    samples.map(|mut samples| *samples.select_nth_unstable_by(ROUNDS / 2, f64::total_cmp).1)
}
