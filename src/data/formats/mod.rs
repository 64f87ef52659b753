//! Recognises a file's format by its first bytes, and gets text out of it.

#[cfg(feature = "parquet")]
mod parquet;
mod workbook;

use std::borrow::Cow;

use super::error::Problem;
use super::limits::{MOST_COLUMNS, check_size};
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

pub(super) struct Text<'a> {
    pub(super) content: Cow<'a, str>,
    /// Whether it was written from typed cells, with commas between them and decimal points.
    pub(super) is_from_cells: bool,
}

pub(super) fn text<'a>(
    bytes: &'a [u8],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Text<'a>, Problem> {
    check_size(bytes.len() as u64)?;
    if !bytes.starts_with(b"\x1F\x8B") {
        return uncompressed(bytes, settings, reading);
    }
    let bytes = load(flate2::read::MultiGzDecoder::new(bytes), 0)?;
    let Text {
        content,
        is_from_cells,
    } = uncompressed(&bytes, settings, reading)?;
    let content = Cow::Owned(content.into_owned());
    Ok(Text {
        content,
        is_from_cells,
    })
}

fn uncompressed<'a>(
    bytes: &'a [u8],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Text<'a>, Problem> {
    let from_cells = |sheet: Sheet| Text {
        content: sheet.text.into(),
        is_from_cells: true,
    };
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook::read(bytes, settings, reading).map(from_cells);
    }
    #[cfg(feature = "parquet")]
    if bytes.starts_with(b"PAR1") && bytes.ends_with(b"PAR1") {
        return parquet::read(bytes).map(from_cells);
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
            is_from_cells: false,
        }),
    }
}

pub(super) fn unusable(what: &str) -> Problem {
    Problem::new(format!(
        "the file is {what}; save it as CSV or JSON in UTF-8, or as .xlsx"
    ))
}

/// Typed cells as comma-separated text, which then takes the way of any table.
#[derive(Default)]
struct Sheet {
    text: String,
}

impl Sheet {
    /// Adds a row of `width` cells, of which those with a value are given in order with their places.
    fn add_row(
        &mut self,
        width: usize,
        cells: impl Iterator<Item = (usize, String)>,
    ) -> Result<(), Problem> {
        if width > MOST_COLUMNS {
            return Err(Problem::new(format!(
                "the table has more than the limit of {MOST_COLUMNS} columns"
            )));
        }
        let (mut at, start) = (0, self.text.len());
        for (place, cell) in cells {
            self.text
                .extend(std::iter::repeat_n(',', place.saturating_sub(at)));
            match cell.contains([',', '"', '\n']) {
                true => self.text += &format!("\"{}\"", cell.replace('"', "\"\"")),
                false => self.text += &cell,
            }
            at = place;
            check_size(self.text.len() as u64)?;
        }
        self.text
            .extend(std::iter::repeat_n(',', width.saturating_sub(at + 1)));
        // Alone in its row, an empty cell must not pass for a blank line.
        if self.text.len() == start && width == 1 {
            self.text += "\"\"";
        }
        self.text.push('\n');
        check_size(self.text.len() as u64)
    }
}
