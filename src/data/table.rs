//! Finds the separator and header of delimited text, and gathers the rows below into columns.

use std::borrow::Cow;

use super::cell::{Cell, looks_numeric};
use super::check_count;
use super::error::{Problem, listed, quoted};
use super::names::are_alike;
use super::notation::{self, Evidence, Notation};
use super::records::Records;
use super::tree::{Content, Node, Origin};

/// In rising order of preference, among those that fit equally well.
const SEPARATORS: [u8; 4] = [b'|', b'\t', b';', b','];
/// The header is looked for in this many rows, not counting blank ones.
const ROWS_SEARCHED: usize = 200;

struct Row<'a> {
    line: u32,
    cells: Vec<Cow<'a, str>>,
    /// The reader as it stood just before this row.
    reader: Records<'a>,
}

impl Row<'_> {
    /// The number of cells up to the last that holds anything.
    fn width(&self) -> usize {
        width(&self.cells)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.cells[..self.width()].iter().map(|cell| &**cell)
    }

    fn has_number(&self) -> bool {
        self.names().any(looks_numeric)
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#')
    }
}

/// The start of the file as one separator splits it, and the row at which the table begins.
struct Layout<'a> {
    separator: u8,
    rows: Vec<Row<'a>>,
    first: usize,
    has_header: bool,
    /// How many of the wanted fields the first row names.
    matches: usize,
}

/// Parses a table in which the columns named `fields` are wanted, or all if there are none.
pub(super) fn parse<'a>(text: &'a str, fields: &[&str]) -> Result<Node<'a>, Problem> {
    let layouts = SEPARATORS
        .iter()
        .filter_map(|&separator| Layout::find(text, separator, fields));
    let Some(layout) = layouts.max_by_key(Layout::merit) else {
        Records::new(text, b',').next(&mut Vec::new())?;
        return Err(Problem::new("the file holds no values"));
    };
    let top = &layout.rows[layout.first];
    let is_single = top.cells.len() == 1;
    if layout.matches == 0 {
        // A header that could not be split is the likelier fault.
        for separator in SEPARATORS
            .into_iter()
            .filter(|&s| is_single || s == layout.separator)
        {
            Records::new(text, separator).next(&mut Vec::new())?;
        }
    }
    layout.check_header(fields)?;
    check_count(text, [layout.separator, b'\n'])?;
    let names: Vec<Cow<str>> = match layout.has_header {
        true => top.cells[..top.width()].to_vec(),
        false => (1..=top.width())
            .map(|number| number.to_string().into())
            .collect(),
    };
    let mut columns = layout.columns()?;
    let is_wanted = |name: &str| fields.is_empty() || fields.iter().any(|f| are_alike(f, name));
    let mut evidence = vec![Evidence::default(); names.len()];
    for ((name, column), evidence) in names.iter().zip(&columns).zip(&mut evidence) {
        if is_wanted(name) {
            column.iter().for_each(|node| evidence.add(text_of(node)));
        }
    }
    let mut notations = notation::decide(&evidence, layout.separator == b';' && !is_single);
    if is_single && !evidence[0].commas_are_the_rule() {
        notations[0] = Notation::Point;
    }
    for (column, notation) in columns.iter_mut().zip(notations) {
        for node in column {
            if let Content::Cell(_, origin) = &mut node.content {
                *origin = Origin::Table(notation);
            }
        }
    }
    let node = |content| Node {
        line: top.line,
        content,
    };
    let lists = columns.into_iter().map(|cells| node(Content::List(cells)));
    let named = names
        .into_iter()
        .zip(lists)
        .filter(|(name, _)| !name.is_empty());
    Ok(node(Content::Object(named.collect())))
}

impl<'a> Layout<'a> {
    fn find(text: &'a str, separator: u8, fields: &[&str]) -> Option<Self> {
        let mut reader = Records::new(text, separator);
        let mut rows = Vec::new();
        for _ in 0..ROWS_SEARCHED {
            let (before, mut cells) = (reader.clone(), Vec::new());
            match reader.next(&mut cells) {
                Ok(Some(line)) => rows.push(Row {
                    line,
                    cells,
                    reader: before,
                }),
                Ok(None) => break,
                // Without names to look for, a row that cannot be split must not pass for a title.
                Err(_) if fields.is_empty() => break,
                Err(_) => {}
            }
        }
        let matches = |row: &Row| {
            let is_named = |field: &&&str| row.names().any(|name| are_alike(field, name));
            fields.iter().filter(is_named).count()
        };
        let by_names = (0..rows.len()).rev().max_by_key(|&index| {
            let row = &rows[index];
            (matches(row), !row.is_comment(), row.width())
        })?;
        let matches = matches(&rows[by_names]);
        let first = if matches > 0 {
            by_names
        } else {
            below_titles(&rows)
        };
        let is_missing = |text| {
            Cell {
                text,
                origin: Origin::JsonWord,
            }
            .is_missing()
        };
        let is_data = rows[first].has_number() || rows[first].names().all(is_missing);
        let has_header = matches > 0 || !is_data;
        Some(Self {
            separator,
            rows,
            first,
            has_header,
            matches,
        })
    }

