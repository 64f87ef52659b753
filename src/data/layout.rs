//! Finds the separator and the header of delimited text.

use std::borrow::Cow;

use super::Settings;
use super::cell::is_missing_mark;
use super::error::{Problem, listed};
use super::guesses::Rule;
use super::memory::claim;
use super::names::are_alike;
use super::notation::looks_numeric;
use super::records::Records;

/// In rising order of preference, among those that fit equally well.
const SEPARATORS: [u8; 4] = [b'|', b'\t', b';', b','];

/// The header is looked for in this many rows, not counting blank ones.
const ROWS_SEARCHED: usize = 200;

/// In a very wide table it is looked for in fewer.
const CELLS_SEARCHED: usize = 2_000_000;

pub(super) struct Row<'a> {
    pub(super) line: u32,
    pub(super) cells: Vec<Cow<'a, str>>,
    /// The reader as it stood just before this row.
    pub(super) reader: Records<'a>,
}

impl Row<'_> {
    /// The number of cells up to the last that holds anything.
    pub(super) fn width(&self) -> usize {
        width(&self.cells)
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &str> {
        self.cells[..self.width()].iter().map(|cell| &**cell)
    }

    fn has_number(&self) -> bool {
        self.names().any(looks_numeric)
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with('#')
    }
}

/// The start of the file as one separator splits it, and the row at which the table begins.
pub(super) struct Layout<'a> {
    pub(super) separator: u8,
    rows: Vec<Row<'a>>,
    first: usize,
    pub(super) has_header: bool,
    /// How many of the wanted fields the first row names.
    matches: usize,
}

impl<'a> Layout<'a> {
    /// The layout that best suits a table in which the columns named `fields` are wanted.
    pub(super) fn of(text: &'a str, fields: &[&str], settings: &Settings) -> Result<Self, Problem> {
        claim_for_rows(text)?;
        let find = |separator| Self::find(text, separator, fields, settings);
        let recorded = settings.recorded_table().map(|table| table.separator);
        let best = match settings.separator.or(recorded) {
            Some(mark) if mark.is_ascii() && !"\"\n\r".contains(mark) => find(mark as u8),
            Some(mark) => return Err(Problem::new(format!("{mark:?} cannot separate cells"))),
            None => {
                let usual = SEPARATORS
                    .into_iter()
                    .filter_map(find)
                    .max_by_key(Self::merit);
                let spaced = || {
                    find(b' ')
                        .filter(|_| settings.follows(Rule::SpacesSeparate))
                        .filter(|spaced| usual.as_ref().is_none_or(|usual| spaced.beats(usual)))
                };
                spaced().or(usual)
            }
        };
        let Some(layout) = best else {
            Records::new(text, b',').next(&mut Vec::new())?;
            return Err(Problem::new("the file holds no values"));
        };
        if layout.matches == 0 && settings.separator.is_none() && layout.separator != b' ' {
            // A header that could not be split is the likelier fault.
            for separator in SEPARATORS
                .into_iter()
                .filter(|&s| layout.is_single() || s == layout.separator)
            {
                Records::new(text, separator).next(&mut Vec::new())?;
            }
        }
        // New rows need none of the fields, if all are responses.
        if settings.fitted.is_none() || layout.matches > 0 || !layout.has_header {
            layout.check_header(fields)?;
        }
        Ok(layout)
    }

