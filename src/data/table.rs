//! Gathers the rows of delimited text into columns.

use std::borrow::Cow;

use super::error::{Problem, listed, quoted};
use super::footer::Candidate;
use super::formats::{Format, Text};
use super::guesses::{Bounds, Rule};
use super::layout::{Layout, width};
use super::limits::check_count;
use super::memory::{self, OVERHEAD};
use super::tree::{Content, Kind, Node, Origin, Style};
use super::{Reading, Settings, styles, totals};

/// Parses a table in which the columns named `fields` are wanted, or all if there are none.
pub(super) fn parse<'a>(
    text: &'a Text,
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Node<'a>, Problem> {
    let mut settings = settings.clone();
    if text.format != Format::Delimited {
        settings.separator = Some(',');
    }
    let layout = Layout::of(&text.content, fields, &settings)?;
    let top = layout.top();
    check_count(&text.content, [layout.separator, b'\n'])?;
    if fields.is_empty() && settings.header.is_none() {
        layout.tell_of_doubts(reading);
    }
    // For all that is kept of each column while it is looked at.
    memory::claim(1000 * top.width())?;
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
    let lists = layout.columns(text, &settings, reading)?;
    let last_row = lists[0].last().map_or(top.line, |last| last.line);
    let lists = lists.into_iter().map(|cells| node(Content::List(cells)));
    let mut columns = Vec::from_iter(names.into_iter().zip(lists));
    let written = (text.format, layout.separator);
    styles::choose_notations(&mut columns, written, fields, &settings, reading);
    reading.guesses.table = Some(Bounds {
        separator: layout.separator.into(),
        first_row: top.line,
        has_header: layout.has_header,
        last_row,
        summary_rows: totals::remove(&mut columns, &settings, reading)?,
    });
    columns.retain(|(name, _)| !name.is_empty());
    Ok(node(Content::Object(columns)))
}

/// Of typed cells, only text is in quotes.
fn origin_of(cell: &str, is_quoted: bool, text: &Text, settings: &Settings) -> Origin {
    let kind = match (text.format, is_quoted) {
        (Format::Delimited, true) => Kind::Quoted,
        (Format::Parquet, true) if settings.follows(Rule::TypedCells) => Kind::Quoted,
        (Format::Delimited, false) | (_, true) => Kind::Plain,
        _ if cell.starts_with(['=', '#']) && cell != "#N/A" => return Origin::Fault,
        _ => Kind::Typed,
    };
    Origin::Table(Style::PLAIN.of_kind(kind))
}

/// Whether `cell`, which may be a slice of `text`, stood in quotes there.
fn is_quoted(cell: &str, text: &str) -> bool {
    let start = cell.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
    text.as_bytes().get(start.wrapping_sub(1)) == Some(&b'"')
}

/// So that columns are made once, at their full size.
fn most_rows(text: &str, columns: usize) -> usize {
    let lines = text.split('\n').filter(|line| !line.is_empty()).count();
    lines.min(text.len() / columns + 1)
}

impl<'a> Layout<'a> {
    fn columns(
        &self,
        text: &Text,
        settings: &Settings,
        reading: &mut Reading,
    ) -> Result<Vec<Vec<Node<'a>>>, Problem> {
        let top = self.top();
        let count = top.width();
        let mut reader = top.reader.clone();
        let mut cells = Vec::new();
        if self.has_header {
            reader.next(&mut cells)?;
        }
        reader.has_one_column = self.is_single();
        let most_rows = most_rows(&text.content, count);
        memory::claim_for::<Node>(most_rows * count)?;
        let mut columns = Vec::from_iter((0..count).map(|_| Vec::with_capacity(most_rows)));
        let is_delimited = text.format == Format::Delimited;
        let last_row = settings.recorded_table().map(|table| table.last_row);
        let may_have_notes =
            last_row.is_none() && text.format != Format::Parquet && settings.follows(Rule::Footers);
        let (mut usual_length, mut has_row_names, mut aside) = (None, None, None);
        let (mut next_line, mut gaps) = (None, 0);
        while let Some(line) = reader.next(&mut cells)? {
            if last_row.is_some_and(|last| line > last) {
                break;
            }
            // R's `write.table` gives the rows' names no header. Elsewhere an extra cell is a fault.
            let is_named = || {
                let is_marked = [&top.cells[0], &cells[0]].map(|own| is_quoted(own, &text.content));
                self.has_header
                    && is_delimited
                    && width(&cells) == count + 1
                    && (is_marked == [true; 2]
                        || b" \t".contains(&self.separator) && cells[0] == "1")
            };
            let start = usize::from(*has_row_names.get_or_insert_with(is_named));
            // A separator may end every row, but in one row alone it means that cells have shifted.
            let length = cells.len() - start;
            let lengths = [count, top.cells.len(), *usual_length.get_or_insert(length)];
            let is_too_wide = width(&cells[start..]) > count;
            let is_ragged = length < count || is_too_wide || !lengths.contains(&length);
            let is_after_gap = next_line.is_some_and(|next| line > next);
            gaps += usize::from(is_after_gap);
            next_line = Some(reader.line());
            // In a sheet of one column, a blank row is a missing value unless notes follow it.
            let is_blank = |node: &&Node| count == 1 && !is_delimited && node.text().is_empty();
            let follows_blank = columns[0].last().filter(is_blank).is_some();
            let candidate = Candidate {
                cells: &cells,
                is_ragged,
                is_apart: is_after_gap && gaps == 1 || follows_blank,
                above: &columns,
            };
            if may_have_notes && candidate.begins_notes(&reader, settings.totals_row == Some(false))
            {
                let note = cells.iter().find(|cell| !cell.is_empty());
                let note = quoted(note.map_or("", |note| note));
                reading.note(format!("From row {line}, {note}, the rows are taken for notes and left out. If they are data, set --read last-row=data."));
                while columns[0].pop_if(|node| is_blank(&&*node)).is_some() {}
                break;
            }
            // No cell of a sheet can have shifted, so those beside the table are remarks.
            if is_too_wide && !is_delimited && self.has_header {
                aside.get_or_insert(line);
                if width(&cells[..count]) == 0 {
                    continue;
                }
            } else if is_ragged {
                return Err(self.ragged(length).on_line(line));
            }
            for (column, cell) in columns.iter_mut().zip(cells.drain(..).skip(start)) {
                if let Cow::Owned(text) = &cell {
                    memory::claim(text.capacity() + OVERHEAD)?;
                }
                memory::claim_for_text(cell.len())?;
                let is_quoted = matches!(cell, Cow::Owned(_)) || is_quoted(&cell, &text.content);
                let origin = origin_of(&cell, is_quoted, text, settings);
                let content = Content::Cell(cell, origin);
                memory::push(column, Node { line, content })?;
            }
        }
        if let Some(line) = aside {
            reading.note(format!(
                "The cells to the right of the header, as in row {line}, are not read."
            ));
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
