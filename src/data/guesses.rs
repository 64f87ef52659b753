//! What the reader chose where a file left it open. A saved run keeps this, and new rows go by it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::Settings;
use super::date::Count;
use super::names::are_alike;
use super::notation::Notation;
use super::spelling::Form;

/// The reader's version. Raise it with any new [`Rule`].
pub(crate) const READER: u32 = 3;

/// Part of the stored format. Rows are lines of the file, from 1.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Guesses {
    pub(crate) reader: u32,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) encoding: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) sheet: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) table: Option<Bounds>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub(super) columns: BTreeMap<String, Manner>,
}

/// Where a table is in its text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Bounds {
    pub(super) separator: char,
    pub(super) first_row: u32,
    pub(super) has_header: bool,
    /// The last before any notes.
    pub(super) last_row: u32,
    /// How many rows at its end are totals.
    pub(super) summary_rows: usize,
}

/// How a column is written, as far as that matters to its values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct Manner {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) decimal: Option<Notation>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) day_first: Option<bool>,
    /// What its numbers count, should they be read as dates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) as_dates: Option<Count>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) quoted_marks_are_text: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(super) unicode: Option<Form>,
}

/// A change to how a file is read that an earlier version read in another fair way. A run that such
/// a version began goes on without it. The correction of a plain misreading is no rule.
#[derive(Clone, Copy)]
pub(super) enum Rule {
    /// Thousands are told by sizes and by unread columns, and `5%` is a number.
    WiderNumbers,
    /// `.` is missing, and so is `NA` as text unless it is in quotes.
    MarksInText,
    /// A last row that holds the sums is left out.
    Totals,
    /// What is valid UTF-8 is kept in a file that is not.
    MixedEncodings,
    SpacesSeparate,
    /// Notes below a table are left out, and so are totals with a label in any column.
    Footers,
    /// `NaN` is no name, and nor is `#REF!`.
    FaultsInText,
    /// Only a file's text is read by its decimal mark and its marks of a missing value, and all of it is.
    TypedCells,
    MergedCells,
    /// A sheet that holds no table is passed over.
    NotesSheets,
    /// A moment has the month and weekday of its own time zone.
    LocalTimes,
    /// A name in two Unicode forms is one.
    OneSpelling,
}

impl Rule {
    fn first_reader(self) -> u32 {
        match self {
            Self::WiderNumbers
            | Self::MarksInText
            | Self::Totals
            | Self::MixedEncodings
            | Self::SpacesSeparate => 2,
            _ => 3,
        }
    }
}

impl Guesses {
    /// All that is known of a run that kept no record.
    pub(crate) fn of_reader(reader: u32) -> Self {
        Self {
            reader,
            encoding: None,
            sheet: None,
            table: None,
            columns: BTreeMap::new(),
        }
    }

    pub(super) fn column_mut(&mut self, name: &str) -> &mut Manner {
        self.columns.entry(name.to_owned()).or_default()
    }
}

impl Default for Guesses {
    fn default() -> Self {
        Self::of_reader(READER)
    }
}

impl Settings {
    /// The version of the reader to read as.
    pub(super) fn reader(&self) -> u32 {
        self.recorded.as_ref().map_or(READER, |own| own.reader)
    }

    pub(super) fn follows(&self, rule: Rule) -> bool {
        // A name or a month must mean in new rows what it meant in the fit.
        let is_shared = matches!(rule, Rule::MarksInText | Rule::LocalTimes);
        let fitted = self.fitted.as_ref().filter(|_| is_shared);
        fitted.map_or(self.reader(), |fitted| fitted.reader) >= rule.first_reader()
    }

    /// Otherwise a run of an earlier release keeps a level for each spelling.
    pub(crate) fn merges_spellings(&self) -> bool {
        self.follows(Rule::OneSpelling)
    }

    pub(super) fn recorded_table(&self) -> Option<Bounds> {
        self.recorded.as_ref()?.table
    }

    pub(super) fn recorded_column(&self, name: &str) -> Manner {
        let found = self.recorded.as_ref().and_then(|own| own.columns.get(name));
        found.copied().unwrap_or_default()
    }

    /// The fitted file's column for the same field, whatever its header there.
    pub(super) fn fitted_column(&self, name: &str) -> Manner {
        let found = self.fitted.as_ref().and_then(|Guesses { columns, .. }| {
            let alike = || columns.iter().find(|(own, _)| are_alike(own, name));
            columns.get(name).or_else(|| Some(alike()?.1))
        });
        found.copied().unwrap_or_default()
    }
}
