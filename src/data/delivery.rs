//! What is learnt of a file only as a type takes its values.

use std::cell::{self, RefCell};
use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};

use super::cell::Cell;
use super::date::{Count, Date, FIRST_YEAR, Habits, Undated};
use super::error::{Problem, quoted};
use super::guesses::Rule;
use super::marks::is_nan;
use super::tree::{Kind, Origin};
use super::{Reading, Settings, memory};

/// One attempt to make a value.
pub(super) struct Delivery<'a> {
    settings: &'a Settings,
    /// The bytes of text and maps that the value has taken.
    handed_over: cell::Cell<usize>,
    digest: RefCell<DefaultHasher>,
    /// Of the first count of time, and the first year of two digits.
    notices: RefCell<[Option<String>; 2]>,
    has_counted_anew: cell::Cell<bool>,
}

impl<'a> Delivery<'a> {
    pub(super) fn new(settings: &'a Settings) -> Self {
        Self {
            settings,
            handed_over: Default::default(),
            digest: Default::default(),
            notices: Default::default(),
            has_counted_anew: Default::default(),
        }
    }

    pub(super) fn hand_over(&self, bytes: usize) -> Result<(), Problem> {
        self.handed_over.update(|sum| sum + bytes);
        memory::claim(bytes)
    }

    pub(super) fn handed_over(&self) -> usize {
        self.handed_over.get()
    }

    pub(super) fn witness(&self, value: &dyn Debug) {
        if self.settings.keeps_digest {
            format!("{value:?}").hash(&mut *self.digest.borrow_mut());
        }
    }

    /// For a type that does not say what it wants.
    pub(super) fn witness_any(&self, cell: Cell) {
        if self.settings.keeps_digest {
            self.witness(&(cell.text, cell.is_missing(), cell.number().ok()));
        }
    }

    pub(super) fn unless_nan<'c>(&self, cell: Cell<'c>) -> Result<Cell<'c>, Problem> {
        if is_nan(cell.text) && cell.origin != Origin::Text && self.settings.refuses_nan_as_text() {
            return Err(Problem::nan(cell.text));
        }
        Ok(cell)
    }

    /// A cell outside any column goes by the settings, and by itself.
    pub(super) fn date(&self, cell: Cell, name: Option<&str>) -> Result<Date, Problem> {
        if cell.is_missing() {
            return Err(cell.is_not("a date"));
        }
        let (text, style, settings) = (cell.text.trim(), cell.style(), self.settings);
        let tell = |kind: usize, date: Date, remedy: &str| {
            self.notices.borrow_mut()[kind].get_or_insert_with(|| {
                let place = name.map_or("the data".into(), |own| format!("column {}", quoted(own)));
                format!(
                    "In {place}, {} is read as {date}. If that is wrong, set --read {remedy}.",
                    quoted(text)
                )
            });
        };
        let unreadable = |undated: Undated| Problem::new(undated.explain(text));
        if text.parse::<f64>().is_ok() {
            let shown = || style.count.or_else(|| Count::of([text].into_iter(), None));
            let count = settings.epoch.or_else(shown);
            let date = count.and_then(|count| count.read(text));
            let hint = match text.parse() {
                Ok(1e4..1e5) => {
                    "; if it is a spreadsheet's count of days, format the column as dates there"
                }
                _ => "",
            };
            let date = date.ok_or_else(|| unreadable(Undated::NotADate).adding(hint))?;
            let is_pandas = count == Some(Count::Milliseconds) && style.kind == Kind::Typed;
            let is_day = count == Some(Count::Digits) && text.len() == 8;
            if settings.epoch.is_none() && !is_pandas && !is_day {
                tell(0, date, "epoch=seconds or epoch=milliseconds");
                self.has_counted_anew.set(true);
            }
            return Ok(date);
        }
        let mut habits = Habits {
            day_first: style.day_first.or(settings.day_first),
            first_year: None,
        };
        let date = habits.read(text).or_else(|_| {
            habits.first_year = Some(settings.first_year.unwrap_or(FIRST_YEAR));
            let date = habits.read(text)?;
            if settings.first_year.is_none() {
                tell(
                    1,
                    date,
                    "years-from=YEAR, the first of the hundred years that two digits stand for",
                );
            }
            Ok(date)
        });
        let date = date.map_err(|undated| match habits.day_first {
            Some(is_first) if Date::read(text, Some(!is_first)).is_ok() => {
                let first = if is_first { "day" } else { "month" };
                Problem::new(format!(
                    "{} is not a date with the {first} first",
                    quoted(text)
                ))
            }
            _ => unreadable(undated),
        })?;
        Ok(match settings.follows(Rule::LocalTimes) {
            true => date,
            false => date.in_utc(),
        })
    }

    pub(super) fn report(self, reading: &mut Reading) {
        let notices = self.notices.into_inner().into_iter().flatten();
        notices.for_each(|notice| reading.note(notice));
        reading.digest = self.digest.into_inner().finish();
        if self.has_counted_anew.get() {
            reading
                .correct("dates that are written as numbers were all read as milliseconds".into());
        }
    }
}
