//! Dates and times of day as people and programs write them.

use chrono::{NaiveDate, Weekday};

use super::{Date, Undated};

/// In English, German, French and Spanish. Three letters or more stand for a name.
const MONTHS: [&str; 12] = [
    "january januar janvier enero",
    "february februar février fevrier febrero",
    "march märz mrz mars marzo",
    "april avril abril",
    "may mai mayo",
    "june juni juin junio",
    "july juli juillet julio",
    "august août aout agosto",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre",
];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
/// Words that say nothing of the date.
const FILLERS: [&str; 12] = [
    "st", "nd", "rd", "th", "er", "of", "the", "at", "de", "年", "月", "日",
];
/// With their hours ahead of UTC. Names that several zones share, such as CST and IST, are not here.
const ZONES: [(&str, i64); 17] = [
    ("", 0),
    ("z", 0),
    ("utc", 0),
    ("gmt", 0),
    ("wet", 0),
    ("west", 1),
    ("cet", 1),
    ("cest", 2),
    ("eet", 2),
    ("eest", 3),
    ("jst", 9),
    ("est", -5),
    ("edt", -4),
    ("mst", -7),
    ("mdt", -6),
    ("pst", -8),
    ("pdt", -7),
];
const LONGEST: usize = 80;

/// What a text may leave open.
#[derive(Clone, Copy)]
pub(in crate::data) struct Habits {
    /// For a date that is written in numbers with the year last.
    pub(in crate::data) day_first: Option<bool>,
    /// The first of the hundred years that two digits stand for. Without it they are no year.
    pub(in crate::data) first_year: Option<i32>,
}

#[derive(Clone, Copy)]
enum Part<'a> {
    Digits(&'a str),
    Month(i64),
    Word(&'a str),
}

impl Habits {
    pub(in crate::data) fn read(self, text: &str) -> Result<Date, Undated> {
        if text.len() > LONGEST || text.starts_with('-') {
            return Err(Undated::NotADate);
        }
        // The commonest by far.
        if let [_, _, _, _, b'-', _, _, b'-', _, _] = text.as_bytes()
            && let (Ok(year), Ok(month), Ok(day)) =
                (text[..4].parse(), text[5..7].parse(), text[8..].parse())
        {
            return Date::from_day(year, month, day).ok_or(Undated::NotADate);
        }
        let text = text.to_lowercase().replace(char::is_whitespace, " ");
        let text = text.replace("a.m.", "am").replace("p.m.", "pm");
        let (day, time) = split(&text).ok_or(Undated::NotADate)?;
        let (clock, offset) = time.map_or(Some((0, 0)), moment).ok_or(Undated::NotADate)?;
        let day = self.read_day(day.trim())?;
        day.at(clock, offset).ok_or(Undated::NotADate)
    }

    fn year(self, digits: &str) -> Option<i64> {
        let year: i64 = digits.parse().ok()?;
        match digits.len() {
            4 => Some(year),
            2 => (self.first_year.map(i64::from)).map(|from| from + (year - from).rem_euclid(100)),
            _ => None,
        }
    }

    fn read_day(self, text: &str) -> Result<Date, Undated> {
        use Part::{Digits, Month, Word};
        let small = |digits: &str| digits.parse::<i64>().ok().filter(|_| digits.len() <= 2);
        let date =
            |year, month: Option<i64>, day| Date::from_day(self.year(year)?, month?, small(day)?);
        let period = |year, kind, number| {
            let months = match kind {
                "h" => 6,
                "q" => 3,
                "m" => 1,
                _ => return None,
            };
            date(year, Some(months * (small(number)? - 1) + 1), "1")
        };
        let week = |year, week, day| {
            let day = Weekday::try_from(u8::try_from(small(day)? - 1).ok()?).ok()?;
            let found =
                NaiveDate::from_isoywd_opt(self.year(year)? as i32, small(week)? as u32, day);
            Date::in_range(found?.into())
        };
        let is_long = |year: &str| year.len() == 4;
        let is_joined = text.contains(['-', '/', '年']);
        let found = match parts(text).ok_or(Undated::NotADate)?[..] {
            [Digits(y), Digits(m), Digits(d)] if is_long(y) => date(y, small(m), d),
            [Digits(y), Month(m), Digits(d)] if is_long(y) => date(y, Some(m), d),
            [Digits(d), Month(m), Digits(y)] | [Month(m), Digits(d), Digits(y)] => {
                date(y, Some(m), d)
            }
            [Digits(y), Digits(m)] | [Digits(m), Digits(y)] if is_long(y) && is_joined => {
                date(y, small(m), "1")
            }
            [Digits(y), Month(m)] | [Month(m), Digits(y)] if is_long(y) => date(y, Some(m), "1"),
            // As a spreadsheet shows a month. With a space, the number is as likely a day.
            [Month(m), Digits(y)] if text.contains(['-', '\'', '’']) => date(y, Some(m), "1"),
            [Digits(y), Word("w"), Digits(w)] if is_long(y) => week(y, w, "1"),
            [Digits(y), Word("w"), Digits(w), Digits(d)] if is_long(y) => week(y, w, d),
            [Digits(y), Word(kind), Digits(number)] if is_long(y) => period(y, kind, number),
            [Word("q"), Digits(number), Digits(y)] | [Digits(number), Word("q"), Digits(y)] => {
                period(y, "q", number)
            }
            [Word("h"), Digits(number), Digits(y)] if is_long(y) => period(y, "h", number),
            [Digits(a), Digits(b), Digits(y)] if is_long(y) || is_joined || text.contains('.') => {
                let (one, other) = (date(y, small(b), a), date(y, small(a), b));
                match self.day_first {
                    Some(true) => one,
                    Some(false) => other,
                    // Only the slash and the dash are common in both orders.
                    None if text.contains('.') => one.or(other),
                    None if one.and(other).is_some() && one != other => {
                        return Err(Undated::Ambiguous);
                    }
                    None => one.or(other),
                }
                .map(
                    |found| match self.day_first.is_none() && may_start_with_year(text) {
                        true => Err(Undated::ShortYear),
                        false => Ok(found),
                    },
                )
                .transpose()?
            }
            _ => None,
        };
        found.ok_or(Undated::NotADate)
    }
}

/// As 21-03-04 may.
fn may_start_with_year(text: &str) -> bool {
    let numbers = Vec::from_iter(text.split('-').filter_map(|part| part.parse::<i64>().ok()));
    matches!(numbers[..], [y, m, d] if text.len() == 8 && Date::from_day(2000 + y, m, d).is_some())
}

/// The runs of digits and of letters that bear on the date.
fn parts(text: &str) -> Option<Vec<Part<'_>>> {
    let (mut parts, mut rest) = (Vec::new(), text);
    loop {
        rest = rest.trim_start_matches(['-', '/', '.', ' ', ',', '\'', '’']);
        let Some(first) = rest.chars().next() else {
            return Some(parts);
        };
        let is_alike = |c: char| match first.is_ascii_digit() {
            true => c.is_ascii_digit(),
            false => c.is_alphabetic(),
        };
        let run;
        (run, rest) = rest.split_at(rest.find(|c| !is_alike(c)).unwrap_or(rest.len()));
        if first.is_ascii_digit() {
            parts.push(Part::Digits(run));
            continue;
        }
        let is_among = |names: &str| {
            run.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(run))
        };
        let mut months = (1..).zip(MONTHS).filter(|(_, names)| is_among(names));
        match (months.next(), months.next()) {
            _ if run.is_empty() => return None,
            (Some((month, _)), None) => parts.push(Part::Month(month)),
            _ if FILLERS.contains(&run) || is_among(WEEKDAYS) => {}
            _ => parts.push(Part::Word(run)),
        }
    }
}

