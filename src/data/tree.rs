//! What every format is parsed into. A table is an object of lists, one for each column.

use std::borrow::Cow;

use super::cell::Cell;
use super::date::Count;
use super::error::Problem;
use super::memory::{OVERHEAD, claim};
use super::notation::Notation;

pub(super) type Entry<'a> = (Cow<'a, str>, Node<'a>);

#[derive(Clone)]
pub(super) struct Node<'a> {
    pub(super) line: u32,
    pub(super) content: Content<'a>,
}

#[derive(Clone)]
pub(super) enum Content<'a> {
    /// Kept as text until the type that it must have is known.
    Cell(Cow<'a, str>, Origin),
    List(Vec<Node<'a>>),
    Object(Vec<Entry<'a>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Table(Style),
    JsonString,
    /// A number, `true`, `false` or `null`.
    JsonWord,
    /// Not missing, though it looks so.
    Text,
    /// Missing, though it has none of the usual marks.
    Missing,
    /// A spreadsheet's error, or a formula that has no value.
    Fault,
}

/// How a cell of a table is written.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Style {
    pub(super) notation: Notation,
    pub(super) day_first: Option<bool>,
    pub(super) count: Option<Count>,
    pub(super) kind: Kind,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Plain,
    Quoted,
    JsonString,
    /// A number, date or truth value by the file's own word. It is written as Rust writes it.
    Typed,
}

impl Style {
    pub(super) const PLAIN: Self = Self {
        notation: Notation::PointAlone,
        day_first: None,
        count: None,
        kind: Kind::Plain,
    };

    pub(super) fn of_kind(self, kind: Kind) -> Self {
        Self { kind, ..self }
    }
}

impl<'a> Node<'a> {
    pub(super) fn cell(&self) -> Option<Cell<'_>> {
        match &self.content {
            &Content::Cell(ref text, origin) => Some(Cell { text, origin }),
            _ => None,
        }
    }

    /// Empty unless it is a cell.
    pub(super) fn text(&self) -> &str {
        self.cell().map_or("", |cell| cell.text)
    }

    /// Empty unless it is a list.
    pub(super) fn items(&self) -> &[Self] {
        match &self.content {
            Content::List(items) => items,
            _ => &[],
        }
    }

    /// The cells of a list.
    pub(super) fn cells(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.items().iter().filter_map(Node::cell)
    }

    /// Those that hold a value.
    pub(super) fn values(&self) -> impl Iterator<Item = Cell<'_>> + Clone {
        self.cells()
            .filter(|cell| !cell.is_missing() && cell.origin != Origin::Fault)
    }

    /// A clone, if there is memory for it.
    pub(super) fn copy(&self) -> Result<Self, Problem> {
        claim(self.bytes())?;
        Ok(self.clone())
    }

    /// The memory that it takes, with all that it holds.
    pub(super) fn bytes(&self) -> usize {
        let of_text = |text: &Cow<str>| match text {
            Cow::Owned(text) => text.len() + OVERHEAD,
            Cow::Borrowed(_) => 0,
        };
        let of_entry = |(name, node): &Entry| size_of_val(name) + of_text(name) + node.bytes();
        size_of::<Self>()
            + match &self.content {
                Content::Cell(text, _) => of_text(text),
                Content::List(items) => OVERHEAD + items.iter().map(Self::bytes).sum::<usize>(),
                Content::Object(entries) => OVERHEAD + entries.iter().map(of_entry).sum::<usize>(),
            }
    }

    pub(super) fn items_mut(&mut self) -> &mut [Self] {
        match &mut self.content {
            Content::List(items) => items,
            _ => &mut [],
        }
    }

    pub(super) fn entries(&self) -> Option<&[Entry<'a>]> {
        match &self.content {
            Content::Object(entries) => Some(entries),
            _ => None,
        }
    }

    /// Keeps the items of a list whose places are `kept`.
    pub(super) fn retain(&mut self, kept: impl Fn(usize) -> bool) {
        if let Content::List(items) = &mut self.content {
            let mut places = 0..;
            items.retain(|_| places.next().is_some_and(&kept));
        }
    }

    /// A list on the same line.
    pub(super) fn holding(&self, items: Vec<Self>) -> Self {
        let (line, content) = (self.line, Content::List(items));
        Self { line, content }
    }

    /// A missing value on the same line.
    pub(super) fn null(&self) -> Self {
        let (line, content) = (self.line, Content::Cell("null".into(), Origin::JsonWord));
        Self { line, content }
    }

    /// An object's lists cut to one item, and one more list of this name.
    pub(super) fn first_row_with(&self, name: &'a str) -> Self {
        let first = |(name, node): &Entry<'a>| match node.items().first() {
            Some(item) => (name.clone(), node.holding(vec![item.clone()])),
            None => (name.clone(), node.clone()),
        };
        let mut entries = Vec::from_iter(self.entries().into_iter().flatten().map(first));
        entries.push((name.into(), self.holding(vec![self.null()])));
        let (line, content) = (self.line, Content::Object(entries));
        Self { line, content }
    }
}
