//! The cells of one sheet of a workbook.

use std::collections::BTreeMap;

use calamine::{DataRef, Dimensions, XlsxFormulaMetadata};
use lazyppl_runtime::__private::Arrange;

use super::sheet::{Sheet, Written};
use super::workbook::{Maker, Workbook};
use super::{Format, Text};
use crate::data::error::Problem;
use crate::data::guesses::Rule;
use crate::data::limits::{check_size, check_values};
use crate::data::memory::{self, OVERHEAD};
use crate::data::names::are_alike;
use crate::data::source::unreadable;
use crate::data::{Date, Reading, Settings};

/// The header is looked for in this many rows.
const ROWS_SEARCHED: usize = 200;

/// A cell's row and column, and what it holds.
type Cell = ((u32, u32), Written);

#[derive(Default)]
pub(super) struct Worksheet {
    /// In order, and none of them empty.
    cells: Vec<Cell>,
    size: u64,
    has_early_dates: bool,
}

impl Worksheet {
    pub(super) fn read(workbook: &mut Workbook<'_>, name: &str) -> Result<Self, Problem> {
        let (mut sheet, is_1904) = (Self::default(), workbook.file.has_1904_epoch());
        let mut reader = (workbook.file.worksheet_cells_reader(name)).map_err(unreadable)?;
        // By column, the formulas whose value is 0, unless some other there has a value.
        let mut zeros = BTreeMap::<u32, Option<Vec<(usize, Written)>>>::new();
        while let Some(cell) = (reader.next_cell_with_formula_metadata()).map_err(unreadable)? {
            let is_zero = match cell.value {
                DataRef::Float(number) => number == 0.0,
                DataRef::DateTime(moment) => moment.as_f64() == 0.0,
                _ => false,
            };
            let formula = cell.formula.as_ref().map(uncomputed);
            if let Some(formula) = formula.clone().filter(|_| workbook.is_uncomputed) {
                let column = zeros.entry(cell.pos.1).or_insert(Some(Vec::new()));
                match column {
                    Some(column) if is_zero => memory::push(column, (sheet.cells.len(), formula))?,
                    _ if cell.value == DataRef::Empty => {}
                    _ => *column = None,
                }
            }
            let written = match cell.value {
                DataRef::Int(number) => Written::Typed(number.to_string()),
                DataRef::Float(number) => Written::Typed(number.to_string()),
                DataRef::Bool(truth) => Written::Typed(truth.to_string()),
                DataRef::SharedString(text) => Written::Text(text.to_owned()),
                DataRef::String(text) | DataRef::DurationIso(text) => Written::Text(text),
                DataRef::DateTimeIso(text) => Written::Typed(text),
                DataRef::DateTime(span) if span.is_duration() => {
                    Written::Typed(span.as_f64().to_string())
                }
                DataRef::DateTime(moment) => {
                    sheet.has_early_dates |= moment.as_f64() < 0.0;
                    Written::Typed(date(moment.as_f64(), is_1904, workbook.maker))
                }
                DataRef::Error(error) => {
                    Written::Typed(format!("#{}", error.to_string().trim_start_matches('#')))
                }
                DataRef::Empty => formula.unwrap_or(Written::Typed(String::new())),
            };
            if !written.text().is_empty() {
                sheet.add((cell.pos, written))?;
            }
        }
        for (index, formula) in zeros.into_values().flatten().flatten() {
            sheet.cells[index].1 = formula;
        }
        sheet.arrange()?;
        Ok(sheet)
    }

    /// Many cells can share one long text.
    fn add(&mut self, cell: Cell) -> Result<(), Problem> {
        let length = cell.1.text().len();
        self.size += length as u64;
        check_size(self.size).and(check_values(self.cells.len()))?;
        memory::claim(2 * (length + OVERHEAD))?;
        memory::push(&mut self.cells, cell)
    }

    fn arrange(&mut self) -> Result<(), Problem> {
        if !self.cells.is_sorted_by_key(|cell| cell.0) {
            memory::claim_for::<Cell>(2 * self.cells.len())?;
            self.cells.arrange_by_key(|cell| cell.0);
        }
        Ok(())
    }

