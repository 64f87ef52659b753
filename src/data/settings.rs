//! What a user may say of a file, where the reader would otherwise guess or refuse.

use std::collections::BTreeMap;

use super::Guesses;
use super::date::Count;

/// Settles what a file leaves open, and says what to do about missing values.
///
/// Messages name a setting as a program takes it, such as `--read decimal=comma`. Each method here
/// gives that name.
///
/// ```
/// use lazyppl::data::{Settings, Source};
///
/// let source = Source::from_bytes("sales.csv", "sales\n\"1,250\"\nNA\n\"12,500\"");
/// let settings = Settings::new().decimal_comma(false).drop_incomplete_rows();
/// let (sales, reading) = source.with(settings).read::<Vec<f64>>()?;
/// assert_eq!((sales, reading.rows()), (vec![1250.0, 12500.0], Some(2)));
/// assert!(reading.notices()[0].to_string().contains("1 of 3 rows"));
/// # Ok::<(), lazyppl::data::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[must_use]
pub struct Settings {
    pub(super) decimal_comma: Option<bool>,
    pub(super) day_first: Option<bool>,
    pub(super) first_year: Option<i32>,
    pub(super) epoch: Option<Count>,
    pub(super) header: Option<bool>,
    pub(super) totals_row: Option<bool>,
    pub(super) separator: Option<char>,
    pub(super) encoding: Option<String>,
    pub(super) sheet: Option<String>,
    pub(super) missing_marks: Option<Vec<String>>,
    pub(super) drops_incomplete_rows: bool,
    /// By column, the text for its missing values, or `None` for the median or the commonest.
    pub(super) fills: BTreeMap<String, Option<String>>,
    /// The same for columns that may be absent, and whose values mean nothing.
    pub(super) stand_ins: BTreeMap<String, &'static str>,
    /// What was guessed when a saved run first read this very file.
    pub(crate) recorded: Option<Guesses>,
    /// What was guessed of the file that these rows are new to.
    pub(super) fitted: Option<Guesses>,
    /// Whether the reading is to be compared with another.
    pub(crate) keeps_digest: bool,
}

/// The settings as a program takes them.
pub(crate) const HELP: &str = "decimal=point|comma, dates=day-first|month-first, \
    years-from=YEAR, epoch=seconds|milliseconds, header=yes|no, \
    last-row=data|totals, separator=C|tab|space, encoding=NAME, sheet=NAME, missing=MARK,.., \
    incomplete=drop|refuse, impute=COLUMN";

impl Settings {
    /// No settings: everything is found from the content, and a needed value may not be missing.
    pub fn new() -> Self {
        Self::default()
    }

    /// `decimal=comma` or `point`. The other mark may then set thousands apart.
    pub fn decimal_comma(mut self, is_comma: bool) -> Self {
        self.decimal_comma = Some(is_comma);
        self
    }

    /// `dates=day-first` or `month-first`: how to read 03/04/2021.
    pub fn day_first(mut self, is_first: bool) -> Self {
        self.day_first = Some(is_first);
        self
    }

    /// `years-from=YEAR`: the first of the hundred years that two digits stand for, in place of 1950.
    pub fn years_from(mut self, year: i32) -> Self {
        self.first_year = Some(year);
        self
    }

    /// `epoch=seconds` or `milliseconds`: what a number that is read as a date counts, from 1970.
    pub fn epoch_seconds(mut self, is_seconds: bool) -> Self {
        self.epoch = Some(match is_seconds {
            true => Count::Seconds,
            false => Count::Milliseconds,
        });
        self
    }

    /// `header=yes` or `no`: whether the first row holds names, when the type asked for has none.
    pub fn header(mut self, has_header: bool) -> Self {
        self.header = Some(has_header);
        self
    }

    /// `last-row=totals` or `data`: whether to leave the last row out.
    pub fn totals_row(mut self, has_totals: bool) -> Self {
        self.totals_row = Some(has_totals);
        self
    }