    /// The header, or else the first row of data.
    pub(super) fn top(&self) -> &Row<'a> {
        &self.rows[self.first]
    }

    pub(super) fn is_single(&self) -> bool {
        self.top().cells.len() == 1
    }

    fn find(text: &'a str, separator: u8, fields: &[&str], settings: &Settings) -> Option<Self> {
        let mut reader = Records::new(text, separator);
        let (mut rows, mut count) = (Vec::<Row>::new(), 0);
        for _ in 0..ROWS_SEARCHED {
            count += rows.last().map_or(0, |row| row.cells.len());
            if count > CELLS_SEARCHED {
                break;
            }
            let (before, mut cells) = (reader.clone(), Vec::new());
            match reader.next(&mut cells) {
                Ok(Some(line)) => rows.push(Row {
                    line,
                    cells,
                    reader: before,
                }),
                Ok(None) => break,
                // Without names to look for, a row that cannot be split must not pass for a title.
                Err(_) if fields.is_empty() => break,
                Err(_) => {}
            }
        }
        let matches = |row: &Row| {
            let is_named = |field: &&&str| row.names().any(|name| are_alike(field, name));
            fields.iter().filter(is_named).count()
        };
        let by_names = (0..rows.len()).rev().max_by_key(|&index| {
            let row = &rows[index];
            (matches(row), !row.is_comment(), row.width())
        })?;
        let recorded = settings.recorded_table();
        let place = recorded.and_then(|own| rows.iter().position(|row| row.line == own.first_row));
        let matches = matches(&rows[place.unwrap_or(by_names)]);
        let first = place.unwrap_or_else(|| match matches {
            0 => below_titles(&rows),
            _ => by_names,
        });
        let is_number = |text: &str| match settings.follows(Rule::WiderNumbers) {
            true => looks_numeric(text),
            false => looks_numeric(text) && !text.contains(['%', '$', '€', '£', ' ']),
        };
        let is_data =
            rows[first].names().any(is_number) || rows[first].names().all(is_missing_mark);
        let has_header = settings.header.or(recorded.map(|own| own.has_header));
        let has_header = matches > 0 || has_header.unwrap_or(!is_data);
        Some(Self {
            separator,
            rows,
            first,
            has_header,
            matches,
        })
    }

    /// Spaces are in many a title and name, so they separate only where nothing else does.
    fn beats(&self, usual: &Self) -> bool {
        let is_numbers = |row: &Row| {
            row.cells.len() > 1
                && row
                    .names()
                    .skip(1)
                    .all(|cell| looks_numeric(cell) || is_missing_mark(cell))
        };
        let is_one_number = |row: &Row| looks_numeric(&row.cells[0]);
        let is_table = self.rows.last().is_some_and(is_numbers)
            && !usual.rows.iter().skip(usual.first + 1).all(is_one_number);
        match usual.matches {
            0 => {
                usual.is_single()
                    && (is_table
                        || self.matches > 0
                            && self.rows.last().is_some_and(|row| row.cells.len() > 1))
            }
            matches => self.matches > matches && usual.is_single(),
        }
    }

    fn merit(&self) -> (usize, bool, usize, bool) {
        let top = self.top();
        let fits = |row: &Row| row.cells.len() == top.cells.len();
        let is_regular = self.rows.get(self.first + 1).is_none_or(fits);
        // Semicolons and tabs are seldom there by chance, while commas may be decimal ones.
        let is_deliberate = self.separator != b',' && top.cells.len() > 1 && is_regular;
        // A single column is not split at commas, for the same reason.
        let suits_one_column = self.separator == b';' && top.cells.len() == 1;
        (
            self.matches,
            is_deliberate,
            top.cells.len(),
            suits_one_column,
        )
    }

    fn check_header(&self, fields: &[&str]) -> Result<(), Problem> {
        let top = self.top();
        if self.matches == 0 && !fields.is_empty() {
            let (wanted, found) = (listed(fields.iter().copied()), listed(top.names()));
            let cause = format!("the header must name the columns {wanted}; found {found}");
            return Err(Problem::new(cause).on_line(top.line));
        }
        let is_data = |row: &&Row| {
            let mut pairs = top.names().zip(&row.cells);
            let is_wanted = |name| fields.iter().any(|field| are_alike(field, name));
            self.matches > 0
                && row.cells.len() == top.cells.len()
                && pairs.all(|(name, cell)| !is_wanted(name) || looks_numeric(cell))
        };
        match self.rows[..self.first].iter().find(is_data) {
            Some(row) => {
                let cause = format!(
                    "this looks like data, but is above the header in row {}",
                    top.line
                );
                Err(Problem::new(cause).on_line(row.line))
            }
            None => Ok(()),
        }
    }
}

/// Three ways to split the first rows are held at once, and any of those rows may be very long.
fn claim_for_rows(text: &str) -> Result<(), Problem> {
    let lines = text.split('\n').filter(|line| !line.is_empty());
    let bytes: usize = lines.take(ROWS_SEARCHED).map(str::len).sum();
    claim(6 * size_of::<Cow<str>>() * bytes.min(CELLS_SEARCHED))?;
    let longest = text.split('\n').map(str::len).max().unwrap_or(0);
    super::memory::claim_for_text(longest)
}

/// With no names to go by, a title is a row of text set apart from another row of text below it.
fn below_titles(rows: &[Row]) -> usize {
    let is_title = |pair: &&[Row]| {
        let (row, next) = (&pair[0], &pair[1]);
        let is_apart = next.line > row.line + 1 || next.width() > row.width();
        let is_excel_hint = row.cells[0].starts_with("sep=");
        let is_remark = row.cells[0].starts_with("# ") || row.cells[0] == "#";
        is_remark || is_excel_hint || (is_apart && !row.has_number() && !next.has_number())
    };
    rows.windows(2).take_while(is_title).count()
}

pub(super) fn width(cells: &[Cow<str>]) -> usize {
    cells
        .iter()
        .rposition(|cell| !cell.is_empty())
        .map_or(0, |last| last + 1)
}
