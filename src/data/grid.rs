//! A file's columns as they are written, for telling what a model makes of them.

use super::cell::Cell;
use super::date::{Date, Undated};
use super::names::assign;
use super::notation::looks_numeric;
use super::tree::{Content, Entry, Node};
use super::value::Names;

#[derive(Clone, Default)]
pub(crate) struct Grid {
    pub(crate) columns: Vec<Column>,
    /// The common length of the columns that are read, if there is one.
    pub(crate) rows: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Column {
    pub(crate) header: String,
    /// The field that it fills.
    pub(crate) field: Option<&'static str>,
    /// Whether it has one cell in each row. Otherwise these are all its cells in turn.
    pub(crate) is_flat: bool,
    pub(crate) cells: Vec<Written>,
}

#[derive(Clone)]
pub(crate) struct Written {
    pub(crate) text: String,
    pub(crate) line: u32,
    pub(crate) meaning: Meaning,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Meaning {
    Missing,
    NotANumber,
    Number(f64),
    Truth(bool),
    Date,
    Name,
}

impl Written {
    fn of(cell: Cell, line: u32) -> Self {
        let meaning = match cell.number() {
            _ if cell.is_missing() => Meaning::Missing,
            Ok(number) if number.is_nan() => Meaning::NotANumber,
            Ok(number) => Meaning::Number(number),
            Err(_) => match cell.truth() {
                Ok(truth) => Meaning::Truth(truth),
                Err(_) if is_a_name(cell.text) => Meaning::Name,
                Err(_) => Meaning::Date,
            },
        };
        let text = cell.text.to_owned();
        Self {
            text,
            line,
            meaning,
        }
    }

    pub(crate) fn is_gap(&self) -> bool {
        matches!(self.meaning, Meaning::Missing | Meaning::NotANumber)
    }

    /// A truth value counts as 0 or 1.
    pub(crate) fn number(&self) -> Option<f64> {
        match self.meaning {
            Meaning::Number(number) => Some(number),
            Meaning::Truth(truth) => Some(truth.into()),
            _ => None,
        }
    }

    /// Text that means the same in any file, whatever its notation for numbers.
    pub(crate) fn plain(&self) -> String {
        match self.meaning {
            Meaning::Number(number) if self.text.parse() != Ok(number) => number.to_string(),
            _ => self.text.clone(),
        }
    }
}

pub(super) fn is_a_name(text: &str) -> bool {
    !looks_numeric(text) && Date::read(text, None) == Err(Undated::NotADate)
}

fn gather(node: &Node, cells: &mut Vec<Written>) {
    match &node.content {
        Content::Object(entries) => entries.iter().for_each(|(_, node)| gather(node, cells)),
        Content::List(items) => items.iter().for_each(|node| gather(node, cells)),
        _ => cells.extend(node.cell().map(|cell| Written::of(cell, node.line))),
    }
}

impl Grid {
    /// `root` need not be a table. A type without fields reads every column.
    pub(super) fn of(root: &Node, fields: Names, rows: Option<usize>) -> Self {
        let whole: [Entry; 1];
        let entries = match root.entries() {
            Some(entries) => entries,
            None => {
                whole = [("values".into(), root.clone())];
                &whole
            }
        };
        let names = Vec::from_iter(entries.iter().map(|(name, _)| &**name));
        let assigned = assign(&names, fields).unwrap_or_default();
        let column = |(place, (name, node)): (usize, &Entry)| {
            let mut cells = Vec::new();
            gather(node, &mut cells);
            let items = node.items();
            Column {
                header: name.to_string(),
                field: assigned.get(place).copied().flatten(),
                is_flat: Some(items.len()) == rows
                    && items.iter().all(|item| item.cell().is_some()),
                cells,
            }
        };
        let columns = entries.iter().enumerate().map(column).collect();
        Self { columns, rows }
    }

    pub(crate) fn column(&self, field: &str) -> Option<&Column> {
        self.columns
            .iter()
            .find(|column| column.field == Some(field))
    }

    /// Keeps the rows of these numbers, which count from 1 and rise.
    pub(crate) fn keep_rows(&mut self, numbers: Option<&[usize]>) {
        let Some(numbers) = numbers else { return };
        for column in self.columns.iter_mut().filter(|column| column.is_flat) {
            let mut all = 1..;
            let is_kept = |number| numbers.binary_search(&number).is_ok();
            column.cells.retain(|_| all.next().is_some_and(is_kept));
        }
        self.rows = self.rows.and(Some(numbers.len()));
    }
}

impl Column {
    /// Whether a user who writes `name` means this column.
    pub(crate) fn is_called(&self, name: &str) -> bool {
        super::names::are_alike(&self.header, name)
    }
}
