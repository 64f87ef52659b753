//! What both formats are parsed into. A table is an object of lists, one for each column.

use std::borrow::Cow;

use super::notation::Notation;

pub(super) type Entry<'a> = (Cow<'a, str>, Node<'a>);

pub(super) struct Node<'a> {
    pub(super) line: u32,
    pub(super) content: Content<'a>,
}

pub(super) enum Content<'a> {
    /// Kept as text until the type that it must have is known.
    Cell(Cow<'a, str>, Origin),
    List(Vec<Node<'a>>),
    Object(Vec<Entry<'a>>),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Origin {
    Table(Notation),
    JsonString,
    /// A number, `true`, `false` or `null`.
    JsonWord,
}
