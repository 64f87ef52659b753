//! A summary as text.

use std::fmt;

use lazyppl_runtime::__private::record::Kind;

use super::warning::MOST_R_HAT;
use super::{Summary, SummaryRow, WarningKind, words};

const HEADINGS: [&str; 11] = [
    "", "mean", "sd", "5%", "50%", "95%", "mcse", "ess bulk", "ess tail", "R-hat", "present",
];
/// A vector with more elements than this shows only its first and last few.
const MOST_ELEMENTS: usize = 12;
const FIRST_ELEMENTS: usize = 4;
const LAST_ELEMENTS: usize = 2;
const MOST_PROBABILITIES: usize = 20;

enum Line<'a> {
    Row(&'a SummaryRow),
    LeftOut(&'a [SummaryRow]),
}

/// The alternate form, `{:#}`, abridges nothing.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.findings(f.alternate()), self.verdict())
    }
}

impl Summary {
    /// All but the warnings.
    pub(crate) fn findings(&self, shows_all: bool) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            writeln!(f, "{}", self.heading)?;
            writeln!(f, "Method: {}.", self.method)?;
            let is_grave = |kind| matches!(kind, WarningKind::StuckApart | WarningKind::Frozen);
            if self.warnings.iter().any(|warning| is_grave(warning.kind())) {
                writeln!(
                    f,
                    "\nTHE CHAINS HAVE NOT MIXED. Do not use these numbers; see below."
                )?;
            }
            let lines = self.lines(shows_all);
            if lines.is_empty() {
                writeln!(
                    f,
                    "\nThere are no columns to show. Name what you want with `record!`."
                )?;
            } else {
                writeln!(f)?;
                self.write_table(f, &lines)?;
            }
            for line in &lines {
                if let Line::Row(row) = line {
                    write_probabilities(f, row, shows_all)?;
                }
            }
            writeln!(f)?;
            self.notes.iter().try_for_each(|note| writeln!(f, "{note}"))
        })
    }

    /// The warnings, or that there are none.
    pub(crate) fn verdict(&self) -> String {
        if self.warnings.is_empty() {
            return "\nThe diagnostics found no problem.".to_owned();
        }
        self.warnings
            .iter()
            .map(|warning| format!("\nWarning: {warning}"))
            .collect()
    }

    fn lines(&self, shows_all: bool) -> Vec<Line<'_>> {
        let mut lines = Vec::new();
        let stem = |row: &SummaryRow| row.name.find('.').unwrap_or(row.name.len());
        for rows in self
            .rows
            .chunk_by(|a, b| a.name[..stem(a)] == b.name[..stem(b)])
        {
            if shows_all || rows.len() <= MOST_ELEMENTS {
                lines.extend(rows.iter().map(Line::Row));
                continue;
            }
            let (first, rest) = rows.split_at(FIRST_ELEMENTS);
            let (left_out, last) = rest.split_at(rest.len() - LAST_ELEMENTS);
            lines.extend(first.iter().map(Line::Row));
            lines.push(Line::LeftOut(left_out));
            lines.extend(last.iter().map(Line::Row));
        }
        lines
    }

    fn write_table(&self, f: &mut fmt::Formatter<'_>, lines: &[Line<'_>]) -> fmt::Result {
        let has_gaps = self.rows.iter().any(|row| row.presence < 1.0);
        let mut widths = vec![0; HEADINGS.len() - usize::from(!has_gaps)];
        let mut table = vec![(HEADINGS.map(String::from), false)];
        table.extend(lines.iter().map(|line| match line {
            Line::Row(row) => (cells(row), self.is_suspect(row)),
            Line::LeftOut(rows) => (
                worst_cells(rows),
                rows.iter().any(|row| self.is_suspect(row)),
            ),
        }));
        for (cells, _) in &table {
            for (width, cell) in widths.iter_mut().zip(cells) {
                *width = cell.chars().count().max(*width);
            }
        }
        for (cells, is_suspect) in &table {
            let mut text = format!("{:<1$}", cells[0], widths[0]);
            text.extend(
                cells
                    .iter()
                    .zip(&widths)
                    .skip(1)
                    .map(|(cell, width)| format!("  {cell:>width$}")),
            );
            writeln!(
                f,
                "{}{}",
                text.trim_end(),
                if *is_suspect { "  !" } else { "" }
            )?;
        }
        Ok(())
    }

    /// Whether this row is among the reasons for a warning.
    pub(crate) fn is_suspect(&self, row: &SummaryRow) -> bool {
        row.judged_r_hat().is_some_and(|r_hat| r_hat > MOST_R_HAT)
            || row.judged_ess().is_some_and(|ess| ess < self.least_ess)
    }
}

fn or_dash(value: Option<f64>, show: impl Fn(f64) -> String) -> String {
    value.map_or_else(|| "-".to_owned(), show)
}

pub(crate) fn cells(row: &SummaryRow) -> [String; HEADINGS.len()] {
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

fn worst_cells(rows: &[SummaryRow]) -> [String; HEADINGS.len()] {
    let judged = || {
        rows.iter()
            .filter(|row| row.judged_r_hat().is_some())
            .map(|row| row.diagnostics)
    };
    let at_least = |size: f64| format!("≥{:.0}", size.floor());
    let mut cells = [const { String::new() }; HEADINGS.len()];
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

/// The likeliest values of a single discrete column. A vector's are in its rows only.
fn write_probabilities(
    f: &mut fmt::Formatter<'_>,
    row: &SummaryRow,
    shows_all: bool,
) -> fmt::Result {
    if row.probabilities.is_empty() || row.name.contains('.') {
        return Ok(());
    }
    let mut shown = row.probabilities.clone();
    let mut rest = 0.0;
    if !shows_all && shown.len() > MOST_PROBABILITIES {
        shown.sort_by(|a, b| b.1.total_cmp(&a.1));
        rest = shown
            .drain(MOST_PROBABILITIES..)
            .map(|(_, probability)| probability)
            .sum();
        shown.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    if rest > 0.5 {
        return Ok(());
    }
    let entry = |label: String, probability: f64| match probability {
        ..0.0005 => format!("{label}: <0.001"),
        _ => format!("{label}: {probability:.3}"),
    };
    let label = |value: f64| match row.kind {
        Kind::Boolean => (value == 1.0).to_string(),
        _ => value.to_string(),
    };
    let mut entries: Vec<_> = shown
        .iter()
        .map(|&(value, p)| entry(label(value), p))
        .collect();
    entries.extend((rest > 0.0).then(|| entry("others".into(), rest)));
    let entries = words::wrap(entries.iter().map(String::as_str), "   ", "  ");
    writeln!(f, "\nProbabilities of {}\n  {entries}", row.name)
}
