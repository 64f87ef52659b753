//! A summary as text.

use std::fmt;

use lazyppl_runtime::__private::record::Kind;

use super::cells::{COUNT, cells, worst_cells};
use super::{Summary, SummaryRow, Warning};
use crate::words;

const HEADINGS: [&str; COUNT] = [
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
            if self.warnings.iter().any(Warning::is_grave) {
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
            writeln!(f, "{}", self.moves)?;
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
