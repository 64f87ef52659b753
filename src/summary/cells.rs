//! A summary's rows as text, for the printed table and the report's alike.

use lazyppl_runtime::__private::record::Kind;

use super::SummaryRow;
use crate::words;

pub(crate) const COUNT: usize = 11;

fn or_dash(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or_else(|| "-".to_owned(), show)
}

/// The name, five estimates, four diagnostics, and how often the column is present.
pub(crate) fn cells(row: &SummaryRow) -> [String; COUNT] {
    // A heavy tail inflates the standard deviation, and must not round the quantiles away.
    let spread = row.q95 - row.q5;
    let scale = if spread > 0.0 {
        row.sd.min(spread)
    } else {
        row.sd
    };
    let quantile = |value: f64| match row.kind {
        Kind::Integer | Kind::Boolean if value.abs() < 1e15 => format!("{value}"),
        _ => words::number(value, scale),
    };
    let found = &row.diagnostics;
    [
        row.name.clone(),
        words::number(row.mean, row.sd),
        words::number(row.sd, row.sd),
        quantile(row.q5),
        quantile(row.median),
        quantile(row.q95),
        or_dash(found.mcse_mean, |error| words::number(error, 10.0 * error)),
        or_dash(found.ess_bulk, |size| format!("{size:.0}")),
        or_dash(found.ess_tail, |size| format!("{size:.0}")),
        or_dash(found.r_hat, words::r_hat),
        match 100.0 * row.presence {
            100.0 => String::new(),
            0.0 => "never".into(),
            ..0.1 => "<0.1%".into(),
            99.9.. => ">99.9%".into(),
            percent => format!("{percent:.1}%"),
        },
    ]
}

/// One line that stands for many rows, with the worst of their diagnostics.
pub(super) fn worst_cells(rows: &[SummaryRow]) -> [String; COUNT] {
    let judged = || {
        rows.iter()
            .filter(|row| row.judged_r_hat().is_some())
            .map(|row| row.diagnostics)
    };
    let at_least = |size: f64| format!("≥{:.0}", size.floor());
    let mut cells = [const { String::new() }; COUNT];
    cells[0] = format!("({} more)", rows.len());
    cells[7] = or_dash(
        judged().filter_map(|found| found.ess_bulk).reduce(f64::min),
        at_least,
    );
    cells[8] = or_dash(
        judged().filter_map(|found| found.ess_tail).reduce(f64::min),
        at_least,
    );
    cells[9] = or_dash(
        judged().filter_map(|found| found.r_hat).reduce(f64::max),
        |worst| {
            if worst < 1000.0 {
                format!("≤{}", words::r_hat(worst))
            } else {
                words::r_hat(worst)
            }
        },
    );
    cells
}
