//! Reads CSV, TSV and Stan-style JSON into your own serde type.
//!
//! Ask for rows (`Vec<Row>`) or for one struct of columns; a table or a JSON object gives either. The
//! format, encoding, separator and header row are found from the content. Whatever is ambiguous or
//! wrong is an [`Error`] that names the file, row, column and cause.
//!
//! ```
//! use lazyppl::data::Source;
//!
//! #[derive(serde::Deserialize)]
//! struct Row {
//!     year: u32,
//!     flow: Option<f64>,
//! }
//!
//! let saved = "The Nile at Aswan\r\n\r\nYear;Flow;Note\r\n1871;11,2;\r\n1872;;gauge broken\r\n";
//! let rows: Vec<Row> = Source::from_bytes("nile.csv", saved).parse()?;
//! assert_eq!((rows[0].year, rows[0].flow, rows[1].flow), (1871, Some(11.2), None));
//! # Ok::<(), lazyppl::data::Error>(())
//! ```

mod cell;
mod deserializer;
mod encoding;
mod error;
mod json;
mod names;
mod notation;
mod records;
mod shape;
mod table;
mod tree;
mod value;

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;

pub use error::Error;
use error::Problem;
use shape::Shape;

const MOST_BYTES: u64 = 512 << 20;
const MOST_VALUES: usize = 50_000_000;
const MOST_COLUMNS: usize = 100_000;
const DEEPEST_NESTING: usize = 64;

/// Reads the file at `path`, or standard input if the path is `-`.
///
/// # Errors
///
/// As [`Source::open`] and [`Source::parse`].
pub fn read<T: DeserializeOwned>(path: impl AsRef<Path>) -> Result<T, Error> {
    Source::open(path)?.parse()
}

/// The bytes of a data file, and the name that messages call it by.
#[derive(Clone, PartialEq, Eq)]
pub struct Source {
    name: String,
    bytes: Vec<u8>,
}

impl Source {
    /// Loads the file at `path`, or standard input if the path is `-`.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is larger than 512 MiB.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        let (name, bytes) = if path == Path::new("-") {
            ("standard input".to_owned(), load(io::stdin().lock(), 0))
        } else {
            let open = File::open(path).and_then(|file| Ok((file.metadata()?.len(), file)));
            let bytes = open
                .map_err(unreadable)
                .and_then(|(size, file)| load(file, size));
            (path.display().to_string(), bytes)
        };
        match bytes {
            Ok(bytes) => Ok(Self { name, bytes }),
            Err(problem) => Err(problem.in_table(&name)),
        }
    }

    /// Takes data that is already in memory, such as that of `include_bytes!`.
    #[must_use]
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            bytes: bytes.into(),
        }
    }

    /// The file's name in messages.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The file's content, undecoded.
    #[must_use]
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Reads the content as a `T`.
    ///
    /// # Errors
    ///
    /// If the content is malformed, ambiguous, beyond the limits on size, or does not fit `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        let in_table = |problem: Problem| problem.in_table(&self.name);
        let in_json = |problem: Problem| problem.in_json(&self.name);
        check_size(self.bytes.len() as u64).map_err(in_table)?;
        let text = encoding::decode(&self.bytes).map_err(in_table)?;
        let shape = Shape::of::<T>();
        if self.has_extension("json") || text.trim_start().starts_with(['{', '[']) {
            match json::parse(&text) {
                Ok(root) => return deserializer::read(root, shape).map_err(in_json),
                // A table's title may start with a bracket.
                Err(_) if self.has_extension("csv") || self.has_extension("tsv") => {}
                Err(problem) => return Err(in_json(problem)),
            }
        }
        let root = table::parse(&text, shape.fields).map_err(in_table)?;
        deserializer::read(root, shape).map_err(in_table)
    }

    fn has_extension(&self, wanted: &str) -> bool {
        let extension = Path::new(&self.name).extension();
        extension.is_some_and(|extension| extension.eq_ignore_ascii_case(wanted))
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Source({:?}, {} bytes)", self.name, self.bytes.len())
    }
}

fn load(input: impl Read, stated_size: u64) -> Result<Vec<u8>, Problem> {
    check_size(stated_size)?;
    let mut bytes = Vec::with_capacity(stated_size as usize);
    input
        .take(MOST_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(unreadable)?;
    check_size(bytes.len() as u64)?;
    Ok(bytes)
}

fn check_size(size: u64) -> Result<(), Problem> {
    if size > MOST_BYTES {
        let limit = MOST_BYTES >> 20;
        return Err(Problem::new(format!(
            "the data is larger than the limit of {limit} MiB"
        )));
    }
    Ok(())
}

/// Counts values by the `marks` that set them apart, so that too many are refused before any is stored.
fn check_count<const N: usize>(text: &str, marks: [u8; N]) -> Result<(), Problem> {
    let is_mark = |byte: &u8| marks.iter().any(|mark| mark == byte);
    if text.len() > MOST_VALUES && text.bytes().filter(is_mark).count() > MOST_VALUES {
        let limit = MOST_VALUES / 1_000_000;
        return Err(Problem::new(format!(
            "the data holds more than the limit of {limit} million values"
        )));
    }
    Ok(())
}

fn unreadable(error: io::Error) -> Problem {
    Problem::new(format!("cannot be read: {error}"))
}
