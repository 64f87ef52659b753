//! A view of part of a parsed file, in which columns can be walked as rows.

use super::cell::Cell;
use super::error::{Problem, listed, quoted};
use super::memory::claim_for;
use super::names::assign;
use super::tree::{Content, Entry, Node};

pub(super) type Result<T> = std::result::Result<T, Problem>;
pub(super) type Names = &'static [&'static str];

/// A list that supplies one value to each row.
pub(super) struct Column<'a> {
    name: &'a str,
    field: &'a str,
    cells: &'a [Node<'a>],
}

/// The lists of an object that make up rows. Stan's counts and other extra values are left out.
pub(super) fn columns<'a>(entries: &'a [Entry], fields: Names) -> Result<Vec<Column<'a>>> {
    claim_for::<Column>(4 * entries.len())?;
    let names: Vec<&str> = entries.iter().map(|(name, _)| &**name).collect();
    let mut columns: Vec<Column> = Vec::new();
    let mut extra = Vec::new();
    for ((name, node), field) in entries.iter().zip(assign(&names, fields)?) {
        let place = |cause: String| Problem::new(cause).on_line(node.line).under_key(name);
        match (&node.content, field) {
            (Content::List(cells), None) if !fields.is_empty() => extra.push(Column {
                name,
                field: name,
                cells,
            }),
            (Content::List(cells), _) => {
                if let Some(first) = columns
                    .first()
                    .filter(|first| first.cells.len() != cells.len())
                {
                    let (length, other, expected) =
                        (cells.len(), quoted(first.name), first.cells.len());
                    return Err(place(format!(
                        "its length is {length}, but that of {other} is {expected}"
                    )));
                }
                columns.push(Column {
                    name,
                    field: field.unwrap_or(name),
                    cells,
                });
            }
            (_, Some(_)) => return Err(place("expected a list with a value for each row".into())),
            (_, None) => {}
        }
    }
    let Some(rows) = columns.first().map(|first| first.cells.len()) else {
        let (wanted, found) = (listed(fields.iter().copied()), listed(names.into_iter()));
        return Err(Problem::new(match fields {
            [] => "expected lists with a value for each row".to_owned(),
            _ => format!("expected lists named {wanted}; found {found}"),
        }));
    };
    // The type may want to refuse unknown columns.
    columns.extend(
        extra
            .into_iter()
            .filter(|column| column.cells.len() == rows),
    );
    Ok(columns)
}

#[derive(Clone, Copy)]
pub(super) enum Value<'a> {
    Node(&'a Node<'a>),
    Rows(&'a [Column<'a>]),
    Row(&'a [Column<'a>], usize),
}

/// A value within a list or object, and what to call it in a message.
#[derive(Clone, Copy)]
pub(super) struct Child<'a> {
    pub(super) value: Value<'a>,
    pub(super) name: Option<&'a str>,
    index: Option<usize>,
}

impl<'a> Child<'a> {
    fn of_row(column: &'a Column, row: usize) -> Self {
        Self {
            value: Value::Node(&column.cells[row]),
            name: Some(column.name),
            index: Some(row),
        }
    }

    pub(super) fn locate(self, mut problem: Problem) -> Problem {
        problem = match self.value {
            Value::Node(node) => problem.on_line(node.line),
            // A column that is missing is missing from the header, not from this row.
            Value::Row(columns, row) if !problem.is_missing_field() => {
                problem.on_line(columns[0].cells[row].line)
            }
            _ => problem,
        };
        if let Some(index) = self.index {
            problem = problem.at_index(index);
        }
        match self.name {
            Some(name) => problem.under_key(name),
            None => problem,
        }
    }
}

impl<'a> Value<'a> {
    pub(super) fn len(self) -> Option<usize> {
        match self {
            Self::Node(Node {
                content: Content::List(items),
                ..
            }) => Some(items.len()),
            Self::Node(_) => None,
            Self::Rows(columns) => Some(columns[0].cells.len()),
            Self::Row(columns, _) => Some(columns.len()),
        }
    }

    /// An item of a value that has a length.
    pub(super) fn item(self, index: usize) -> Child<'a> {
        match self {
            Self::Node(Node {
                content: Content::List(items),
                ..
            }) => Child {
                value: Self::Node(&items[index]),
                name: None,
                index: Some(index),
            },
            Self::Node(_) => Child {
                value: self,
                name: None,
                index: None,
            },
            Self::Rows(columns) => Child {
                value: Self::Row(columns, index),
                name: None,
                index: None,
            },
            Self::Row(columns, row) => Child::of_row(&columns[index], row),
        }
    }

    /// Reads a single value. A list of one counts, as R writes its scalars so.
    pub(super) fn scalar<T>(self, read: &dyn Fn(Cell<'a>) -> Result<T>) -> Result<T> {
        match (self, self.len()) {
            (
                Self::Node(Node {
                    content: Content::Cell(text, origin),
                    ..
                }),
                _,
            ) => Cell {
                text,
                origin: *origin,
            }
            .sound()
            .and_then(read),
            (_, Some(1)) => self
                .item(0)
                .value
                .scalar(read)
                .map_err(|p| self.item(0).locate(p)),
            _ => Err(self.is_not("a single value")),
        }
    }

    pub(super) fn is_missing(self) -> bool {
        let is_missing = self.scalar(&|cell| Ok(cell.is_missing()));
        !matches!(
            self,
            Self::Node(Node {
                content: Content::List(_),
                ..
            })
        ) && is_missing.unwrap_or(false)
    }

    /// The named values, each under the field that it stands for.
    pub(super) fn entries(self, fields: Names) -> Result<Vec<(&'a str, Child<'a>)>> {
        match self {
            Self::Row(columns, row) => Ok(columns
                .iter()
                .map(|c| (c.field, Child::of_row(c, row)))
                .collect()),
            Self::Node(Node {
                content: Content::Object(entries),
                ..
            }) => {
                // With room for the set that looks for a repeated name.
                claim_for::<Child>(3 * entries.len())?;
                let names: Vec<&str> = entries.iter().map(|(name, _)| &**name).collect();
                let entry = |((name, node), field): (&'a Entry, Option<&'a str>)| {
                    let child = Child {
                        value: Self::Node(node),
                        name: Some(name),
                        index: None,
                    };
                    (field.unwrap_or(name), child)
                };
                Ok(entries
                    .iter()
                    .zip(assign(&names, fields)?)
                    .map(entry)
                    .collect())
            }
            _ => Err(self.is_not("an object with named values")),
        }
    }

    pub(super) fn is_not(self, wanted: &str) -> Problem {
        let found = match self {
            Self::Node(node) => match &node.content {
                Content::Cell(text, _) => quoted(text),
                Content::List(items) => format!("a list of {}", items.len()),
                Content::Object(_) => "an object".to_owned(),
            },
            Self::Rows(columns) => format!("{} rows", columns[0].cells.len()),
            Self::Row(columns, _) => {
                format!("the columns {}", listed(columns.iter().map(|c| c.name)))
            }
        };
        Problem::new(format!("expected {wanted}, found {found}"))
    }
}
