//! Turns a file's bytes into text whose lines end in `\n`.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::Problem;

/// What people mistake for a text file, by its first bytes.
const OTHER_FORMATS: [(&[u8], &str); 6] = [
    (b"PK\x03\x04", "a spreadsheet workbook or zip archive"),
    (b"\xD0\xCF\x11\xE0", "an Excel workbook"),
    (b"\x1F\x8B", "compressed with gzip"),
    (b"PAR1\x15", "a Parquet file"),
    (b"\xFF\xFE\0\0", "encoded in UTF-32"),
    (b"\0\0\xFE\xFF", "encoded in UTF-32"),
];

pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Problem> {
    let unusable = |what| {
        Problem::new(format!(
            "the file is {what}; save it as CSV or JSON in UTF-8"
        ))
    };
    if let Some((_, what)) = OTHER_FORMATS
        .iter()
        .find(|(start, _)| bytes.starts_with(start))
    {
        return Err(unusable(*what));
    }
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0));
    let (mut text, is_malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if text.contains('\r') {
        text = Cow::Owned(text.replace("\r\n", "\n").replace('\r', "\n"));
    }
    let line_of = |at: usize| text[..at].matches('\n').count() as u32 + 1;
    if let Some(at) = text.find('\0') {
        return Err(unusable("damaged or not text, for it holds a zero byte").on_line(line_of(at)));
    }
    if is_malformed {
        let at = text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
        let cause = format!("the text is not valid {}", encoding.name());
        return Err(Problem::new(cause).on_line(line_of(at)));
    }
    // Some tools add a second byte-order mark, and DOS ones an end-of-file character.
    if text.starts_with('\u{FEFF}') || text.ends_with('\x1A') {
        text = Cow::Owned(text.trim_matches(['\u{FEFF}', '\x1A']).to_owned());
    }
    if text.trim().is_empty() {
        return Err(Problem::new("the file is empty"));
    }
    Ok(text)
}

/// Digits and separators make every other byte of UTF-16 zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let (pairs, _) = bytes[..bytes.len().min(4096)].as_chunks::<2>();
    let mostly_zero = |side: usize| 2 * pairs.iter().filter(|p| p[side] == 0).count() > pairs.len();
    if mostly_zero(1) {
        UTF_16LE
    } else if mostly_zero(0) {
        UTF_16BE
    } else if str::from_utf8(bytes).is_ok() {
        UTF_8
    } else {
        WINDOWS_1252
    }
}