    fn rows(&self) -> impl Iterator<Item = &[Cell]> {
        self.cells.chunk_by(|a, b| a.0.0 == b.0.0)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// Notes may hold a date or a version, but hardly a second number below it.
    pub(super) fn has_numbers(&self) -> bool {
        let is_typed = |cell: &Cell| matches!(cell.1, Written::Typed(_));
        let mut rows = self.rows().filter(|row| row.iter().any(is_typed));
        rows.nth(1).is_some()
    }

    /// The most of `fields` that one row names.
    pub(super) fn most_named(&self, fields: &[&str]) -> usize {
        let named = |row: &[Cell]| {
            let is_named = |field: &&&str| row.iter().any(|cell| are_alike(field, cell.1.text()));
            fields.iter().filter(is_named).count()
        };
        let rows = self.rows().take(ROWS_SEARCHED);
        rows.map(named).max().unwrap_or(0)
    }

    /// Gives every cell of a merged range its value, and says whether there was any. A row that has
    /// nothing of its own stays blank, and a title or a heading is not repeated along its row.
    fn fill(&mut self, ranges: &[Dimensions]) -> Result<bool, Problem> {
        let own = self.cells.len();
        let last_column = self.cells.iter().map(|cell| cell.0.1).max().unwrap_or(0);
        // A range may name far more cells than it fills.
        let mut visited = 0;
        for &Dimensions { start, end } in ranges {
            let find = |cells: &[Cell], place| cells[..own].partition_point(|cell| cell.0 < place);
            let mut at = find(&self.cells, start);
            let Some((_, value)) = self.cells[..own].get(at).filter(|cell| cell.0 == start) else {
                continue;
            };
            let value = value.clone();
            while let Some(row) = self.cells[..own].get(at).map(|cell| cell.0.0)
                && row <= end.0
            {
                let (first, next) = (
                    find(&self.cells, (row, 0)),
                    find(&self.cells, (row, u32::MAX)).max(at + 1),
                );
                let is_typed = |cell: &Cell| matches!(cell.1, Written::Typed(_));
                let is_data = next - first > 1 && self.cells[first..next].iter().any(is_typed);
                let last = if is_data {
                    end.1.min(last_column)
                } else {
                    start.1
                };
                for column in start.1..=last {
                    visited += 1;
                    check_values(visited)?;
                    let row_cells = &self.cells[first..next];
                    if row_cells
                        .binary_search_by_key(&column, |cell| cell.0.1)
                        .is_err()
                    {
                        self.add(((row, column), value.clone()))?;
                    }
                }
                at = next;
            }
        }
        self.arrange()?;
        self.cells.dedup_by_key(|cell| cell.0);
        Ok(self.cells.len() > own)
    }

    /// Each row keeps its number, for messages.
    pub(super) fn into_text(
        mut self,
        workbook: &mut Workbook<'_>,
        name: &str,
        settings: &Settings,
        reading: &mut Reading,
    ) -> Result<Text<'static>, Problem> {
        if settings.follows(Rule::MergedCells) {
            let ranges = workbook.file.merge_cells_by_sheet_name(name);
            if self.fill(&ranges.map_err(unreadable)?)? {
                reading.note("Each cell of a merged range is given the range's value.".into());
            }
        }
        if self.has_early_dates {
            reading.correct("its dates before 1900 were all read as one day".into());
            reading.note("The sheet has dates before 1900, which some programs count a day apart. Check one, or save them as text.".into());
        }
        let columns = || self.cells.iter().map(|((_, column), _)| *column as usize);
        let first = columns().min().unwrap_or(0);
        let width = columns().max().unwrap_or(0) + 1 - first;
        let (mut sheet, mut next) = (Sheet::leaving(0), 0);
        for row in self.rows() {
            let number = row[0].0.0 as usize;
            check_values(number)?;
            let blank_width = usize::from(width == 1 && next > 0);
            let nothing = std::iter::empty::<(usize, Written)>;
            (next..number).try_for_each(|_| sheet.add_row(blank_width, nothing()))?;
            let cells = row.iter().map(|((_, at), own)| (*at as usize - first, own));
            sheet.add_row(width, cells)?;
            next = number + 1;
        }
        Ok(sheet.into_text(Format::Workbook))
    }
}

/// A formula that has no value, by the function that it starts with.
fn uncomputed(formula: &XlsxFormulaMetadata) -> Written {
    let text = match formula {
        XlsxFormulaMetadata::Normal { formula } | XlsxFormulaMetadata::Shared { formula, .. } => {
            formula.as_str()
        }
        _ => "",
    };
    let start = text.split(|c: char| !c.is_ascii_alphabetic()).next();
    Written::Typed(format!("={}", start.unwrap_or("")))
}

/// Excel counts a 29 February 1900 that never was, and has no days before that year.
fn date(days: f64, is_1904: bool, maker: Maker) -> String {
    const START_OF_1970: f64 = 25_569.0;
    let shift = match (days, maker) {
        _ if is_1904 => 1462.0,
        (0.0..1.0, _) | (..0.0, Maker::XlsxWriter) => 1.0,
        (_, Maker::LibreOffice) | (..0.0, _) => 0.0,
        (..60.0, _) => 1.0,
        (..61.0, _) => return "1900-02-29".into(),
        _ => 0.0,
    };
    let whole = 86_400_000.0 * (days.floor() + shift - START_OF_1970);
    let milliseconds = whole + (86_400_000.0 * (days - days.floor())).round();
    let date = Date::from_milliseconds(milliseconds as i64).filter(|_| days.is_finite());
    // As a level's name this text addresses draws, so a time always has its milliseconds.
    match date.map(|date| date.to_string()) {
        Some(text) if text.contains('T') && !text.contains('.') => text + ".000",
        text => text.unwrap_or_else(|| "#NUM!".into()),
    }
}
