//! Lists the likely changes. One whose place is uncertain is spread over neighbouring gaps, and
//! each draw has it in just one of them; two changes side by side are in the same draws.

use std::cmp::Reverse;
use std::collections::BTreeSet;

use lazyppl::prelude::*;

use crate::series::Series;

const LIKELY: f64 = 0.5;
/// A gap is faint if it changes in a smaller share of the draws than this.
const FAINT: f64 = 0.002;
/// A change may spread across this many faint gaps in a row.
const MOST_FAINT_GAPS: usize = 10;

/// The gaps, from first to last, that share one change.
struct Change {
    first: usize,
    likeliest: usize,
    last: usize,
    probability: f64,
}

/// `draws_by_gap` lists the draws, out of `total`, that change in each gap.
fn group(draws_by_gap: &[Vec<usize>], total: usize) -> Vec<Change> {
    let is_faint = |gap: usize| (draws_by_gap[gap].len() as f64) < FAINT * total as f64;
    let mut peaks = Vec::from_iter((0..draws_by_gap.len()).filter(|&gap| !is_faint(gap)));
    peaks.sort_by_key(|&gap| Reverse(draws_by_gap[gap].len()));
    let (mut is_taken, mut changes) = (vec![false; draws_by_gap.len()], Vec::new());
    for likeliest in peaks {
        if is_taken[likeliest] {
            continue;
        }
        let mut draws = BTreeSet::from_iter(&draws_by_gap[likeliest]);
        let mut spread = |outwards: &mut dyn Iterator<Item = usize>| {
            let mut end = likeliest;
            for gap in outwards
                .take_while(|&gap| !is_taken[gap])
                .filter(|&gap| !is_faint(gap))
            {
                let shared = draws_by_gap[gap]
                    .iter()
                    .filter(|draw| draws.contains(draw))
                    .count();
                if gap.abs_diff(end) > MOST_FAINT_GAPS + 1 || 2 * shared > draws_by_gap[gap].len() {
                    break;
                }
                draws.extend(&draws_by_gap[gap]);
                end = gap;
            }
            end
        };
        let first = spread(&mut (0..likeliest).rev());
        let last = spread(&mut (likeliest + 1..draws_by_gap.len()));
        is_taken[first..=last].fill(true);
        draws.extend(draws_by_gap[first..=last].iter().flatten());
        changes.push(Change {
            first,
            likeliest,
            last,
            probability: draws.len() as f64 / total as f64,
        });
    }
    changes.sort_by_key(|change| change.first);
    changes
}

/// The sum of squares about a level in each stretch of rows, and about parallel lines.
fn misfits(series: &Series, ends: &[usize]) -> [f64; 2] {
    let (mut xx, mut xy, mut yy) = (0.0, 0.0, 0.0);
    for rows in ends.windows(2).map(|ends| ends[0]..ends[1]) {
        let [x, y] = [&series.x, &series.y].map(|all| {
            let mean = all[rows.clone()].iter().sum::<f64>() / rows.len() as f64;
            all[rows.clone()].iter().map(move |value| value - mean)
        });
        x.zip(y)
            .for_each(|(x, y)| (xx, xy, yy) = (xx + x * x, xy + x * y, yy + y * y));
    }
    [yy, yy - if xx > 0.0 { xy * xy / xx } else { 0.0 }]
}

/// Whether y slopes between the likely changes, or one line does as well as their steps.
fn has_trend(series: &Series, levels: &[Piecewise<Real>], changes: &[Change]) -> bool {
    let count = series.rows.len();
    let cuts = changes.iter().map(|change| change.likeliest + 1);
    let ends = Vec::from_iter([0].into_iter().chain(cuts).chain([count]));
    let [flat, sloping] = misfits(series, &ends);
    // The slope is four standard errors or more from zero.
    let slopes =
        (flat - sloping) * count.saturating_sub(ends.len()) as f64 > 16.0 * sloping + 1e-20;
    let misfit = |level: &Piecewise<Real>| {
        let rows = series.x.iter().zip(&series.y);
        rows.map(|(x, y)| (level.at(x).value() - y).powi(2))
            .sum::<f64>()
    };
    let of_steps = levels.iter().map(misfit).sum::<f64>() / levels.len() as f64;
    slopes || changes.len() > 1 && misfits(series, &[0, count])[1] < of_steps
}

/// The shortest text that is within `tolerance` of `value`.
fn short(value: f64, tolerance: f64) -> String {
    let rounded = (0..17).filter_map(|digits| format!("{value:.digits$e}").parse().ok());
    let mut close = rounded.filter(|near: &f64| (near - value).abs() <= tolerance);
    let near = close.next().unwrap_or(value);
    match near.abs() {
        0.0 | 1e-4..1e16 => format!("{near}"),
        _ => format!("{near:e}"),
    }
}

pub fn print(series: &Series, levels: &[Piecewise<Real>]) {
    let mut draws_by_gap = vec![Vec::new(); series.rows.len() - 1];
    for (draw, level) in levels.iter().enumerate() {
        for (draws, changes) in draws_by_gap.iter_mut().zip(series.changes(level)) {
            draws.extend(changes.then_some(draw));
        }
    }
    let mut changes = group(&draws_by_gap, levels.len());
    changes.retain(|change| change.probability >= LIKELY);
    list(series, levels, &changes);
    if has_trend(series, levels, &changes) {
        println!(
            "\nWarning: y has a trend, which steps can only follow as a staircase. Take it out before you trust any change."
        );
    }
}

fn list(series: &Series, levels: &[Piecewise<Real>], changes: &[Change]) {
    if changes.is_empty() {
        return println!("\nNo one change has a probability of {LIKELY} or more.");
    }
    let x = |row: usize| {
        let x = series.rows[row].0;
        let date = series.dates.iter().find(|date| date.days() == x);
        date.map_or_else(|| short(x, 0.0), ToString::to_string)
    };
    let y = |row: usize| {
        let (sum, scales) = (
            levels
                .iter()
                .map(|level| level.at(series.x[row]))
                .sum::<Real>(),
            series.scales,
        );
        short(
            scales.y.restored(sum / levels.len() as f64),
            0.01 * scales.roughness * scales.y.unit,
        )
    };
    let mut table =
        vec![["after x", "probability", "between", "and", "from y", "to y"].map(String::from)];
    table.extend(changes.iter().map(|change| {
        let (before, after, chance) = (
            change.first,
            change.last + 1,
            format!("{:.2}", change.probability),
        );
        [
            x(change.likeliest),
            chance,
            x(before),
            x(after),
            y(before),
            y(after),
        ]
    }));
    let width = |column: usize| {
        table
            .iter()
            .map(|cells| cells[column].len())
            .max()
            .unwrap_or(0)
            + 2
    };
    println!(
        "\nLikely changes, each at its likeliest place, with the probability that it lies in its range"
    );
    for cells in &table {
        let padded = cells
            .iter()
            .enumerate()
            .map(|(column, cell)| format!("{cell:>0$}", width(column)));
        println!("{}", String::from_iter(padded));
    }
}
