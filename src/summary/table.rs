//! A summary as text.

use std::fmt;

use lazyppl_runtime::__private::Arrange;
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
/// Every level of a factor is shown, up to this many.
const MOST_LEVELS: usize = 30;
const MARK: &str = "  !";
/// What a narrow table gives up, in order, each to leave its names this much room.
const SPARE_COLUMNS: [(&str, usize); 6] = [
    ("mcse", 40),
    ("50%", 36),
    ("ess tail", 32),
    ("sd", 14),
    ("5%", 8),
    ("95%", 8),
];

enum Line<'a> {
    Row(&'a SummaryRow),
    LeftOut(&'a [SummaryRow]),
}

/// The alternate form, `{:#}`, abridges nothing, and `{:80}` fits 80 columns.
impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = f.width().unwrap_or(usize::MAX);
        let text = format!("{}{}", self.findings(f.alternate(), width), self.verdict());
        f.write_str(&words::fitted(&text, width))
    }
}

impl Summary {
    /// All but the warnings.
    pub(crate) fn findings(&self, shows_all: bool, width: usize) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            writeln!(f, "{}", self.heading)?;
            writeln!(f, "Method: {}.", self.method)?;
            self.data
                .iter()
                .try_for_each(|line| writeln!(f, "{line}"))?;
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
                self.write_table(f, &lines, width)?;
            }
            for line in &lines {
                if let Line::Row(row) = line {
                    write_probabilities(f, row, shows_all, width)?;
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
        let stem = |row: &SummaryRow| row.column.find('.').unwrap_or(row.column.len());
        for rows in self
            .rows
            .chunk_by(|a, b| a.column[..stem(a)] == b.column[..stem(b)])
        {
            if shows_all
                || rows.len()
                    <= if rows[0].name == rows[0].column {
                        MOST_ELEMENTS
                    } else {
                        MOST_LEVELS
                    }
            {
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

    fn write_table(
        &self,
        f: &mut fmt::Formatter<'_>,
        lines: &[Line<'_>],
        width: usize,
    ) -> fmt::Result {
        let mut rows = vec![(HEADINGS.map(String::from), false)];
        rows.extend(lines.iter().map(|line| match line {
            Line::Row(row) => (cells(row), self.is_suspect(row)),
            Line::LeftOut(rows) => (
                worst_cells(rows),
                rows.iter().any(|row| self.is_suspect(row)),
            ),
        }));
        let width = width.saturating_sub(if rows.iter().any(|(_, is_suspect)| *is_suspect) {
            MARK.len()
        } else {
            0
        });
        let has_gaps = self.rows.iter().any(|row| row.presence < 1.0);
        let mut shown = Vec::from_iter(0..COUNT - usize::from(!has_gaps));
        let table = |shown: &[usize]| {
            Vec::from_iter(rows.iter().map(|(cells, _)| {
                Vec::from_iter(shown.iter().map(|&column| cells[column].clone()))
            }))
        };
        for (spare, name_width) in SPARE_COLUMNS {
            let widths = words::widths(&table(&shown));
            if widths[0].min(name_width) + widths[1..].iter().map(|width| width + 2).sum::<usize>()
                > width
            {
                shown.retain(|&column| HEADINGS[column] != spare);
            }
        }
        for (line, (_, is_suspect)) in words::aligned(&table(&shown), width).iter().zip(&rows) {
            writeln!(f, "{line}{}", if *is_suspect { MARK } else { "" })?;
        }
        Ok(())
    }
}

/// The likeliest values of a single discrete column. A vector's are in its rows only.
fn write_probabilities(
    f: &mut fmt::Formatter<'_>,
    row: &SummaryRow,
    shows_all: bool,
    width: usize,
) -> fmt::Result {
    if row.probabilities.is_empty() || row.column.contains('.') {
        return Ok(());
    }
    let mut shown = row.probabilities.clone();
    let mut rest = 0.0;
    if !shows_all && shown.len() > MOST_PROBABILITIES {
        shown.arrange_by(|a, b| b.1.total_cmp(&a.1));
        rest = shown
            .drain(MOST_PROBABILITIES..)
            .map(|(_, probability)| probability)
            .sum();
        shown.arrange_by(|a, b| a.0.total_cmp(&b.0));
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
    let entries = words::wrap(
        entries.iter().map(String::as_str),
        "   ",
        "  ",
        width.saturating_sub(2).min(100),
    );
    writeln!(f, "\nProbabilities of {}\n  {entries}", row.name)
}
