//! Splits delimited text into records.
//!
//! The csv crate reads an unclosed quote as a cell that runs to the end of the file, and so would
//! lose rows without a word. Here that, and text after a closing quote, is an error.

use std::borrow::Cow;

use super::error::Problem;
use super::limits::MOST_COLUMNS;

#[derive(Clone)]
pub(super) struct Records<'a> {
    rest: &'a str,
    separator: u8,
    line: u32,
    /// In a table of one column, `""` is how an empty cell is told from a blank row.
    pub(super) has_one_column: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, separator: u8) -> Self {
        Self {
            rest: text,
            separator,
            line: 1,
            has_one_column: false,
        }
    }

    /// Reads the trimmed cells of the next record that is not blank, and gives its line.
    /// After an error, reading goes on at the following line.
    pub(super) fn next(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<Option<u32>, Problem> {
        while !self.rest.is_empty() {
            let (start, line) = (self.rest, self.line);
            if let Err(problem) = self.record(cells) {
                self.rest = start.split_once('\n').map_or("", |(_, rest)| rest);
                self.line = line + 1;
                return Err(problem.on_line(line));
            }
            let is_empty_cell = self.has_one_column && start.starts_with('"');
            if is_empty_cell || cells.iter().any(|cell| !cell.is_empty()) {
                return Ok(Some(line));
            }
        }
        Ok(None)
    }

    /// The line after the last record that was read.
    pub(super) fn line(&self) -> u32 {
        self.line
    }

    /// Where spaces separate, any run of them counts once.
    fn skip_spaces(&mut self) {
        if self.separator == b' ' {
            self.rest = self.rest.trim_start_matches([' ', '\t']);
        }
    }

    fn record(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<(), Problem> {
        cells.clear();
        self.skip_spaces();
        while cells.len() < MOST_COLUMNS {
            cells.push(match self.rest.trim_start_matches(' ').strip_prefix('"') {
                Some(inside) => self.quoted(inside, cells.len() + 1)?,
                None => self.up_to_separator().into(),
            });
            self.skip_spaces();
            let is_last = self.rest.bytes().next().is_none_or(|byte| byte == b'\n');
            if is_last || self.separator != b' ' {
                self.rest = self.rest.get(1..).unwrap_or("");
            }
            if is_last {
                self.line += 1;
                return Ok(());
            }
        }
        Err(Problem::new(format!(
            "the row has more than the limit of {MOST_COLUMNS} columns"
        )))
    }

    fn up_to_separator(&mut self) -> &'a str {
        let end = self.rest.bytes().position(|byte| {
            byte == self.separator || byte == b'\n' || [byte, self.separator] == *b"\t "
        });
        let (text, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        text.trim()
    }

    fn quoted(&mut self, inside: &'a str, number: usize) -> Result<Cow<'a, str>, Problem> {
        let mut end = 0;
        loop {
            let unclosed = || {
                Problem::new(format!(
                    "the quote that opens cell {number} is never closed"
                ))
            };
            end += inside[end..].find('"').ok_or_else(unclosed)?;
            if !inside[end + 1..].starts_with('"') {
                break;
            }
            end += 2;
        }
        self.rest = &inside[end + 1..];
        if !self.up_to_separator().is_empty() {
            return Err(Problem::new(format!(
                "cell {number} has text after its closing quote"
            )));
        }
        self.line += inside[..end].matches('\n').count() as u32;
        let text = inside[..end].trim();
        Ok(if text.contains('"') {
            text.replace("\"\"", "\"").into()
        } else {
            text.into()
        })
    }
}
