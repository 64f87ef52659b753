//! Dates, as files write them and as models use them.

use std::fmt;
use std::str::FromStr;

use chrono::{DateTime, Datelike, NaiveDate, NaiveDateTime, NaiveTime};
use serde::de::{self, Deserialize, Deserializer, Visitor};

/// The name by which a date asks the reader for its column's order of day and month.
pub(super) const NAME: &str = "lazyppl::data::Date";
const DAY: i64 = 86_400_000;
const LAST_YEAR: i32 = 9999;
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// A day, or a moment in one. A time zone's offset is taken off, so such moments are in UTC.
///
/// It is read from `2021-03-04`, `2021-03-04T12:30:00Z`, `04.03.2021`, `4 Mar 2021` and the like,
/// and from the milliseconds that pandas writes in JSON.
///
/// ```
/// let date: lazyppl::data::Date = "2 July 2024".parse()?;
/// assert_eq!((date.years(), date.to_string().as_str()), (2024.5, "2024-07-02"));
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(NaiveDateTime);

/// Why a text is no date.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Undated {
    NotADate,
    /// The day and the month could be exchanged.
    Ambiguous,
}

impl Date {
    /// The days since the start of 1970, with a fraction for the time of day.
    #[must_use]
    pub fn days(self) -> f64 {
        self.0.and_utc().timestamp_millis() as f64 / DAY as f64
    }

    /// The year, with a fraction for the part of it that has passed. Subtract a nearby year before
    /// using it in a regression.
    #[must_use]
    pub fn years(self) -> f64 {
        let date = self.0.date();
        let first = Self(date.into()).days() - f64::from(date.ordinal0());
        let length = if date.leap_year() { 366.0 } else { 365.0 };
        f64::from(date.year()) + (self.days() - first) / length
    }

    /// The month, from 1 to 12.
    #[must_use]
    pub fn month(self) -> usize {
        self.0.month() as usize
    }

    /// The day of the week, from 1 for Monday to 7.
    #[must_use]
    pub fn weekday(self) -> usize {
        self.0.weekday().number_from_monday() as usize
    }

    pub(crate) fn from_milliseconds(milliseconds: i64) -> Option<Self> {
        Self::in_range(DateTime::from_timestamp_millis(milliseconds)?.naive_utc())
    }

    fn in_range(moment: NaiveDateTime) -> Option<Self> {
        (moment.year().abs() <= LAST_YEAR).then_some(Self(moment))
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
        let (day, time) = match text.find(':') {
            Some(colon) => text.split_at(text[..colon].rfind([' ', 'T']).ok_or(Undated::NotADate)?),
            None => (text, ""),
        };
        let time = time
            .get(1..)
            .map_or(Some(0), milliseconds_of)
            .ok_or(Undated::NotADate)?;
        let start = Self::read_day(day.trim(), day_first)?.days() as i64 * DAY;
        Self::from_milliseconds(start + time).ok_or(Undated::NotADate)
    }

    fn read_day(text: &str, day_first: Option<bool>) -> Result<Self, Undated> {
        let parts = Vec::from_iter(
            text.split(['-', '/', '.', ' ', ','])
                .filter(|part| !part.is_empty())
                .take(4),
        );
        let is_number = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
        let date = |year: &str, month: &str, day: &str| {
            let name = month.to_ascii_lowercase();
            let named = MONTHS
                .iter()
                .position(|full| name.len() >= 3 && full.starts_with(&name));
            let month = named.map(|index| index as i64 + 1).or(month.parse().ok())?;
            (year.len() == 4 && day.len() <= 2).then_some(())?;
            Self::from_day(year.parse().ok()?, month, day.parse().ok()?)
        };
        let found = match parts[..] {
            _ if text.starts_with('-') => None,
            [year, month, day] if year.len() == 4 && is_number(year) => date(year, month, day),
            [year, month] if text.len() == 7 && text.contains('-') => date(year, month, "1"),
            [month, year] if !is_number(month) => date(year, month, "1"),
            // Only the slash and the dash are used in both orders.
            [a, b, year] => match (date(year, b, a), date(year, a, b), day_first) {
                (one, other, _) if !is_number(a) || !is_number(b) => one.or(other),
                (one, other, Some(is_first)) => {
                    if is_first {
                        one
                    } else {
                        other
                    }
                }
                (one, _, None) if text.contains('.') => one,
                (Some(one), Some(other), None) if one != other => return Err(Undated::Ambiguous),
                (one, other, None) => one.or(other),
            },
            _ => None,
        };
        found.ok_or(Undated::NotADate)
    }
}

/// Since midnight, for `12:30`, `12:30:15.5`, `1:30 PM` or `12:30:00+01:00`.
fn milliseconds_of(time: &str) -> Option<i64> {
    let time = time.to_ascii_uppercase();
    let time = time.trim_end_matches("UTC").trim_end_matches(['Z', ' ']);
    let (time, half) = match (time.strip_suffix("AM"), time.strip_suffix("PM")) {
        (Some(time), _) => (time, Some(0.0)),
        (_, Some(time)) => (time, Some(12.0)),
        _ => (time, None),
    };
    let (clock, offset) = time.split_at(time.find(['+', '-']).unwrap_or(time.len()));
    let parts: Vec<f64> = clock
        .trim()
        .split(':')
        .map(|part| part.parse().ok())
        .collect::<Option<_>>()?;
    let (hours, minutes, seconds) = match parts[..] {
        [hours, minutes] => (hours, minutes, 0.0),
        [hours, minutes, seconds] => (hours, minutes, seconds),
        _ => return None,
    };
    (hours < 24.0 && minutes < 60.0 && seconds <= 60.0).then_some(())?;
    let offset: i64 = match offset.replace(':', "") {
        none if none.is_empty() => 0,
        hours if hours.len() == 3 => 100 * hours.parse::<i64>().ok()?,
        both => both.parse().ok().filter(|_| both.len() == 5)?,
    };
    let hours = half.map_or(hours, |half| hours % 12.0 + half);
    let local = (1000.0 * (3600.0 * hours + 60.0 * minutes + seconds)).round() as i64;
    Some(local - 60_000 * (offset / 100 * 60 + offset % 100))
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
            Self::NotADate => {
                format!("{text} is not a date such as 2021-03-04, with a year of four digits")
            }
            Self::Ambiguous => format!(
                "{text} may have the day or the month first; say which with --read dates=day-first or dates=month-first"
            ),
        }
    }
}

/// As ISO 8601, with the time unless it is midnight.
impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.time() == NaiveTime::MIN {
            true => self.0.date().fmt(f),
            false => write!(f, "{}T{}", self.0.date(), self.0.time()),
        }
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