    fn merit(&self) -> (usize, bool, usize, bool) {
        let top = &self.rows[self.first];
        let fits = |row: &Row| row.cells.len() == top.cells.len();
        let is_regular = self.rows.get(self.first + 1).is_none_or(fits);
        // Semicolons and tabs are seldom there by chance, while commas may be decimal ones.
        let is_deliberate = self.separator != b',' && top.cells.len() > 1 && is_regular;
        // A single column is not split at commas, for the same reason.
        let suits_one_column = self.separator == b';' && top.cells.len() == 1;
        (
            self.matches,
            is_deliberate,
            top.cells.len(),
            suits_one_column,
        )
    }

    fn check_header(&self, fields: &[&str]) -> Result<(), Problem> {
        let top = &self.rows[self.first];
        if self.matches == 0 && !fields.is_empty() {
            let (wanted, found) = (listed(fields.iter().copied()), listed(top.names()));
            let cause = format!("the header must name the columns {wanted}; found {found}");
            return Err(Problem::new(cause).on_line(top.line));
        }
        let is_data = |row: &&Row| {
            let mut pairs = top.names().zip(&row.cells);
            let is_wanted = |name| fields.iter().any(|field| are_alike(field, name));
            self.matches > 0
                && row.cells.len() == top.cells.len()
                && pairs.all(|(name, cell)| !is_wanted(name) || looks_numeric(cell))
        };
        match self.rows[..self.first].iter().find(is_data) {
            Some(row) => {
                let cause = format!(
                    "this looks like data, but is above the header in row {}",
                    top.line
                );
                Err(Problem::new(cause).on_line(row.line))
            }
            None => Ok(()),
        }
    }

    fn columns(&self) -> Result<Vec<Vec<Node<'a>>>, Problem> {
        let top = &self.rows[self.first];
        let count = top.width();
        let mut reader = top.reader.clone();
        let mut cells = Vec::new();
        if self.has_header {
            reader.next(&mut cells)?;
        }
        reader.has_one_column = top.cells.len() == 1;
        let mut columns: Vec<Vec<Node>> = (0..count).map(|_| Vec::new()).collect();
        let mut usual_length = None;
        while let Some(line) = reader.next(&mut cells)? {
            // A separator may end every row, but in one row alone it means that cells have shifted.
            let lengths = [
                count,
                top.cells.len(),
                *usual_length.get_or_insert(cells.len()),
            ];
            if cells.len() < count || width(&cells) > count || !lengths.contains(&cells.len()) {
                return Err(self.ragged(cells.len()).on_line(line));
            }
            for (column, text) in columns.iter_mut().zip(cells.drain(..)) {
                let content = Content::Cell(text, Origin::Table(Notation::Point));
                column.push(Node { line, content });
            }
        }
        if columns[0].is_empty() {
            return Err(Problem::new("there are no rows below the header").on_line(top.line));
        }
        refuse_totals(&columns)?;
        Ok(columns)
    }

    fn ragged(&self, length: usize) -> Problem {
        let top = &self.rows[self.first];
        let (count, line) = (top.width(), top.line);
        let cells = if length == 1 { "cell" } else { "cells" };
        let problem = Problem::new(format!(
            "this row has {length} {cells}, but row {line} has {count}"
        ));
        match top.names().nth(length) {
            Some(name) if self.has_header => problem.under_key(name),
            _ => problem,
        }
    }
}

/// With no names to go by, a title is a row of text set apart from another row of text below it.
fn below_titles(rows: &[Row]) -> usize {
    let is_title = |pair: &&[Row]| {
        let (row, next) = (&pair[0], &pair[1]);
        let is_apart = next.line > row.line + 1 || next.width() > row.width();
        let is_excel_hint = row.cells[0].starts_with("sep=");
        let is_remark = row.cells[0].starts_with("# ") || row.cells[0] == "#";
        is_remark || is_excel_hint || (is_apart && !row.has_number() && !next.has_number())
    };
    rows.windows(2).take_while(is_title).count()
}

/// A last row of totals would pass for data when its label is in a column that is not read.
fn refuse_totals(columns: &[Vec<Node>]) -> Result<(), Problem> {
    const LABELS: [&str; 6] = ["total", "totals", "grand total", "sum", "mean", "average"];
    let is_label = |node: &Node| {
        let text = text_of(node).trim_end_matches(':');
        LABELS.iter().any(|label| label.eq_ignore_ascii_case(text))
    };
    match columns[0].split_last() {
        Some((last, above))
            if is_label(last) && !above.is_empty() && !above.iter().any(is_label) =>
        {
            let label = quoted(text_of(last));
            let cause =
                format!("the last row, {label}, looks like a summary and not data; remove it");
            Err(Problem::new(cause).on_line(last.line))
        }
        _ => Ok(()),
    }
}

fn width(cells: &[Cow<str>]) -> usize {
    cells
        .iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}

fn text_of<'a>(node: &'a Node) -> &'a str {
    match &node.content {
        Content::Cell(text, _) => text,
        Content::List(_) | Content::Object(_) => "",
    }
}
