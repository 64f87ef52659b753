//! What went wrong in a data file, and where.

use std::fmt::{self, Display, Write};

/// A data file that cannot be read, or does not fit the type asked for.
///
/// It displays as `nile.csv, row 7, column "flow": the cell is empty`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    file: String,
    row: Option<usize>,
    column: Option<String>,
    cause: String,
    is_json: bool,
}

impl Error {
    /// The file's path or name.
    #[must_use]
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line of the file, from 1 and counting any title and header, as an editor shows it.
    #[must_use]
    pub fn row(&self) -> Option<usize> {
        self.row
    }

    /// The column's name. In JSON it is the path to the value, such as `x[2][1]`, counting from 1.
    #[must_use]
    pub fn column(&self) -> Option<&str> {
        self.column.as_deref()
    }

    pub(super) fn adding(mut self, more: &str) -> Self {
        self.cause += more;
        self
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (row_word, column_word) = if self.is_json {
            ("line", "value")
        } else {
            ("row", "column")
        };
        f.write_str(&self.file)?;
        if let Some(row) = self.row {
            write!(f, ", {row_word} {row}")?;
        }
        if let Some(column) = &self.column {
            write!(f, ", {column_word} {}", quoted(column))?;
        }
        write!(f, ": {}", self.cause)
    }
}

impl std::error::Error for Error {}

/// An error on its way up, gathering its place as it goes.
#[derive(Debug)]
pub(super) struct Problem {
    cause: String,
    line: Option<u32>,
    /// Innermost first.
    path: Vec<Step>,
    missing_field: Option<&'static str>,
    /// Whether a missing value is to blame, or a field that was given twice.
    is_gap: bool,
    pub(super) is_duplicate: bool,
    /// Whether the gap is a `NaN`, which is one only to some types.
    pub(super) is_of_nan: bool,
}

#[derive(Debug)]
enum Step {
    Key(String),
    Index(usize),
}

impl Problem {
    pub(super) fn new(cause: impl Into<String>) -> Self {
        Self {
            cause: cause.into(),
            line: None,
            path: Vec::new(),
            missing_field: None,
            is_gap: false,
            is_duplicate: false,
            is_of_nan: false,
        }
    }

    pub(super) fn gap(cause: String) -> Self {
        Self {
            is_gap: true,
            ..Self::new(cause)
        }
    }

    pub(super) fn nan(text: &str) -> Self {
        let cause = format!(
            "{} marks a missing value, where one is needed",
            quoted(text)
        );
        Self {
            is_of_nan: true,
            ..Self::gap(cause)
        }
    }

    pub(super) fn adding(mut self, more: &str) -> Self {
        self.cause += more;
        self
    }

    /// The column in which a needed value is missing, if that is what is wrong.
    pub(super) fn column_with_a_gap(&self) -> Option<&str> {
        self.path
            .iter()
            .rev()
            .filter(|_| self.is_gap)
            .find_map(|step| match step {
                Step::Key(key) => Some(key.as_str()),
                Step::Index(_) => None,
            })
    }

    /// Sets the line, unless a more exact one is known.
    pub(super) fn on_line(mut self, line: u32) -> Self {
        self.line.get_or_insert(line);
        self
    }

    pub(super) fn under_key(mut self, key: &str) -> Self {
        self.path.push(Step::Key(key.to_owned()));
        self
    }

    pub(super) fn at_index(mut self, index: usize) -> Self {
        self.path.push(Step::Index(index));
        self
    }

    /// If a field is missing, says which names there are instead.
    pub(super) fn among<'a>(mut self, names: impl Iterator<Item = &'a str>) -> Self {
        if let Some(field) = self.missing_field.take() {
            self.cause = format!("the column {field:?} is missing; found {}", listed(names));
        }
        self
    }

    pub(super) fn is_missing_field(&self) -> bool {
        self.missing_field.is_some()
    }

    pub(super) fn in_table(self, file: &str) -> Error {
        let column = self.path.iter().find_map(|step| match step {
            Step::Key(key) => Some(key.clone()),
            Step::Index(_) => None,
        });
        self.into_error(file, column, false)
    }

    pub(super) fn in_json(self, file: &str) -> Error {
        let mut path = String::new();
        for step in self.path.iter().rev() {
            let _ = match step {
                Step::Key(key) if path.is_empty() => write!(path, "{key}"),
                Step::Key(key) => write!(path, ".{key}"),
                Step::Index(index) => write!(path, "[{}]", index + 1),
            };
        }
        self.into_error(file, Some(path).filter(|path| !path.is_empty()), true)
    }

    fn into_error(self, file: &str, column: Option<String>, is_json: bool) -> Error {
        let row = self.line.map(|line| line as usize);
        Error {
            file: file.to_owned(),
            row,
            column,
            cause: self.cause,
            is_json,
        }
    }
}

impl Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.cause)
    }
}

impl std::error::Error for Problem {}

impl serde::de::Error for Problem {
    fn custom<T: Display>(message: T) -> Self {
        Self::new(message.to_string())
    }

    fn duplicate_field(field: &'static str) -> Self {
        Self {
            is_duplicate: true,
            ..Self::new(format!(
                "there are two columns for {field:?}; rename or remove one"
            ))
        }
    }

    fn missing_field(field: &'static str) -> Self {
        Self {
            missing_field: Some(field),
            ..Self::new(format!("the column {field:?} is missing"))
        }
    }
}

/// Text from the file, shortened and with control characters escaped.
pub(super) fn quoted(text: &str) -> String {
    match text.char_indices().nth(60) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

pub(super) fn listed<'a>(mut names: impl Iterator<Item = &'a str>) -> String {
    let first = names
        .by_ref()
        .take(12)
        .map(quoted)
        .collect::<Vec<_>>()
        .join(", ");
    match names.count() {
        0 if first.is_empty() => "none".to_owned(),
        0 => first,
        others => format!("{first} and {others} more"),
    }
}
