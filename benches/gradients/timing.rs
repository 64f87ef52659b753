//! Times functions against each other.

use std::time::{Duration, Instant};

const ROUNDS: usize = 301;
const BATCH: Duration = Duration::from_micros(300);

/// Microseconds a call, in the fastest of many batches: other programs can only add to the time.
/// The functions take turns, so that they share any change in the processor's speed.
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
    let mut fastest = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for ((fastest, function), calls) in fastest.iter_mut().zip(&mut functions).zip(calls) {
            *fastest = fastest.min(1e6 * time(*function, calls).as_secs_f64() / f64::from(calls));
        }
    }
    fastest
}
