//! Looks for a flat scale with too few effects drawn at that scale to pin it down.
//!
//! If the scale grows by a factor t and the effects' seeds shrink by it, the weight stays as it was.
//! The scale then has t times the room, each seed 1/t, and a flat mean of the effects t. So the mass
//! is infinite with one effect, or with two and a flat mean.

use crate::model::flats::FlatDraw;

/// A model with more sites than this has too many pairs of them to try.
const MOST_SITES: usize = 12;
/// The weight must stay the same at a mild factor first, so that only such a model meets a wild one.
const FACTORS: [f64; 2] = [2.0, 1e60];
/// The mean is moved by this many times the effects' size: far, yet clear of their rounding.
const SHIFT: f64 = 1e8;
/// In the log weight.
const TOLERANCE: f64 = 1e-4;

/// The indices of such a scale and its mean, given the log weight at any flat values and seeds.
pub(super) fn unpinned(
    draws: &[FlatDraw],
    seeds: &[f64],
    log_weight: &dyn Fn(&[f64], &[f64]) -> f64,
) -> Option<Vec<usize>> {
    if seeds.len() > MOST_SITES {
        return None;
    }
    let values: Vec<f64> = draws.iter().map(|draw| draw.value).collect();
    let mut scales = (0..draws.len())
        .filter(|&index| draws[index].is_positive)
        .peekable();
    scales.peek()?;
    let height = log_weight(&values, seeds);
    let is_unchanged = |scale: usize, effects: [usize; 2], factor: f64, mean: Option<usize>| {
        let (mut values, mut moved) = (values.clone(), seeds.to_vec());
        values[scale] *= factor;
        if let Some(mean) = mean {
            values[mean] += values[scale];
        }
        for effect in effects {
            moved[effect] = seeds[effect] / factor - f64::from(mean.is_some());
        }
        (log_weight(&values, &moved) - height).abs() < TOLERANCE
    };
    // Single effects come first, each as a pair with itself.
    let count = seeds.len();
    let pairs = || (0..count).flat_map(|gap| (gap..count).map(move |last| [last - gap, last]));
    scales.find_map(|scale| {
        let absorbs = |&effects: &[usize; 2]| {
            FACTORS
                .iter()
                .all(|&factor| is_unchanged(scale, effects, factor, None))
        };
        let effects = pairs().find(absorbs)?;
        if effects[0] == effects[1] {
            return Some(vec![scale]);
        }
        let mut means = (0..draws.len()).filter(|&index| index != scale);
        let factor = SHIFT * seeds[effects[0]].hypot(seeds[effects[1]]);
        let mean = means.find(|&mean| is_unchanged(scale, effects, factor, Some(mean)))?;
        Some(vec![scale, mean])
    })
}
