//! Excel workbooks.

use std::io::{self, Cursor, Read};

use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use lazyppl_runtime::__private::Arrange;

use super::{Sheet, unusable};
use crate::data::error::{Problem, listed, quoted};
use crate::data::limits::{MOST_BYTES, check_size, check_values};
use crate::data::source::unreadable;
use crate::data::{Reading, Settings};

/// A cell's row and column, and its text.
type Cell = ((u32, u32), String);
type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

pub(super) fn read(
    bytes: &[u8],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Sheet, Problem> {
    check_archive(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(unreadable)?;
    let sheets = workbook.sheets_metadata().to_vec();
    let sheets = sheets
        .iter()
        .filter(|sheet| sheet.typ == SheetType::WorkSheet);
    if let Some(wanted) = &settings.sheet {
        let found = sheets
            .clone()
            .find(|sheet| sheet.name.eq_ignore_ascii_case(wanted));
        let names = listed(sheets.map(|sheet| sheet.name.as_str()));
        let sheet = found.ok_or_else(|| {
            Problem::new(format!(
                "there is no sheet {}; found {names}",
                quoted(wanted)
            ))
        })?;
        return to_text(cells(&mut workbook, &sheet.name)?);
    }
    let names = Vec::from_iter(
        sheets
            .filter(|sheet| sheet.visible == SheetVisible::Visible)
            .map(|sheet| sheet.name.as_str()),
    );
    for (index, name) in names.iter().enumerate() {
        let cells = cells(&mut workbook, name)?;
        if cells.is_empty() {
            continue;
        }
        if index + 1 < names.len() {
            let (name, others) = (quoted(name), listed(names[index + 1..].iter().copied()));
            reading.note(format!(
                "The sheet {name} is read, and not {others}. To choose, set --read sheet=NAME."
            ));
        }
        return to_text(cells);
    }
    Err(Problem::new("the workbook holds no values"))
}

/// An archive may understate its size, so this counts what really comes out of it.
fn check_archive(bytes: &[u8]) -> Result<(), Problem> {
    let damaged = |error| Problem::new(format!("the workbook or zip archive is damaged: {error}"));
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.index_for_name("xl/workbook.xml").is_none() {
        return Err(unusable("a zip archive, or a workbook that is not .xlsx"));
    }
    let mut size = 0;
    for index in 0..archive.len() {
        let file = archive.by_index(index).map_err(damaged)?;
        size +=
            io::copy(&mut file.take(MOST_BYTES + 1 - size), &mut io::sink()).map_err(unreadable)?;
        check_size(size)?;
    }
    Ok(())
}

fn cells(workbook: &mut Workbook<'_>, sheet: &str) -> Result<Vec<Cell>, Problem> {
    let mut reader = workbook.worksheet_cells_reader(sheet).map_err(unreadable)?;
    let (mut cells, mut size) = (Vec::new(), 0);
    while let Some(cell) = reader.next_cell().map_err(unreadable)? {
        let text = match cell.get_value() {
            DataRef::Int(number) => number.to_string(),
            DataRef::Float(number) => number.to_string(),
            DataRef::Bool(truth) => truth.to_string(),
            DataRef::SharedString(text) => (*text).to_owned(),
            DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
                text.clone()
            }
            DataRef::DateTime(span) if span.is_duration() => span.as_f64().to_string(),
            DataRef::DateTime(moment) => match moment.to_ymd_hms_milli() {
                (year, month, day, 0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
                (year, month, day, hour, minute, second, part) => {
                    format!(
                        "{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{second:02}.{part:03}"
                    )
                }
            },
            DataRef::Error(error) => error.to_string(),
            DataRef::Empty => continue,
        };
        // Many cells can share one long text.
        size += text.len() as u64;
        check_size(size).and(check_values(cells.len()))?;
        cells.extend((!text.is_empty()).then(|| (cell.get_position(), text)));
    }
    Ok(cells)
}

/// Each row keeps its number, for messages.
fn to_text(mut cells: Vec<Cell>) -> Result<Sheet, Problem> {
    cells.arrange_by_key(|cell| cell.0);
    let columns = || cells.iter().map(|((_, column), _)| *column as usize);
    let first = columns().min().unwrap_or(0);
    let (width, mut sheet, mut next) = (
        columns().max().unwrap_or(0) + 1 - first,
        Sheet::default(),
        0,
    );
    for row in cells.chunk_by(|a, b| a.0.0 == b.0.0) {
        let number = row[0].0.0 as usize;
        check_values(number)?;
        (next..number).try_for_each(|_| {
            sheet.add_row(usize::from(width == 1 && next > 0), std::iter::empty())
        })?;
        sheet.add_row(
            width,
            row.iter()
                .map(|((_, column), text)| (*column as usize - first, text.clone())),
        )?;
        next = number + 1;
    }
    Ok(sheet)
}
