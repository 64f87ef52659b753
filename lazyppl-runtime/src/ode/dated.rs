//! The choice of steps in runs that were begun in format 2, whose draws must keep their weights.

use super::accuracy::{Accuracy, Tolerances, growth};
use super::implicit::{self, Jacobian, Sdirk};
use super::state::{Attempt, State};
use super::{Settings, explicit, require_progress, require_steps};
use crate::Invalid;

pub(super) fn solve<S: State>(
    slope: &dyn Fn(f64, &S) -> S,
    mut state: S,
    settings: &Settings,
    times: &[f64],
) -> Result<Vec<S>, Invalid> {
    let tolerances = Tolerances {
        absolute: settings.tolerances.absolute.or(Some(1e-6)),
        ..settings.tolerances
    };
    let accuracy = &Accuracy::new(tolerances, state.as_ref());
    let (mut time, mut steps, mut solution) = (settings.time, 0, Vec::new());
    let mut first = slope(time, &state);
    let span = times.last().map_or(0.0, |last| last - time);
    let [mut length, longest] = first_and_longest(slope, accuracy, [time, span], [&state, &first]);
    for &end in times {
        while time < end {
            length = length.min(longest);
            let arrives = time + 1.01 * length >= end;
            let step = [time, if arrives { end } else { time + length }];
            let (attempt, order) = if settings.is_stiff {
                let method = Sdirk {
                    slope,
                    jacobian: &Jacobian::at(slope, time, &state),
                    accuracy,
                    is_dated: true,
                };
                (method.attempt(step, &state, &first), implicit::ORDER)
            } else {
                (
                    Some(explicit::attempt(slope, step, &state, &first)),
                    explicit::ORDER,
                )
            };
            let size = |own: &Attempt<S>| own.size(accuracy, step, [&state; 2]);
            let error = attempt.as_ref().map_or(f64::NAN, size);
            let wanted = growth(error, order) * if arrives { end - time } else { length };
            if let Some(attempt) = attempt.filter(|_| error <= 1.0) {
                (time, state, first) = (step[1], attempt.next, attempt.slope);
                if arrives {
                    length = length.max(wanted);
                    continue;
                }
            }
            (length, steps) = (wanted, steps + 1);
            require_steps(steps, settings.max_steps)?;
            require_progress(time, time + length)?;
        }
        solution.push(state.clone());
    }
    Ok(solution)
}

fn first_and_longest<S: State>(
    slope: &dyn Fn(f64, &S) -> S,
    accuracy: &Accuracy,
    [time, span]: [f64; 2],
    [start, first]: [&S; 2],
) -> [f64; 2] {
    let y = start.as_ref();
    let size = |of: &S| accuracy.size([time; 2], [y; 2], y, |k| of.as_ref()[k].value());
    if size(first) > 0.0 {
        return [0.01 * size(start).max(1.0) / size(first), span];
    }
    let rate = |k: usize| {
        let (mut nudged, nudge) = (start.clone(), 1e-6 * y[k].value().abs().max(1.0));
        nudged.as_mut()[k] += nudge;
        let slopes = slope(time, &nudged);
        let sizes = slopes.as_ref().iter().map(|slope| slope.value().abs());
        sizes.sum::<f64>() / nudge
    };
    let rate = (0..y.len()).map(rate).fold(0.0, f64::max);
    [(accuracy.tolerances.relative.powf(0.2) / rate).clamp(1e-3 * span, 0.1 * span); 2]
}