/// The day, and the time of day if there is one.
fn split(text: &str) -> Option<(String, Option<&str>)> {
    let hours_end = text.find(':').or_else(|| {
        let half = text.find("am").or_else(|| text.find("pm"))?;
        Some(text[..half].trim_end().len())
    });
    let Some(hours_end) = hours_end else {
        return Some((text.to_owned(), None));
    };
    let (day, time) = text.split_at(text[..hours_end].rfind([' ', 't'])?);
    // C writes the year after the time.
    let is_year = |word: &str| word.len() == 4 && word.bytes().all(|byte| byte.is_ascii_digit());
    Some(match time[1..].rsplit_once(' ') {
        Some((time, year)) if is_year(year) => (format!("{day} {year}"), Some(time)),
        _ => (day.to_owned(), Some(&time[1..])),
    })
}

/// The milliseconds since midnight and the minutes ahead of UTC, for `12:30:15.5`, `1 pm` or `12:30+01:00`.
fn moment(time: &str) -> Option<(i64, i64)> {
    let is_clock = |c: char| c.is_ascii_digit() || ":.,".contains(c);
    let (clock, rest) = time.split_at(time.find(|c| !is_clock(c)).unwrap_or(time.len()));
    let (half, zone) = match rest.trim().split_at_checked(2) {
        Some(("am", zone)) => (Some(0.0), zone),
        Some(("pm", zone)) => (Some(12.0), zone),
        _ => (None, rest),
    };
    let number = |part: &str| part.replace(',', ".").parse::<f64>().ok();
    let (hours, minutes, seconds) =
        match clock.split(':').map(number).collect::<Option<Vec<_>>>()?[..] {
            [hours] => (hours, 0.0, 0.0),
            [hours, minutes] => (hours, minutes, 0.0),
            [hours, minutes, seconds] => (hours, minutes, seconds),
            _ => return None,
        };
    (hours < 24.0 && hours.fract() == 0.0 && minutes < 60.0 && seconds <= 60.0).then_some(())?;
    let hours = half.map_or(hours, |half| hours % 12.0 + half);
    let clock = (1000.0 * (3600.0 * hours + 60.0 * minutes + seconds)).round() as i64;
    Some((clock, offset(zone.trim())?))
}

fn offset(zone: &str) -> Option<i64> {
    let Some(sign) = zone.find(['+', '-']) else {
        let (_, hours) = ZONES.iter().find(|(name, _)| *name == zone)?;
        return Some(60 * hours);
    };
    // A name may follow the figures, which say it all.
    let figures = zone[sign + 1..].split(' ').next()?.replace(':', "");
    let number = i64::from(figures.parse::<u16>().ok()?);
    let (hours, minutes) = match figures.len() {
        1 | 2 => (number, 0),
        3 | 4 => (number / 100, number % 100),
        _ => return None,
    };
    let is_valid = hours < 24 && minutes < 60 && offset(zone[..sign].trim()) == Some(0);
    let sign = if zone[sign..].starts_with('-') { -1 } else { 1 };
    is_valid.then_some(sign * (60 * hours + minutes))
}
