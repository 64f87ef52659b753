//! Turns a file's bytes into text whose lines end in `\n`.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::error::{Problem, quoted};
use super::formats::unusable;
use super::guesses::Rule;
use super::memory::claim;
use super::{Reading, Settings};

/// The record of a file that is neither.
const MIXED: &str = "UTF-8 or else windows-1252";

pub(super) fn decode<'a>(
    bytes: &'a [u8],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Cow<'a, str>, Problem> {
    let named = |name: &String| {
        Encoding::for_label(name.as_bytes())
            .ok_or_else(|| Problem::new(format!("there is no encoding named {}", quoted(name))))
    };
    let recorded = settings
        .recorded
        .as_ref()
        .and_then(|own| own.encoding.as_ref());
    let name = settings.encoding.as_ref().or(recorded);
    let is_known_mixed = name.is_some_and(|name| name == MIXED);
    let named = match is_known_mixed {
        true => Some(WINDOWS_1252),
        false => name.map(named).transpose()?,
    };
    let (encoding, mark) = Encoding::for_bom(bytes)
        .unwrap_or_else(|| (named.unwrap_or_else(|| unmarked_encoding(bytes)), 0));
    let may_be_mixed = is_known_mixed || named.is_none() && settings.follows(Rule::MixedEncodings);
    let is_mixed = encoding == WINDOWS_1252 && may_be_mixed;
    reading.guesses.encoding = Some(if is_mixed { MIXED } else { encoding.name() }.to_owned());
    // A byte may become three, in a buffer that doubles as it grows.
    if encoding != UTF_8 || str::from_utf8(bytes).is_err() {
        claim(6 * bytes.len())?;
    }
    let (mut text, is_malformed) = match is_mixed {
        true => (mend(bytes, reading).into(), false),
        false => encoding.decode_without_bom_handling(&bytes[mark..]),
    };
    if text.contains('\r') {
        claim(4 * text.len())?;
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
        claim(text.len())?;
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

/// Keeps what is valid UTF-8, since files are often pasted together, and reads the rest as Windows-1252.
fn mend(bytes: &[u8], reading: &mut Reading) -> String {
    let (mut text, mut first_guess) = (String::new(), None);
    for run in bytes.chunk_by(|a, b| a.is_ascii() == b.is_ascii()) {
        match str::from_utf8(run) {
            Ok(valid) => text += valid,
            Err(_) => {
                first_guess.get_or_insert(text.len());
                text += &WINDOWS_1252.decode_without_bom_handling(run).0;
            }
        }
    }
    let (at, is_end) = (first_guess.unwrap_or(0), ['\n', '\r', ',', ';', '\t', '"']);
    let start = text[..at].rfind(is_end).map_or(0, |end| end + 1);
    let example = quoted(text[start..].split(is_end).next().unwrap_or(""));
    let row = text[..at].matches('\n').count() + 1;
    reading.note(format!(
        "Text that is not UTF-8 is read as Windows-1252, which gives {example} in row {row}. If that is \
         wrong, set an encoding, as in --read encoding=windows-1251."
    ));
    text
}
