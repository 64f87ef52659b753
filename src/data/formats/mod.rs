//! Recognises a file's format by its first bytes, and gets text out of it.

#[cfg(feature = "parquet")]
mod parquet;
mod sheet;
mod workbook;
mod worksheet;

use std::borrow::Cow;

use super::error::Problem;
use super::limits::check_size;
use super::memory::claim;
use super::source::load;
use super::{Reading, Settings, encoding};

/// What cannot be read, by its first bytes.
const OTHER_FORMATS: [(&[u8], &str); 18] = [
    (b"\xD0\xCF\x11\xE0", "an old or encrypted Excel workbook"),
    (
        b"PAR1\x15",
        "a Parquet file, which needs lazyppl's `parquet` feature",
    ),
    (b"ARROW1", "a Feather or Arrow file"),
    (b"FEA1", "a Feather file"),
    (b"<stata_dta>", "a Stata file"),
    (b"$FL2", "an SPSS file"),
    (b"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60", "a SAS file"),
    (b"X\n\0\0\0", "an R data file"),
    (b"RDX", "an R data file"),
    (b"SQLite format 3", "an SQLite database"),
    (b"\x89HDF", "an HDF5 file"),
    (b"\x93NUMPY", "a NumPy array"),
    (b"\x28\xB5\x2F\xFD", "compressed with Zstandard"),
    (b"\xFD7zXZ", "compressed with xz"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\x1F\x8B", "compressed with gzip twice"),
    (b"\xFF\xFE\0\0", "encoded in UTF-32"),
    (b"\0\0\xFE\xFF", "encoded in UTF-32"),
];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Format {
    Delimited,
    /// Told from delimited text only when it is parsed.
    Json,
    Workbook,
    Parquet,
}

pub(super) struct Text<'a> {
    /// Typed cells are written as a [`Sheet`](sheet::Sheet) says.
    pub(super) content: Cow<'a, str>,
    pub(super) format: Format,
    /// To end any message with: what else the file holds.
    pub(super) aside: String,
}

/// The text of a file in which the columns named `fields` are wanted.
pub(super) fn text<'a>(
    bytes: &'a [u8],
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Text<'a>, Problem> {
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(b"\x1F\x8B") {
        return uncompressed(bytes, fields, settings, reading);
    }
    let bytes = load(flate2::read::MultiGzDecoder::new(bytes), 0)?;
    let text = uncompressed(&bytes, fields, settings, reading)?;
    claim(text.content.len())?;
    Ok(Text {
        content: Cow::Owned(text.content.into_owned()),
        format: text.format,
        aside: text.aside,
    })
}

fn uncompressed<'a>(
    bytes: &'a [u8],
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Text<'a>, Problem> {
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::read(bytes, fields, settings, reading);
    }
    #[cfg(feature = "parquet")]
    if bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1") {
        return parquet::read(bytes, fields, reading);
    }
    let is_old_stata = matches!(bytes, [113..=115, 1 | 2, 1, 0, ..]);
    let known = OTHER_FORMATS
        .iter()
        .find(|(start, _)| bytes.starts_with(start));
    match known
        .map(|known| known.1)
        .or(is_old_stata.then_some("a Stata file"))
    {
        Some(format) => Err(unusable(format)),
        None => Ok(Text {
            content: encoding::decode(bytes, settings, reading)?,
            format: Format::Delimited,
            aside: String::new(),
        }),
    }
}

pub(super) fn unusable(what: &str) -> Problem {
    Problem::new(format!(
        "the file is {what}; save it as CSV or JSON in UTF-8, or as .xlsx"
    ))
}
