//! Dates, as files write them and as models use them.

mod counted;
mod written;

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};
use serde::de::{self, Deserialize, Deserializer, Visitor};

pub(super) use counted::Count;
pub(super) use written::Habits;

/// The name by which a date asks the reader for its column's order of day and month.
pub(super) const NAME: &str = "lazyppl::data::Date";
const DAY: i64 = 86_400_000;
const LAST_YEAR: i32 = 9999;
/// The first of the hundred years that a year of two digits is taken to be in.
pub(super) const FIRST_YEAR: i32 = 1950;

/// A day, or a moment in one. A moment with a time zone has the month and weekday of that zone, and
/// is compared and counted as the instant that it is.
///
/// It is read from `2021-03-04`, `2021-03-04T12:30:00Z`, `04.03.2021`, `March 4th, 2021 3 pm`,
/// `2021-Q1` and the like, and in a file also from seconds or milliseconds since 1970.
///
/// ```
/// let date: lazyppl::data::Date = "2 July 2024".parse()?;
/// assert_eq!((date.years(), date.to_string().as_str()), (2024.5, "2024-07-02"));
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Date {
    utc: NaiveDateTime,
    /// The minutes by which its clock is ahead of UTC.
    offset: i16,
}

/// Why a text is no date.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Undated {
    NotADate,
    /// The day and the month could be exchanged.
    Ambiguous,
    /// Either end could be the year.
    ShortYear,
}

impl Date {
    /// The days since the start of 1970, with a fraction for the time of day.
    #[must_use]
    pub fn days(self) -> f64 {
        self.utc.and_utc().timestamp_millis() as f64 / DAY as f64
    }

    /// The year, with a fraction for the part of it that has passed. Subtract a nearby year before
    /// using it in a regression.
    #[must_use]
    pub fn years(self) -> f64 {
        let date = self.utc.date();
        let utc = date.into();
        let first = Self { utc, ..self }.days() - f64::from(date.ordinal0());
        let length = if date.leap_year() { 366.0 } else { 365.0 };
        f64::from(date.year()) + (self.days() - first) / length
    }

    /// The month, from 1 to 12.
    #[must_use]
    pub fn month(self) -> usize {
        self.local().month() as usize
    }

    /// The day of the week, from 1 for Monday to 7.
    #[must_use]
    pub fn weekday(self) -> usize {
        self.local().weekday().number_from_monday() as usize
    }

    pub(crate) fn from_milliseconds(milliseconds: i64) -> Option<Self> {
        Self::in_range(DateTime::from_timestamp_millis(milliseconds)?.naive_utc())
    }

    fn in_range(utc: NaiveDateTime) -> Option<Self> {
        (utc.year().abs() <= LAST_YEAR).then_some(Self { utc, offset: 0 })
    }

    fn local(self) -> NaiveDateTime {
        self.utc + TimeDelta::minutes(self.offset.into())
    }

    pub(super) fn in_utc(self) -> Self {
        Self { offset: 0, ..self }
    }

    /// So many milliseconds into this day, by a clock that is `offset` minutes ahead of UTC.
    fn at(self, clock: i64, offset: i64) -> Option<Self> {
        let moment = Self::from_milliseconds(self.days() as i64 * DAY + clock - 60_000 * offset)?;
        let offset = offset.try_into().ok()?;
        Some(Self { offset, ..moment })
    }

    pub(crate) fn from_day(year: i64, month: i64, day: i64) -> Option<Self> {
        let (year, month, day) = (
            year.try_into().ok()?,
            month.try_into().ok()?,
            day.try_into().ok()?,
        );
        Self::in_range(NaiveDate::from_ymd_opt(year, month, day)?.into())
    }

    /// `day_first` settles a date that is written in numbers with the year last.
    pub(super) fn read(text: &str, day_first: Option<bool>) -> Result<Self, Undated> {
        let first_year = Some(FIRST_YEAR);
        Habits {
            day_first,
            first_year,
        }
        .read(text)
    }
}

impl PartialEq for Date {
    fn eq(&self, other: &Self) -> bool {
        self.utc == other.utc
    }
}

impl Eq for Date {}

impl PartialOrd for Date {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Date {
    fn cmp(&self, other: &Self) -> Ordering {
        self.utc.cmp(&other.utc)
    }
}

impl Hash for Date {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.utc.hash(state);
    }
}

impl FromStr for Date {
    type Err = crate::Error;

    fn from_str(text: &str) -> crate::Result<Self> {
        Self::read(text.trim(), None).map_err(|undated| crate::Error::input(undated.explain(text)))
    }
}

impl Undated {
    pub(super) fn explain(self, text: &str) -> String {
        let text = super::error::quoted(text);
        match self {
            Self::NotADate => format!("{text} is not a date such as 2021-03-04 or 4 March 2021"),
            Self::ShortYear => format!(
                "{text} may have its year first or last; give it four digits, or if it is last set --read dates=day-first or dates=month-first"
            ),
            Self::Ambiguous => format!(
                "{text} may have the day or the month first; say which with --read dates=day-first or dates=month-first"
            ),
        }
    }
}

/// As ISO 8601, with the time unless it is midnight in UTC.
impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (local, minutes) = (self.local(), self.offset.abs());
        local.date().fmt(f)?;
        if local.time() != NaiveTime::MIN || minutes != 0 {
            write!(f, "T{}", local.time())?;
        }
        if minutes != 0 {
            let sign = if self.offset < 0 { '-' } else { '+' };
            write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)?;
        }
        Ok(())
    }
}

impl fmt::Debug for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl<'de> Deserialize<'de> for Date {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Text;

        impl<'de> Visitor<'de> for Text {
            type Value = Date;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a date")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Date, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_newtype_struct<D: Deserializer<'de>>(
                self,
                inner: D,
            ) -> Result<Date, D::Error> {
                inner.deserialize_str(self)
            }
        }
        deserializer.deserialize_newtype_struct(NAME, Text)
    }
}
