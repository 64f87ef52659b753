//! What the reader has to say of a file that it could read.

use std::collections::BTreeMap;
use std::fmt;

/// An account of how a file was read, from [`Source::read`](super::Source::read).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Reading {
    pub(super) notices: Vec<Notice>,
    /// For each row that was kept, its place among the file's rows of data, from 1.
    pub(crate) row_numbers: Option<Vec<usize>>,
    /// What was imputed in each column.
    pub(super) fills: BTreeMap<String, String>,
    /// The names that the type asked for.
    pub(crate) fields: &'static [&'static str],
    pub(crate) guesses: super::Guesses,
    /// What an earlier version of the reader would have got plainly wrong.
    pub(crate) corrections: Vec<String>,
    /// Of the values, if the settings ask for it.
    pub(super) digest: u64,
}

/// A guess that could change a value, rows that were left out or filled, or a column that was not found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    text: String,
    is_warning: bool,
}

impl Reading {
    /// What was guessed, dropped or imputed, each with the setting that would change it.
    #[must_use]
    pub fn notices(&self) -> &[Notice] {
        &self.notices
    }

    /// How many rows were kept, if the data are a table.
    #[must_use]
    pub fn rows(&self) -> Option<usize> {
        self.row_numbers.as_ref().map(Vec::len)
    }

    /// Whether both gave the same values. Their settings must have asked for a digest.
    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        self.digest == other.digest && self.row_numbers == other.row_numbers
    }

    pub(crate) fn correct(&mut self, misreading: String) {
        self.corrections.push(misreading);
    }

    pub(crate) fn note(&mut self, text: String) {
        let is_warning = false;
        self.notices.push(Notice { text, is_warning });
    }

    pub(super) fn warn(&mut self, text: String) {
        let is_warning = true;
        self.notices.push(Notice { text, is_warning });
    }
}

impl Notice {
    /// Whether it is more likely a mistake than not, as when a column is not found.
    #[must_use]
    pub fn is_warning(&self) -> bool {
        self.is_warning
    }
}

impl fmt::Display for Notice {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
