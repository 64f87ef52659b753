//! The predictions as CSV, beside the rows that they are for.

use super::inputs::Stranger;
use crate::checking::Forecast;
use crate::data::grid::{Grid, Meaning, Written};
use crate::words;

/// One predicted number.
pub(super) struct Line<'a> {
    /// Its row among the new ones, from 0, and the header of its column.
    pub(super) cell: Option<(usize, &'a str)>,
    pub(super) forecast: Forecast,
    /// The probability of each of the table's `labels`.
    pub(super) chances: Vec<Option<f64>>,
}

pub(super) struct Table<'a> {
    pub(super) lines: Vec<Line<'a>>,
    pub(super) labels: Vec<String>,
    pub(super) rows: &'a Grid,
    pub(super) strangers: &'a [Stranger<'a>],
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", words::inert(text).replace('"', "\"\""))
}

fn cell(cell: &Written) -> String {
    match cell.meaning {
        Meaning::Missing => String::new(),
        Meaning::Number(number) if number.is_finite() => cell.plain(),
        _ => quoted(&cell.text),
    }
}

impl Table<'_> {
    /// If each row has one line at most, puts them in the rows' order.
    fn order_by_row(&mut self) -> bool {
        let rows = self.lines.iter().map(|line| Some(line.cell?.0));
        let Some(rows) = rows.collect::<Option<std::collections::HashSet<usize>>>() else {
            return false;
        };
        let is_one_each = rows.len() == self.lines.len();
        if is_one_each {
            self.lines.sort_by_key(|line| line.cell);
        }
        is_one_each
    }

    pub(super) fn into_csv(mut self) -> String {
        let is_by_row = self.order_by_row();
        let has_rows = self.lines.iter().all(|line| line.cell.is_some());
        let mut header = vec![if is_by_row { "row" } else { "observation" }.to_owned()];
        header.extend(Forecast::HEADER.split(',').map(str::to_owned));
        header.extend(self.labels.iter().map(|label| format!("p_{label}")));
        let inputs = Vec::from_iter(
            self.rows
                .columns
                .iter()
                .filter(|column| has_rows && column.is_flat),
        );
        if has_rows {
            let own = ["row", "response", "unseen"]
                .into_iter()
                .skip(is_by_row.into());
            header.extend(own.map(str::to_owned));
        }
        for column in &inputs {
            let mut name = column.header.clone();
            while header.iter().any(|own| own.eq_ignore_ascii_case(&name)) {
                name.insert_str(0, "input_");
            }
            header.push(name);
        }
        let mut unseen = vec![Vec::new(); self.rows.rows.unwrap_or(0)];
        for Stranger { column, rows, .. } in self.strangers {
            (rows.iter()).for_each(|&row| unseen[row].push(column.header.as_str()));
        }

        let is_plain = |name: &str| {
            name.chars()
                .all(|c| c.is_alphanumeric() || "_.".contains(c))
        };
        let heading = |name: String| if is_plain(&name) { name } else { quoted(&name) };
        let mut text = Vec::from_iter(header.into_iter().map(heading)).join(",") + "\n";
        for (index, line) in self.lines.iter().enumerate() {
            let number = line
                .cell
                .filter(|_| is_by_row)
                .map_or(index, |(row, _)| row)
                + 1;
            let mut cells = vec![number.to_string(), line.forecast.cells()];
            cells.extend(
                line.chances
                    .iter()
                    .map(|chance| chance.map_or(String::new(), |p| format!("{p:?}"))),
            );
            if let Some((row, response)) = line.cell.filter(|_| has_rows) {
                cells.extend((!is_by_row).then(|| (row + 1).to_string()));
                cells.push(quoted(response));
                cells.push(if unseen[row].is_empty() {
                    String::new()
                } else {
                    quoted(&unseen[row].join(" & "))
                });
                cells.extend(inputs.iter().map(|column| cell(&column.cells[row])));
            }
            text += &(cells.join(",") + "\n");
        }
        text
    }
}
