//! Gathers the rows of delimited text into columns.

use std::borrow::Cow;

use super::error::{Problem, listed};
use super::formats::Text;
use super::layout::{Layout, width};
use super::limits::check_count;
use super::tree::{Content, Node, Origin, Style};
use super::{Reading, Settings, styles, totals};

/// Parses a table in which the columns named `fields` are wanted, or all if there are none.
pub(super) fn parse<'a>(
    text: &'a Text,
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Node<'a>, Problem> {
    let mut settings = settings.clone();
    if text.is_from_cells {
        settings.separator = Some(',');
    }
    let layout = Layout::of(&text.content, fields, &settings)?;
    let top = layout.top();
    check_count(&text.content, [layout.separator, b'\n'])?;
    if fields.is_empty() && settings.header.is_none() {
        layout.tell_of_doubts(reading);
    }
    let names: Vec<Cow<str>> = match layout.has_header {
        true => top.cells[..top.width()].to_vec(),
        false => (1..=top.width())
            .map(|number| number.to_string().into())
            .collect(),
    };
    let node = |content| Node {
        line: top.line,
        content,
    };
    let lists = layout
        .columns(&text.content)?
        .into_iter()
        .map(|cells| node(Content::List(cells)));
    let mut columns = Vec::from_iter(names.into_iter().zip(lists));
    styles::choose_notations(&mut columns, layout.separator, fields, &settings, reading);
    totals::remove(&mut columns, &settings, reading)?;
    columns.retain(|(name, _)| !name.is_empty());
    Ok(node(Content::Object(columns)))
}

/// Whether `cell`, which may be a slice of `text`, stood in quotes there.
fn is_quoted(cell: &str, text: &str) -> bool {
    let start = cell.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    text.as_bytes().get(start.wrapping_sub(1)) == Some(&b'"')
}

impl<'a> Layout<'a> {
    fn columns(&self, text: &str) -> Result<Vec<Vec<Node<'a>>>, Problem> {
        let top = self.top();
        let count = top.width();
        let mut reader = top.reader.clone();
        let mut cells = Vec::new();
        if self.has_header {
            reader.next(&mut cells)?;
        }
        reader.has_one_column = self.is_single();
        let mut columns: Vec<Vec<Node>> = (0..count).map(|_| Vec::new()).collect();
        let (mut usual_length, mut has_row_names) = (None, None);
        while let Some(line) = reader.next(&mut cells)? {
            // R's `write.table` gives the rows' names no header. Elsewhere an extra cell is a fault.
            let is_named = || {
                let is_marked = is_quoted(&top.cells[0], text) && is_quoted(&cells[0], text);
                self.has_header
                    && width(&cells) == count + 1
                    && (is_marked || b" \t".contains(&self.separator) && cells[0] == "1")
            };
            if *has_row_names.get_or_insert_with(is_named) {
                cells.remove(0);
            }
            // A separator may end every row, but in one row alone it means that cells have shifted.
            let lengths = [
                count,
                top.cells.len(),
                *usual_length.get_or_insert(cells.len()),
            ];
            if cells.len() < count || width(&cells) > count || !lengths.contains(&cells.len()) {
                return Err(self.ragged(cells.len()).on_line(line));
            }
            for (column, cell) in columns.iter_mut().zip(cells.drain(..)) {
                let style = Style {
                    is_quoted: is_quoted(&cell, text),
                    ..Style::PLAIN
                };
                let content = Content::Cell(cell, Origin::Table(style));
                column.push(Node { line, content });
            }
        }
        if columns.first().is_none_or(Vec::is_empty) {
            return Err(Problem::new("there are no rows below the header").on_line(top.line));
        }
        Ok(columns)
    }

    /// With no names to look for, the first row's role is a guess.
    fn tell_of_doubts(&self, reading: &mut Reading) {
        let (top, is_digit) = (self.top(), |c: char| c.is_ascii_digit());
        let counts_from_zero = top
            .names()
            .enumerate()
            .all(|(index, name)| name == index.to_string());
        let resembles_data =
            |name: &str| name.contains(is_digit) && !name.starts_with(char::is_alphabetic);
        let (line, cells) = (top.line, listed(top.names()));
        if self.has_header && top.names().any(resembles_data) {
            reading.note(format!(
                "Row {line}, {cells}, is read as a header. If it is data, set --read header=no."
            ));
        } else if !self.has_header && counts_from_zero {
            reading.note(format!("Row {line}, {cells}, is read as data. If it is the header that pandas gives unnamed columns, set --read header=yes."));
        }
    }

    fn ragged(&self, length: usize) -> Problem {
        let top = self.top();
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
