//! A data file's bytes, and the choice of format to read them in.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use serde::de::DeserializeOwned;

use super::error::Problem;
use super::limits::{MOST_BYTES, check_size};
use super::shape::Shape;
use super::{Error, deserializer, encoding, json, table};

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

fn unreadable(error: io::Error) -> Problem {
    Problem::new(format!("cannot be read: {error}"))
}
