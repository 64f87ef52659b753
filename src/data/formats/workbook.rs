//! Excel workbooks: what wrote one, and which of its sheets to read.

use std::io::{self, Cursor, Read};

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use super::worksheet::Worksheet;
use super::{Text, unusable};
use crate::data::error::{Problem, listed, quoted};
use crate::data::guesses::Rule;
use crate::data::limits::{MOST_BYTES, check_size};
use crate::data::memory::claim;
use crate::data::names::are_alike;
use crate::data::source::unreadable;
use crate::data::{Reading, Settings};

type Archive<'a> = zip::ZipArchive<Cursor<&'a [u8]>>;

pub(super) struct Workbook<'a> {
    pub(super) file: Xlsx<Cursor<&'a [u8]>>,
    /// Whether it asks to be computed when opened, as it does if a library wrote it.
    pub(super) is_uncomputed: bool,
    pub(super) maker: Maker,
}

/// These count the days before March 1900 each in its own way.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Maker {
    LibreOffice,
    XlsxWriter,
    Other,
}

pub(super) fn read(
    bytes: &[u8],
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Text<'static>, Problem> {
    let mut workbook = Workbook::open(bytes)?;
    let sheets = workbook.file.sheets_metadata().to_vec();
    let sheets = sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let all = Vec::from_iter(sheets.clone().map(|sheet| sheet.name.as_str()));
    let visible = sheets.filter(|sheet| sheet.visible == SheetVisible::Visible);
    let visible = Vec::from_iter(visible.map(|sheet| sheet.name.as_str()));
    let recorded = settings
        .recorded
        .as_ref()
        .and_then(|own| own.sheet.as_ref());
    let (name, sheet) = match settings.sheet.as_ref().or(recorded) {
        Some(wanted) => {
            let name = named(&all, wanted)?;
            (name, Worksheet::read(&mut workbook, name)?)
        }
        None => choose(&mut workbook, &visible, fields, settings)?,
    };
    reading.guesses.sheet = Some(name.to_owned());
    let others = visible.iter().copied().filter(|&other| other != name);
    let has_others = settings.sheet.is_none() && others.clone().next().is_some();
    let (own, others) = (quoted(name), listed(others));
    if has_others {
        reading.note(format!(
            "The sheet {own} is read, and not {others}. To choose, set --read sheet=NAME."
        ));
    }
    let mut text = sheet.into_text(&mut workbook, name, settings, reading)?;
    if has_others {
        text.aside = format!(". This is the sheet {own}; for {others}, set --read sheet=NAME");
    }
    Ok(text)
}

fn named<'n>(names: &[&'n str], wanted: &str) -> Result<&'n str, Problem> {
    let exact = names.iter().find(|name| name.eq_ignore_ascii_case(wanted));
    let mut alike = names.iter().filter(|name| are_alike(name, wanted));
    let only = alike.next().filter(|_| alike.next().is_none());
    exact.or(only).copied().ok_or_else(|| {
        let (wanted, names) = (quoted(wanted), listed(names.iter().copied()));
        Problem::new(format!("there is no sheet {wanted}; found {names}"))
    })
}

/// The first sheet that holds numbers and a row of the wanted names, or else the nearest to that.
/// Notes may well list the names, but one to a row.
fn choose<'n>(
    workbook: &mut Workbook<'_>,
    names: &[&'n str],
    fields: &[&str],
    settings: &Settings,
) -> Result<(&'n str, Worksheet), Problem> {
    let (enough, mut best) = (fields.len().min(2), None);
    for &name in names {
        let sheet = Worksheet::read(workbook, name)?;
        if sheet.is_empty() {
            continue;
        }
        let merit = (sheet.most_named(fields).min(enough), sheet.has_numbers());
        if merit == (enough, true) || merit.0 > 1 || !settings.follows(Rule::NotesSheets) {
            return Ok((name, sheet));
        } else if best.as_ref().is_none_or(|(most, _)| merit > *most) {
            best = Some((merit, (name, sheet)));
        }
    }
    let (_, best) = best.ok_or_else(|| Problem::new("the workbook holds no values"))?;
    Ok(best)
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8]) -> Result<Self, Problem> {
        claim(8 * bytes.len())?;
        let mut archive = Archive::new(Cursor::new(bytes)).map_err(damaged)?;
        if archive.index_for_name("xl/workbook.xml").is_none() {
            return Err(unusable("a zip archive, or a workbook that is not .xlsx"));
        }
        check_sizes(&mut archive)?;
        let mut part = |name| {
            let mut text = String::new();
            _ = archive
                .by_name(name)
                .map(|mut file| file.read_to_string(&mut text));
            text
        };
        let (book, about) = (part("xl/workbook.xml"), part("docProps/app.xml"));
        let is_uncomputed = ["1", "true"]
            .iter()
            .any(|yes| book.contains(&format!("fullCalcOnLoad=\"{yes}\"")));
        let maker = if about.contains("<Application>LibreOffice") {
            Maker::LibreOffice
        } else if is_uncomputed && about.contains("<AppVersion>12.0000<") {
            Maker::XlsxWriter
        } else {
            Maker::Other
        };
        Ok(Self {
            file: Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?,
            is_uncomputed,
            maker,
        })
    }
}

fn damaged(error: zip::result::ZipError) -> Problem {
    Problem::new(format!("the workbook or zip archive is damaged: {error}"))
}

/// An archive may understate its size, so this counts what really comes out of it.
fn check_sizes(archive: &mut Archive<'_>) -> Result<(), Problem> {
    let (mut size, mut needed) = (0, 0);
    for index in 0..archive.len() {
        let file = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(file.name_raw()).to_lowercase();
        let own = io::copy(&mut file.take(MOST_BYTES + 1 - size), &mut io::sink());
        let own = own.map_err(unreadable)?;
        size += own;
        check_size(size)?;
        // The library holds these parts whole, in several times the room of their text.
        let growth = [("styles", 100), ("workbook", 20), ("sharedstrings", 6)]
            .iter()
            .find_map(|&(part, growth)| name.contains(part).then_some(growth));
        needed += own as usize * growth.unwrap_or(3);
    }
    claim(needed)
}
