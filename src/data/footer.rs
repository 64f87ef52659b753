//! Tells the notes below a table from its last rows.

use std::borrow::Cow;

use super::cell::{Cell, is_missing_mark};
use super::marks::is_word;
use super::notation::looks_numeric;
use super::records::Records;
use super::tree::{Node, Origin};

const MOST_NOTES: usize = 100;
/// With a colon after one of these, a note names itself.
const HEADINGS: [&str; 12] = [
    "source",
    "sources",
    "note",
    "notes",
    "footnote",
    "footnotes",
    "key",
    "legend",
    "nb",
    "updated",
    "quelle",
    "fuente",
];

/// A row that may be the first of the notes.
pub(super) struct Candidate<'r, 'a> {
    pub(super) cells: &'r [Cow<'a, str>],
    pub(super) is_ragged: bool,
    /// Whether it follows the table's first blank line.
    pub(super) is_apart: bool,
    pub(super) above: &'r [Vec<Node<'a>>],
}

fn filled<'r>(cells: &'r [Cow<str>]) -> impl Iterator<Item = (usize, &'r str)> {
    let texts = cells.iter().map(|cell| &**cell).enumerate();
    texts.filter(|(_, text)| !text.is_empty())
}

fn is_headed(text: &str) -> bool {
    let heading = text.split_once(':').filter(|(head, _)| head.len() < 40);
    let word = heading.and_then(|(head, _)| head.trim_end().rsplit(' ').next());
    let is_signed = text.starts_with(['*', '†', '‡', '©']) && text.contains(' ');
    word.is_some_and(|word| HEADINGS.iter().any(|own| own.eq_ignore_ascii_case(word)))
        || is_signed
        || text.starts_with("# ")
}

impl Candidate<'_, '_> {
    /// Whether this row and all of `rest` are notes. With `must_be_sure`, it takes two signs.
    pub(super) fn begins_notes(&self, rest: &Records, must_be_sure: bool) -> bool {
        let mut own = filled(self.cells);
        let Some((place, text)) = own.next() else {
            return false;
        };
        let is_alone = own.next().is_none();
        // Nearly every row is settled here.
        if !self.is_apart && !text.contains([' ', ':']) || self.above[0].is_empty() {
            return false;
        }
        let above = self.above.get(place).map_or(&[][..], Vec::as_slice);
        let recent = || above.iter().rev().take(MOST_NOTES);
        let is_note = if is_headed(text) {
            let is_odd = self.is_apart || self.is_ragged;
            let is_usual = || recent().any(|node| is_headed(node.text()));
            let is_data = text.starts_with(['*', '#']) && has_number(self.cells);
            is_odd || !must_be_sure && !is_data && !is_usual()
        } else {
            let is_sentence = |least| text.split(' ').filter(|w| w.len() > 1).count() >= least;
            let is_among_numbers = || !recent().filter_map(Node::cell).any(is_name);
            let is_new = || recent().all(|node| node.text() != text);
            let origin = Origin::JsonString;
            // Alone in a row, a name whose values are missing looks much like a note.
            !must_be_sure
                && is_alone
                && is_name(Cell { text, origin })
                && match self.is_apart {
                    true => is_among_numbers() || is_sentence(3) && is_new(),
                    false => self.above.len() > 1 && is_sentence(4) && is_among_numbers(),
                }
        };
        is_note && self.are_notes(rest.clone())
    }

    /// A comma may have cut a note in two, so a row is data only if it starts with a short label.
    fn are_notes(&self, mut rest: Records) -> bool {
        let mut cells = Vec::new();
        for _ in 0..MOST_NOTES {
            match rest.next(&mut cells) {
                Ok(None) => return true,
                Ok(Some(_)) => {
                    let first = filled(&cells).next().map_or("", |(_, text)| text);
                    let is_full = !self.is_apart && filled(&cells).count() == self.above.len();
                    let is_label = !is_headed(first) && first.split(' ').count() < 5;
                    if is_label && (is_full || has_number(&cells)) {
                        return false;
                    }
                }
                Err(_) => {}
            }
        }
        false
    }
}

fn is_name(cell: Cell) -> bool {
    !is_missing_mark(cell.text) && is_word(cell)
}

fn has_number(cells: &[Cow<str>]) -> bool {
    filled(cells).any(|(_, text)| looks_numeric(text))
}
