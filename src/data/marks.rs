//! Finds the cells that hold no value: those that mark a missing one, and a spreadsheet's errors.

use super::cell::{Cell, is_missing_mark};
use super::date::{Date, Undated};
use super::error::quoted;
use super::formats::Format;
use super::guesses::Rule;
use super::notation::looks_numeric;
use super::tree::{Content, Kind, Node, Origin};
use super::{Reading, Settings};

const ERRORS: [&str; 8] = [
    "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!",
];

/// A number to a field that takes one, and missing to any other.
pub(super) fn is_nan(text: &str) -> bool {
    matches!(text, "NaN" | "nan" | "NAN" | "NaT")
}

pub(super) fn is_word(cell: Cell) -> bool {
    !looks_numeric(cell.text)
        && !is_nan(cell.text)
        && cell.truth().is_err()
        && Date::read(cell.text, None) == Err(Undated::NotADate)
}

impl Settings {
    pub(super) fn refuses_nan_as_text(&self) -> bool {
        self.missing_marks.is_none() && self.follows(Rule::FaultsInText)
    }
}

/// Gives each cell the origin that `choose` finds for it, and says whether there was any.
fn reclassify(column: &mut Node, choose: impl Fn(Cell) -> Option<Origin>) -> bool {
    let mut is_changed = false;
    for node in column.items_mut() {
        if let Content::Cell(text, origin) = &mut node.content
            && let Some(chosen) = choose(Cell {
                text,
                origin: *origin,
            })
        {
            (*origin, is_changed) = (chosen, true);
        }
    }
    is_changed
}

/// For a column that has turned out to hold no numbers. Says whether it had any `NaN`.
pub(super) fn take_nan_as_missing(column: &mut Node) -> bool {
    reclassify(column, |cell| {
        let is_open = !matches!(cell.origin, Origin::Text | Origin::Missing);
        (is_open && is_nan(cell.text)).then_some(Origin::Missing)
    })
}

/// Applies the user's marks for a missing value, or else the usual ones. Says whether JSON must
/// then be read as the table that this column is of.
pub(super) fn choose(
    name: &str,
    column: &mut Node,
    format: Format,
    settings: &Settings,
    reading: &mut Reading,
) -> bool {
    if format != Format::Json && settings.follows(Rule::FaultsInText) {
        reclassify(column, |cell| {
            let is_error = cell.text.starts_with('#') && ERRORS.contains(&cell.text);
            is_error.then_some(Origin::Fault)
        });
    }
    if let Some(marks) = &settings.missing_marks {
        reclassify(column, |cell| match cell.text {
            "" => None,
            "null" if cell.origin == Origin::JsonWord => None,
            text if marks.iter().any(|mark| mark == text) => Some(Origin::Missing),
            text => is_missing_mark(text).then_some(Origin::Text),
        });
        return true;
    }
    if !settings.follows(Rule::MarksInText) {
        let is_changed = reclassify(column, |cell| match cell.origin {
            _ if cell.text == "." => Some(Origin::Text),
            Origin::Table(style) => Some(Origin::Table(style.of_kind(Kind::Quoted))),
            _ => None,
        });
        return is_changed;
    }
    let is_parquet = format == Format::Parquet && settings.follows(Rule::TypedCells);
    let is_mark = |cell: Cell| {
        let is_quoted = matches!(cell.kind(), Kind::Quoted | Kind::JsonString);
        is_quoted && !cell.text.is_empty() && (cell.is_missing() || is_parquet && is_nan(cell.text))
    };
    let has_words = |column: &Node| column.values().any(is_word);
    let mut is_changed = false;
    let example = column.cells().find(|&cell| is_mark(cell));
    if let Some(example) = example {
        let is_text = settings.recorded_column(name).quoted_marks_are_text;
        let is_text = is_text.unwrap_or_else(|| {
            settings.fitted_column(name).quoted_marks_are_text == Some(true)
                || has_words(column)
                || is_parquet && column.values().next().is_none()
        });
        reading.guesses.column_mut(name).quoted_marks_are_text = Some(is_text);
        if is_text && !is_parquet {
            let (name, mark) = (quoted(name), quoted(example.text));
            reading.note(format!("In column {name}, {mark} is read as text, since it is in quotes. If it marks a missing value, set --read missing={}.", example.text));
        }
        is_changed = is_text && reclassify(column, |cell| is_mark(cell).then_some(Origin::Text));
    }
    if settings.refuses_nan_as_text()
        && column.cells().any(|cell| is_nan(cell.text))
        && has_words(column)
    {
        take_nan_as_missing(column);
    }
    is_changed
}
