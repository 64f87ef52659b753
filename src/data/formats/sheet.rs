//! Typed cells as comma-separated text, which then takes the way of any table.

use std::borrow::Borrow;

use super::{Format, Text};
use crate::data::error::Problem;
use crate::data::limits::{MOST_COLUMNS, check_size};
use crate::data::memory::claim;

/// What a cell holds.
#[derive(Clone)]
pub(super) enum Written {
    Text(String),
    /// A number, date or truth value as Rust writes it, an error from its `#`, or a formula from its `=`.
    Typed(String),
}

impl Written {
    pub(super) fn text(&self) -> &str {
        let (Self::Text(text) | Self::Typed(text)) = self;
        text
    }
}

/// Text is always in quotes, and nothing else is.
pub(super) struct Sheet {
    text: String,
    spare: usize,
}

impl Sheet {
    /// An empty one, which as it grows leaves `spare` bytes of memory to whatever fills it.
    pub(super) fn leaving(spare: usize) -> Self {
        let text = String::new();
        Self { text, spare }
    }

    /// Adds a row of `width` cells, of which those with a value are given in order with their places.
    pub(super) fn add_row(
        &mut self,
        width: usize,
        cells: impl Iterator<Item = (usize, impl Borrow<Written>)>,
    ) -> Result<(), Problem> {
        if width > MOST_COLUMNS {
            return Err(Problem::new(format!(
                "the table has more than the limit of {MOST_COLUMNS} columns"
            )));
        }
        let (mut at, start) = (0, self.text.len());
        for (place, cell) in cells {
            self.add(&",".repeat(place.saturating_sub(at)))?;
            match cell.borrow() {
                Written::Typed(text) if !text.contains([',', '"', '\n']) => self.add(text)?,
                cell if cell.text().trim().is_empty() => {}
                cell => {
                    for part in cell.text().trim().split('"') {
                        ["\"", part, "\""]
                            .iter()
                            .try_for_each(|text| self.add(text))?;
                    }
                }
            }
            at = place;
        }
        self.add(&",".repeat(width.saturating_sub(at + 1)))?;
        // Alone in its row, an empty cell must not pass for a blank line.
        if self.text.len() == start && width == 1 {
            self.add("\"\"")?;
        }
        self.add("\n")
    }

    fn add(&mut self, more: &str) -> Result<(), Problem> {
        let length = self.text.len() + more.len();
        if length > self.text.capacity() {
            claim(2 * length + self.spare)?;
        }
        check_size(length as u64)?;
        self.text += more;
        Ok(())
    }

    pub(super) fn into_text(mut self, format: Format) -> Text<'static> {
        self.text.shrink_to_fit();
        Text {
            content: self.text.into(),
            format,
            aside: String::new(),
        }
    }
}
