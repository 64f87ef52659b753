//! Finds which observed number belongs to which new row, in a program that may sort, group or skip rows.
//!
//! The rows get one of two values for their response, by the binary digits of their numbers. An
//! observation then spells out the number of its row.

use crate::Result;

fn is_same(a: f64, b: f64, spread: f64) -> bool {
    a.total_cmp(&b).is_eq() || (a - b).abs() <= 1e-9 * spread + 1e-13 * a.abs()
}

/// What is observed when the rows that pass a test have the second value.
pub(super) type Observe<'a> = &'a dyn Fn(&dyn Fn(usize) -> bool) -> Result<Vec<f64>>;

/// Each place among the observed numbers that follows one of the `rows`, and that row.
///
/// `low` is what is observed with the first value throughout, and has `added` numbers more than the
/// fitted rows give. Gives `None` if the numbers do not each follow one row or none.
pub(super) fn trace(
    observe: Observe<'_>,
    low: &[f64],
    rows: usize,
    added: usize,
) -> Result<Option<Vec<(usize, usize)>>> {
    let mut high = observe(&|_| true)?;
    if high.len() != low.len() {
        return Ok(None);
    }
    let moving =
        Vec::from_iter((0..low.len()).filter(|&place| !is_same(low[place], high[place], 0.0)));
    let anchors = (moving.len() > added)
        .then(|| anchors(low, &moving))
        .flatten();
    let align = |numbers: &mut [f64]| {
        let Some([a, b]) = anchors else { return };
        let (origin, unit) = (numbers[a], (low[b] - low[a]) / (numbers[b] - numbers[a]));
        (moving.iter())
            .for_each(|&place| numbers[place] = low[a] + (numbers[place] - origin) * unit);
    };
    align(&mut high);
    let spread = anchors.map_or(0.0, |[a, b]| (low[b] - low[a]).abs());
    let follows = |place: usize| !is_same(low[place], high[place], spread);
    let mut numbers = vec![0; low.len()];
    for digit in 0..rows.next_power_of_two().ilog2() {
        let mut found = observe(&|row| row >> digit & 1 == 1)?;
        if found.len() != low.len() {
            return Ok(None);
        }
        align(&mut found);
        for (place, number) in numbers.iter_mut().enumerate() {
            if !is_same(found[place], low[place], spread) {
                if !is_same(found[place], high[place], spread) {
                    return Ok(None);
                }
                *number |= 1 << digit;
            }
        }
    }
    let traced = Vec::from_iter(
        numbers
            .into_iter()
            .enumerate()
            .filter(|&(place, _)| follows(place)),
    );
    Ok(traced.iter().all(|&(_, row)| row < rows).then_some(traced))
}

/// If a program scales the response by its own rows, the old rows move too. Two of them, far apart,
/// then show the scale. The new ones are at one end of the values, so the two are from between the ends.
fn anchors(low: &[f64], moving: &[usize]) -> Option<[usize; 2]> {
    let ends = |places: &[usize]| {
        let by_value = |a: &usize, b: &usize| low[*a].total_cmp(&low[*b]);
        let places = places.iter().copied();
        Some([places.clone().min_by(by_value)?, places.max_by(by_value)?])
    };
    let outer = ends(moving)?.map(|place| low[place]);
    let mut inner = moving.to_vec();
    inner.retain(|&place| !outer.contains(&low[place]));
    ends(&inner).filter(|&[a, b]| low[a] < low[b])
}