    /// `separator=C`, `tab` or `space`: the ASCII character between cells.
    pub fn separator(mut self, separator: char) -> Self {
        self.separator = Some(separator);
        self
    }

    /// `encoding=NAME`, as browsers name them: `windows-1251`, `shift_jis`.
    pub fn encoding(mut self, name: impl Into<String>) -> Self {
        self.encoding = Some(name.into());
        self
    }

    /// `sheet=NAME`: which sheet of a workbook to read.
    pub fn sheet(mut self, name: impl Into<String>) -> Self {
        self.sheet = Some(name.into());
        self
    }

    /// `missing=MARK,..`: what marks a missing value besides an empty cell, in place of `NA` and its kin.
    pub fn missing_marks(mut self, marks: impl IntoIterator<Item: Into<String>>) -> Self {
        self.missing_marks = Some(marks.into_iter().map(Into::into).collect());
        self
    }

    /// `incomplete=drop`: leaves out each row that lacks a value for a field that is not an
    /// `Option`. A notice counts them.
    pub fn drop_incomplete_rows(mut self) -> Self {
        self.drops_incomplete_rows = true;
        self
    }

    /// `impute=COLUMN`: fills the column's missing values with its median, or its commonest text.
    /// A notice counts them.
    pub fn impute(mut self, column: impl Into<String>) -> Self {
        self.fills.insert(column.into(), None);
        self
    }

    /// Lets new rows lack this column, so that [`Posterior::predict`](crate::Posterior::predict)
    /// can predict it. Its missing values are read as 1, so never fit a model to them.
    pub fn unknown(mut self, column: impl Into<String>) -> Self {
        self.stand_ins.insert(column.into(), "1");
        self
    }

    /// These settings, for rows that are new to `earlier` data. What was imputed there is imputed
    /// alike, and where the rows leave open their decimal mark or their order of day and month, it is the same.
    pub fn imputing_as(mut self, earlier: &super::Reading) -> Self {
        (self.recorded, self.fitted) = (None, Some(earlier.guesses.clone()));
        let fills = earlier.fills.iter();
        self.fills
            .extend(fills.map(|(column, text)| (column.clone(), Some(text.clone()))));
        self
    }

    pub(crate) fn imputes(&self, header: &str) -> bool {
        (self.fills.keys()).any(|column| super::names::are_alike(column, header))
    }

    pub(crate) fn drops_incomplete(&self) -> bool {
        self.drops_incomplete_rows
    }

    /// Whether there is a setting of this name.
    pub(crate) fn has(name: &str) -> bool {
        let mut all = HELP.split(' ').filter_map(|form| form.split_once('='));
        all.any(|(own, _)| own == name)
    }

    /// Adds a setting that is written as `name=value`.
    pub(crate) fn and(self, setting: &str) -> Result<Self, String> {
        let wrong = || format!("expected one of {HELP}");
        Ok(match setting.split_once('=').ok_or_else(wrong)? {
            ("decimal", mark @ ("point" | "comma")) => self.decimal_comma(mark == "comma"),
            ("dates", order @ ("day-first" | "month-first")) => {
                self.day_first(order == "day-first")
            }
            ("years-from", year) => self.years_from(year.parse().map_err(|_| wrong())?),
            ("epoch", unit @ ("seconds" | "milliseconds")) => self.epoch_seconds(unit == "seconds"),
            ("header", answer @ ("yes" | "no")) => self.header(answer == "yes"),
            ("last-row", role @ ("data" | "totals")) => self.totals_row(role == "totals"),
            ("separator", "tab") => self.separator('\t'),
            ("separator", "space") => self.separator(' '),
            ("separator", mark) => self.separator(mark.parse().map_err(|_| wrong())?),
            ("encoding", name) => self.encoding(name),
            ("sheet", name) => self.sheet(name),
            ("missing", marks) => self.missing_marks(marks.split(',')),
            ("incomplete", action @ ("drop" | "refuse")) => Self {
                drops_incomplete_rows: action == "drop",
                ..self
            },
            ("impute", column) => self.impute(column),
            _ => return Err(wrong()),
        })
    }
}
