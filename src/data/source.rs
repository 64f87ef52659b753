//! A data file's bytes, and the way from them to a value.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::delivery::Delivery;
use super::document::Document;
use super::error::Problem;
use super::gaps::Edits;
use super::grid::Grid;
use super::limits::{MOST_BYTES, check_size};
use super::shape::Shape;
use super::value::Names;
use super::{Error, Guesses, Reading, Settings, formats, memory};

/// The bytes of a data file, the name that messages call it by, and any [`Settings`].
#[derive(Clone, PartialEq, Eq)]
pub struct Source {
    name: String,
    bytes: Arc<Vec<u8>>,
    pub(crate) settings: Settings,
    /// Rows to read after these, and whether their new groups are renamed to sort last.
    sequel: Option<(Box<Self>, bool)>,
    edits: Edits,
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
            Ok(bytes) => Ok(Self::from_bytes(name, bytes)),
            Err(problem) => Err(problem.in_table(&name)),
        }
    }

    /// Takes data that is already in memory, such as that of `include_bytes!`.
    #[must_use]
    pub fn from_bytes(name: impl Into<String>, bytes: impl Into<Vec<u8>>) -> Self {
        Self {
            name: name.into(),
            bytes: Arc::new(bytes.into()),
            settings: Settings::new(),
            sequel: None,
            edits: Edits::default(),
        }
    }

    /// The same file, to be read with these settings.
    #[must_use]
    pub fn with(self, settings: Settings) -> Self {
        Self { settings, ..self }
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

    /// Reads the content as a `T`. To learn what was guessed on the way, use [`read`](Self::read).
    ///
    /// # Errors
    ///
    /// If the content is malformed, ambiguous, beyond the limits on size, or does not fit `T`.
    pub fn parse<T: DeserializeOwned>(&self) -> Result<T, Error> {
        self.read().map(|(value, _)| value)
    }

    /// Reads the content as a `T`, and gives an account with any notices.
    ///
    /// # Errors
    ///
    /// As [`parse`](Self::parse).
    pub fn read<T: DeserializeOwned>(&self) -> Result<(T, Reading), Error> {
        let (shape, mut value) = (Shape::of::<T>(), None);
        let mut reading = self.read_by(shape, &mut |root| {
            let delivery = Delivery::new(&self.settings);
            let read = super::deserializer::read(root, shape, &delivery)?;
            value.get_or_insert((read, delivery));
            Ok(())
        })?;
        let (value, delivery) = value.expect("a reading succeeds only with a value");
        delivery.report(&mut reading);
        Ok((value, reading))
    }

    /// Not generic, so that it is compiled once. The first value that `take` makes is the result.
    fn read_by(&self, shape: Shape, take: super::document::Taker) -> Result<Reading, Error> {
        let mut reading = Reading {
            fields: shape.fields,
            guesses: Guesses::of_reader(self.settings.reader()),
            ..Reading::default()
        };
        let text = self.text(shape, &mut reading)?;
        let sequel_text;
        let mut document = self.document(&text, shape, &mut reading)?;
        document.fill(&self.settings, &mut reading)?;
        if let Some((sequel, renames)) = &self.sequel {
            sequel_text = sequel.text(shape, &mut reading)?;
            let mut more = sequel.document(&sequel_text, shape, &mut reading)?;
            more.fill(&sequel.settings, &mut reading)?;
            document.append(more, *renames)?;
        }
        document.read(take, &self.settings, &mut reading)?;
        Ok(reading)
    }

    fn text(&self, shape: Shape, reading: &mut Reading) -> Result<formats::Text<'_>, Error> {
        formats::text(&self.bytes, shape.fields, &self.settings, reading)
            .map_err(|problem| problem.in_table(&self.name))
    }

    fn document<'a>(
        &'a self,
        text: &'a formats::Text,
        shape: Shape,
        reading: &mut Reading,
    ) -> Result<Document<'a>, Error> {
        let mut document = Document::parse(&self.name, text, shape, &self.settings, reading)?;
        document.edit(&self.edits);
        Ok(document)
    }

    /// These rows followed by those of `new`.
    pub(crate) fn followed_by(&self, new: &Self, renames: bool) -> Self {
        Self {
            sequel: Some((Box::new(new.clone()), renames)),
            ..self.clone()
        }
    }

    /// A field that names other groups in `new` than here, or the same in another order.
    pub(crate) fn regrouped_in(&self, new: &Self, fields: Names) -> Option<&'static str> {
        let (shape, reading) = (Shape::rows_of(fields), &mut Reading::default());
        let texts = [
            self.text(shape, reading).ok()?,
            new.text(shape, reading).ok()?,
        ];
        let mut old = self.document(&texts[0], shape, reading).ok()?;
        old.regrouped_in(&mut new.document(&texts[1], shape, reading).ok()?)
    }

    /// These rows, with each text in place of the cell of its field and row.
    pub(crate) fn with_cells(&self, cells: Vec<(&'static str, Vec<Option<String>>)>) -> Self {
        let mut edited = self.clone();
        edited.edits.cells = cells;
        edited
    }

    /// So many of these rows.
    pub(crate) fn first_rows(&self, count: usize) -> Self {
        let mut edited = self.clone();
        edited.edits.most_rows = Some(count);
        edited
    }

    /// The cells as a type with these fields would find them, before or after any are imputed.
    pub(crate) fn grid(&self, fields: Names, imputes: bool) -> Result<(Grid, Reading), Error> {
        let (shape, mut reading) = (Shape::rows_of(fields), Reading::default());
        let text = self.text(shape, &mut reading)?;
        let mut document = self.document(&text, shape, &mut reading)?;
        if imputes {
            document.fill(&self.settings, &mut reading)?;
        }
        Ok((document.grid()?, reading))
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Source({:?}, {} bytes)", self.name, self.bytes.len())
    }
}

/// Reads to the end, unless that is beyond the limit on size.
pub(super) fn load(input: impl Read, stated_size: u64) -> Result<Vec<u8>, Problem> {
    check_size(stated_size)?;
    memory::claim(stated_size as usize)?;
    let mut bytes = Vec::with_capacity(stated_size as usize);
    input
        .take(MOST_BYTES + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| match error.kind() {
            io::ErrorKind::OutOfMemory => memory::exhausted(),
            _ => unreadable(error),
        })?;
    check_size(bytes.len() as u64)?;
    bytes.shrink_to_fit();
    Ok(bytes)
}

pub(super) fn unreadable(error: impl std::fmt::Display) -> Problem {
    Problem::new(format!("cannot be read: {error}"))
}
