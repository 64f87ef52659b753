//! Settles, column by column, how dates and names are written, and tells the cells.

use std::collections::HashMap;

use super::cell::Cell;
use super::date::{Count, Date, Undated};
use super::error::{Problem, quoted};
use super::guesses::{Manner, Rule};
use super::marks::is_nan;
use super::memory::{OVERHEAD, claim};
use super::notation::Notation;
use super::tree::{Content, Kind, Node, Origin, Style};
use super::{Reading, Settings, spelling};

/// What a column's cells must be told.
pub(super) fn choose(
    name: &str,
    column: &Node,
    is_json: bool,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<Option<Manner>, Problem> {
    let recorded = settings.recorded_column(name);
    let count = || {
        let texts = dated(column).map(|cell| cell.text);
        Count::of(texts, settings.fitted_column(name).as_dates)
    };
    let mut manner = Manner {
        day_first: date_order(name, column, settings, reading),
        as_dates: recorded.as_dates.or_else(count),
        unicode: spelling::choose(name, column, settings, reading)?,
        ..Manner::default()
    };
    if manner != Manner::default() {
        let own = reading.guesses.column_mut(name);
        (own.day_first, own.as_dates) = (manner.day_first, manner.as_dates);
        own.unicode = manner.unicode;
    }
    // JSON's strings are read by a decimal mark only if one is named.
    let is_comma = settings.decimal_comma;
    manner.decimal = is_comma
        .filter(|_| is_json && settings.follows(Rule::TypedCells))
        .map(Notation::named);
    Ok(Some(manner).filter(|manner| *manner != Manner::default()))
}

/// The cells that would be read as dates.
fn dated<'n>(column: &'n Node) -> impl Iterator<Item = Cell<'n>> + Clone {
    column.values().filter(|cell| !is_nan(cell.text))
}

/// A spreadsheet that expects the other order exchanges day and month where it can, and leaves the rest as text.
fn warn_of_exchange(name: &str, column: &Node, reading: &mut Reading) {
    let mut typed = column
        .values()
        .filter(|cell| cell.kind() == Kind::Typed)
        .peekable();
    let is_early = |cell: Cell| cell.text.get(8..10).is_some_and(|day| day <= "12");
    if typed.peek().is_some() && typed.all(is_early) {
        reading.warn(format!("In column {}, the dates after the 12th of a month are text and the others are not, so a spreadsheet may have exchanged their day and month. Check them.", quoted(name)));
    }
}

/// Whether the day comes first, if that matters: by the settings, the dates, or the fitted file.
fn date_order(
    name: &str,
    column: &Node,
    settings: &Settings,
    reading: &mut Reading,
) -> Option<bool> {
    let readings = |cell: Cell| [true, false].map(|order| Date::read(cell.text, Some(order)).ok());
    let (mut example, mut shown) = (None, [false; 2]);
    let starts_with_year = |cell: &Cell| {
        matches!(
            cell.text.as_bytes(),
            [_, b'0'..=b'9', b'0'..=b'9', _, b'-', ..]
        )
    };
    for cell in dated(column).filter(|cell| !starts_with_year(cell)) {
        match readings(cell) {
            [None, None] => break,
            [one, other] if one == other => {}
            // Such dates show no order, as they may all start with the year.
            _ if Date::read(cell.text, None) == Err(Undated::ShortYear) => example = Some(cell),
            [Some(_), Some(_)] => _ = example.get_or_insert(cell),
            [one, _] => shown[usize::from(one.is_none())] = true,
        }
    }
    if example.is_none() && shown == [false; 2] {
        return None;
    }
    if example.is_none() {
        warn_of_exchange(name, column, reading);
    }
    let known = settings.recorded_column(name).day_first;
    let own = (shown[0] != shown[1]).then_some(shown[0]);
    settings.day_first.or(known).or(own).or_else(|| {
        let example = example.filter(|_| shown == [false; 2])?;
        let Some(is_first) = fitted_order(name, settings) else {
            return Date::read(example.text, None).is_ok().then_some(true);
        };
        let (name, text) = (quoted(name), quoted(example.text));
        let first = if is_first { "day" } else { "month" };
        reading.note(format!(
            "In column {name}, {text} is read with the {first} first, as in the fitted file."
        ));
        Some(is_first)
    })
}

fn fitted_order(name: &str, settings: &Settings) -> Option<bool> {
    let columns = settings.fitted.as_ref()?.columns.values();
    let mut orders = columns.filter_map(|manner| manner.day_first);
    let common = orders
        .next()
        .filter(|&first| orders.all(|own| own == first));
    settings.fitted_column(name).day_first.or(common)
}

/// Gives each cell below `node` the manner of the name that it stands under, or else `manner`.
pub(super) fn apply(
    node: &mut Node,
    manners: &HashMap<String, Manner>,
    manner: Option<&Manner>,
) -> Result<(), Problem> {
    match (&mut node.content, manner) {
        (Content::Object(entries), _) => entries
            .iter_mut()
            .try_for_each(|(name, node)| apply(node, manners, manners.get(&**name).or(manner))),
        (Content::List(items), _) => items
            .iter_mut()
            .try_for_each(|node| apply(node, manners, manner)),
        (Content::Cell(text, origin), Some(manner)) => {
            if let Some(respelt) = manner.unicode.and_then(|form| form.respell(text)) {
                claim(respelt.capacity() + OVERHEAD)?;
                *text = respelt.into();
            }
            let cell = Cell {
                text,
                origin: *origin,
            };
            let is_open = matches!(origin, Origin::Table(_) | Origin::JsonString)
                || *origin == Origin::JsonWord && !cell.is_missing();
            if is_open {
                let own = cell.style();
                *origin = Origin::Table(Style {
                    notation: manner.decimal.unwrap_or(own.notation),
                    day_first: manner.day_first,
                    count: manner.as_dates,
                    ..own
                });
            }
            Ok(())
        }
        (Content::Cell(..), None) => Ok(()),
    }
}
