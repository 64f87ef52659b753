//! Dates that are written as one number.

use serde::{Deserialize, Serialize};

use super::{DAY, Date};

/// A column's first values are enough to go by.
const SAMPLE: usize = 1001;

/// What such a number counts, from the start of 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(in crate::data) enum Count {
    /// Nothing: it is a date with no separators, as 20210304 or 202103041230.
    Digits,
    Seconds,
    Milliseconds,
    Microseconds,
    Nanoseconds,
}

impl Count {
    /// The one that makes these numbers likely dates. `usual` decides if their size does not.
    pub(in crate::data) fn of<'a>(
        texts: impl Iterator<Item = &'a str> + Clone,
        usual: Option<Self>,
    ) -> Option<Self> {
        let texts = texts.take(SAMPLE);
        let sizes = texts.clone().map(|text| text.parse().ok().map(f64::abs));
        let mut sizes = sizes.collect::<Option<Vec<f64>>>()?;
        lazyppl_runtime::__private::sort_numbers(&mut sizes);
        let middle = *sizes.get(sizes.len() / 2).filter(|size| size.is_finite())?;
        let is_recent = |text: &str| ("15".."21").contains(&text) && from_digits(text).is_some();
        let are_days = sizes.iter().all(|size| size % DAY as f64 == 0.0);
        let usual = usual.filter(|&usual| usual != Self::Digits);
        match middle {
            // Seconds of recent years have ten digits too.
            _ if texts.clone().all(is_recent) && !(1e9..=1.9e9).contains(&middle) => {
                Some(Self::Digits)
            }
            ..1e8 => usual,
            ..1e10 if are_days && usual.is_some() => usual,
            ..1e10 if !are_days || sizes[0] == middle => Some(Self::Seconds),
            ..3e14 => Some(Self::Milliseconds),
            ..3e17 => Some(Self::Microseconds),
            _ => Some(Self::Nanoseconds),
        }
    }

    pub(in crate::data) fn read(self, text: &str) -> Option<Date> {
        let number = text.parse::<f64>().ok().filter(|own| own.is_finite())?;
        let milliseconds = match self {
            Self::Digits => return from_digits(text),
            Self::Seconds => 1e3 * number,
            Self::Milliseconds => number,
            Self::Microseconds => number / 1e3,
            Self::Nanoseconds => number / 1e6,
        };
        Date::from_milliseconds(milliseconds.round() as i64)
    }
}

fn from_digits(text: &str) -> Option<Date> {
    let is_digits = text.bytes().all(|byte| byte.is_ascii_digit());
    (is_digits && matches!(text.len(), 8 | 10 | 12 | 14)).then_some(())?;
    let pair = |at: usize| text.get(at..at + 2).and_then(|pair| pair.parse().ok());
    let [century, year, month, day, hours, minutes, seconds] =
        [0, 2, 4, 6, 8, 10, 12].map(|at| pair(at).unwrap_or(0_i64));
    (hours < 24 && minutes < 60 && seconds < 60).then_some(())?;
    Date::from_day(100 * century + year, month, day)?
        .at(1000 * (3600 * hours + 60 * minutes + seconds), 0)
}
