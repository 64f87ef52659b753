//! The estimates and diagnostics of one column.

use std::ops::Range;
use std::thread;

use lazyppl_runtime::__private::record::Kind;
use lazyppl_runtime::__private::sort_numbers;

use crate::diagnostics::{Diagnostics, ranks::quantile};
use crate::posterior::cores;
use crate::{Posterior, Result};

/// A column with more different values than this gets no table of probabilities.
const MOST_VALUES: usize = 1000;
/// A column that no chain has in this share of its draws says too little to judge the run by.
const RARE: f64 = 0.2;

/// One line of a [`Summary`](super::Summary).
///
/// Estimates are over the draws in which the column exists, and NaN if there are none.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SummaryRow {
    /// The column's name, with the names of any levels, as in `effect[Cook]`.
    pub name: String,
    /// The posterior mean.
    pub mean: f64,
    /// The posterior standard deviation.
    pub sd: f64,
    /// The 5% quantile.
    pub q5: f64,
    /// The median.
    pub median: f64,
    /// The 95% quantile.
    pub q95: f64,
    /// R-hat, effective sample sizes and Monte Carlo error.
    pub diagnostics: Diagnostics,
    /// The share of draws in which the column exists.
    pub presence: f64,
    /// For integers and booleans, each value with its probability, in increasing order of value.
    /// Empty for other columns, and if there are over 1,000 values.
    pub probabilities: Vec<(f64, f64)>,
    /// Its name with numbers for indices.
    pub(crate) column: String,
    pub(crate) kind: Kind,
    is_rare: bool,
}

impl SummaryRow {
    pub(super) fn of(name: String, kind: Kind, mut values: Vec<f64>, draws: usize) -> Self {
        let chains: Vec<&[f64]> = values.chunks(draws).collect();
        let diagnostics = Diagnostics::where_present(&chains);
        let present = |chain: &[f64]| chain.iter().filter(|x| !x.is_nan()).count() as f64;
        let is_rare = chains
            .iter()
            .all(|chain| present(chain) < RARE * draws as f64);
        let presence = present(&values) / values.len() as f64;
        values.retain(|x| !x.is_nan());

        let (mean, sd) = mean_and_sd(&values);
        let mut probabilities = Vec::new();
        let [q5, median, q95] = if values.is_empty() {
            [f64::NAN; 3]
        } else if kind == Kind::Real {
            [0.05, 0.5, 0.95].map(|p| quantile(&mut values, p))
        } else {
            sort_numbers(&mut values);
            let total = values.len() as f64;
            let share = |ties: &[f64]| (ties[0], ties.len() as f64 / total);
            probabilities.extend(
                values
                    .chunk_by(|a, b| a == b)
                    .take(MOST_VALUES + 1)
                    .map(share),
            );
            if probabilities.len() > MOST_VALUES {
                probabilities = Vec::new();
            }
            [0.05, 0.5, 0.95].map(|p: f64| values[(p * total).ceil() as usize - 1])
        };
        Self {
            column: name.clone(),
            name,
            mean,
            sd,
            q5,
            median,
            q95,
            diagnostics,
            presence,
            probabilities,
            kind,
            is_rare,
        }
    }

    /// R-hat, unless the column is constant or rare.
    pub(crate) fn judged_r_hat(&self) -> Option<f64> {
        self.diagnostics.r_hat.filter(|_| !self.is_rare)
    }

    /// The smaller effective sample size, unless the column is constant or rare. It is scaled up to
    /// the whole run, as a column that is often absent has few draws through no fault of the chains.
    pub(crate) fn judged_ess(&self) -> Option<f64> {
        let sizes = [self.diagnostics.ess_bulk, self.diagnostics.ess_tail];
        let least = sizes.into_iter().flatten().reduce(f64::min)?;
        (!self.is_rare).then_some(least / self.presence)
    }

    pub(crate) fn greatest_r_hat(rows: &[Self]) -> Option<f64> {
        rows.iter().filter_map(Self::judged_r_hat).reduce(f64::max)
    }

    pub(crate) fn least_ess(rows: &[Self]) -> Option<f64> {
        rows.iter().filter_map(Self::judged_ess).reduce(f64::min)
    }
}

pub(crate) fn mean_and_sd(values: &[f64]) -> (f64, f64) {
    let count = values.len() as f64;
    let Some(&first) = values.first() else {
        return (f64::NAN, f64::NAN);
    };
    // In units of the largest, so that no sum or square overflows.
    let unit = values
        .iter()
        .fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    if unit.is_infinite() {
        return (values.iter().filter(|x| x.is_infinite()).sum(), f64::NAN);
    }
    let unit = f64::from_bits(unit.to_bits() & f64::INFINITY.to_bits());
    let offsets = || values.iter().map(|x| x / unit - first / unit);
    let mean = offsets().sum::<f64>() / count;
    let squares: f64 = offsets().map(|x| (x - mean).powi(2)).sum();
    (
        unit * (first / unit + mean),
        unit * (squares / (count - 1.0)).sqrt(),
    )
}

/// The rows of these columns, read a page at a time.
pub(super) fn rows(posterior: &Posterior, wanted: Range<usize>) -> Result<Vec<SummaryRow>> {
    let row = |(column, values): (usize, &mut Vec<f64>)| {
        let variable = posterior.columns.owner(column);
        let values = std::mem::take(values);
        SummaryRow {
            name: variable.label(column),
            ..SummaryRow::of(
                variable.column_name(column),
                variable.kind,
                values,
                posterior.draws(),
            )
        }
    };
    let mut rows = Vec::with_capacity(wanted.len());
    for page in posterior.pages(wanted) {
        let mut columns = posterior.gather(page.clone())?;
        let is_small = page.len() == 1 || page.len() * posterior.len() < 100_000;
        if is_small || posterior.run.threads == 1 {
            rows.extend(page.zip(&mut columns).map(row));
            continue;
        }
        let share = page.len().div_ceil(posterior.run.threads.min(cores()));
        thread::scope(|scope| {
            let shares = page.step_by(share).zip(columns.chunks_mut(share));
            let workers: Vec<_> = shares
                .map(|(first, columns)| {
                    scope.spawn(move || (first..).zip(columns).map(row).collect::<Vec<_>>())
                })
                .collect();
            for worker in workers {
                rows.extend(
                    worker
                        .join()
                        .unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
                );
            }
        });
    }
    Ok(rows)
}
