//! Gathers the rows of delimited text into columns.

use std::borrow::Cow;

use super::error::{Problem, quoted};
use super::layout::{Layout, width};
use super::limits::check_count;
use super::names::are_alike;
use super::notation::{self, Evidence, Notation};
use super::tree::{Content, Node, Origin};

/// Parses a table in which the columns named `fields` are wanted, or all if there are none.
pub(super) fn parse<'a>(text: &'a str, fields: &[&str]) -> Result<Node<'a>, Problem> {
    let layout = Layout::of(text, fields)?;
    let (top, is_single) = (layout.top(), layout.is_single());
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
    fn columns(&self) -> Result<Vec<Vec<Node<'a>>>, Problem> {
        let top = self.top();
        let count = top.width();
        let mut reader = top.reader.clone();
        let mut cells = Vec::new();
        if self.has_header {
            reader.next(&mut cells)?;
        }
        reader.has_one_column = self.is_single();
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

fn text_of<'a>(node: &'a Node) -> &'a str {
    match &node.content {
        Content::Cell(text, _) => text,
        Content::List(_) | Content::Object(_) => "",
    }
}
