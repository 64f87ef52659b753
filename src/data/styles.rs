//! Settles, column by column, how numbers, dates and missing values are written.

use super::cell::{Cell, is_missing_mark};
use super::date::{Date, Undated};
use super::error::quoted;
use super::names::is_wanted;
use super::notation::{self, Evidence, Notation};
use super::tree::{Content, Entry, Node, Origin, Style};
use super::{Reading, Settings};

fn cells<'n>(column: &'n Node) -> impl Iterator<Item = Cell<'n>> {
    column
        .items()
        .iter()
        .filter_map(Node::cell)
        .filter(|cell| !cell.is_missing())
}

/// Gives each column of delimited text its notation, and says where that was a guess.
pub(super) fn choose_notations(
    columns: &mut [Entry],
    separator: u8,
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) {
    let mut evidence = vec![Evidence::default(); columns.len()];
    let mut look_at = |wanted: bool| {
        for ((name, column), evidence) in columns.iter().zip(&mut evidence) {
            if is_wanted(name, fields) == wanted {
                cells(column).for_each(|cell| evidence.add(cell.text));
            }
        }
        evidence.iter().all(|own| own.proof().is_none())
            && evidence.iter().any(|own| own.doubtful != [None; 2])
    };
    // Between commas, the columns that are not read may hold lists such as "3,4".
    if look_at(true) && separator != b',' {
        look_at(false);
    }
    let is_single = columns.len() == 1;
    let mut notations = notation::decide(&evidence, if is_single { b',' } else { separator });
    if is_single && notations[0] == Notation::Comma && !evidence[0].commas_are_the_rule() {
        notations[0] = Notation::PointAlone;
    }
    if let Some(is_comma) = settings.decimal_comma {
        notations.fill(if is_comma {
            Notation::Comma
        } else {
            Notation::Point
        });
    }
    for (((name, _), evidence), &notation) in columns.iter().zip(&evidence).zip(&notations) {
        if is_wanted(name, fields) && !evidence.has_text {
            let is_guess = settings.decimal_comma.is_none() && evidence.proof().is_none();
            tell_of_numbers(name, evidence, notation, is_guess, separator, reading);
        }
    }
    for ((_, column), notation) in columns.iter_mut().zip(notations) {
        restyle(column, |style| style.notation = notation);
    }
}

fn tell_of_numbers(
    name: &str,
    evidence: &Evidence,
    notation: Notation,
    is_guess: bool,
    separator: u8,
    reading: &mut Reading,
) {
    let mut tell = |example: Option<&str>, remedy: &str| {
        let number = example.and_then(|text| notation.standard(text)?.parse::<f64>().ok());
        if let Some((text, number)) = example.zip(number) {
            reading.note(format!(
                "In column {}, {} is read as {number}{remedy}.",
                quoted(name),
                quoted(text)
            ));
        }
    };
    let [with_point, with_comma] = evidence
        .doubtful
        .map(|example| example.filter(|_| is_guess));
    match notation {
        Notation::Comma => tell(
            with_point.or(with_comma),
            "; if that is wrong, set --read decimal=point",
        ),
        Notation::Point => tell(with_comma, "; if that is wrong, set --read decimal=comma"),
        _ if separator != b',' && evidence.mixes_bare_numbers() => {
            tell(with_point, "; if that is wrong, set --read decimal=comma")
        }
        _ => {}
    }
    tell(evidence.percent, "");
    if let [Some(one), Some(other)] = evidence.currencies.map(|example| example.map(quoted)) {
        let name = quoted(name);
        reading.warn(format!("Column {name} mixes currencies, as in {one} and {other}, and is read without them. Convert it to one."));
    }
}

fn restyle(column: &mut Node, change: impl Fn(&mut Style)) {
    for node in column.items_mut() {
        if let Content::Cell(_, Origin::Table(style)) = &mut node.content {
            change(style);
        }
    }
}

/// Gives a column the order of day and month that the settings or its own dates show.
pub(super) fn choose_date_order(column: &mut Node, settings: &Settings) {
    let read = |cell: Cell, order| Date::read(cell.text, order);
    let is_date = |&cell: &Cell| cell.text.len() >= 8 && read(cell, None) != Err(Undated::NotADate);
    let is_ordered = |cell: Cell| read(cell, Some(true)) != read(cell, Some(false));
    if !cells(column).take_while(is_date).any(is_ordered) {
        return;
    }
    let fits = |order| cells(column).all(|cell| read(cell, Some(order)).is_ok());
    let shown = Some(fits(true)).filter(|&is_first| is_first != fits(false));
    let day_first = settings.day_first.or(shown);
    for node in column.items_mut() {
        if let Content::Cell(_, origin @ Origin::JsonString) = &mut node.content {
            *origin = Origin::Table(Style::PLAIN);
        }
    }
    restyle(column, |style| style.day_first = day_first);
}

/// Applies the user's marks for a missing value. Without any, a mark in quotes is text if its
/// column is, as R writes a region named NA.
pub(super) fn choose_missing(
    name: &str,
    column: &mut Node,
    settings: &Settings,
    reading: &mut Reading,
) {
    let is_quoted = |origin| {
        matches!(
            origin,
            Origin::JsonString
                | Origin::Table(Style {
                    is_quoted: true,
                    ..
                })
        )
    };
    let is_quoted_mark =
        |cell: &Cell| !cell.text.is_empty() && cell.is_missing() && is_quoted(cell.origin);
    let example = column
        .items()
        .iter()
        .filter_map(Node::cell)
        .find(is_quoted_mark);
    let is_word = |cell: Cell| {
        !notation::looks_numeric(cell.text)
            && cell.truth().is_err()
            && Date::read(cell.text, None) == Err(Undated::NotADate)
    };
    let is_text = example.is_some() && cells(column).any(is_word);
    if let (Some(example), true, None) = (example, is_text, &settings.missing_marks) {
        let (name, mark) = (quoted(name), quoted(example.text));
        reading.note(format!("In column {name}, {mark} is read as text, since it is in quotes. If it marks a missing value, set --read missing={}.", example.text));
    }
    if !is_text && settings.missing_marks.is_none() {
        return;
    }
    for node in column.items_mut() {
        let Content::Cell(text, origin) = &mut node.content else {
            continue;
        };
        match &settings.missing_marks {
            _ if text.is_empty() || *origin == Origin::JsonWord && text == "null" => {}
            Some(marks) if marks.iter().any(|mark| mark == text) => *origin = Origin::Missing,
            marks if is_missing_mark(text) && (marks.is_some() || is_quoted(*origin)) => {
                *origin = Origin::Text
            }
            _ => {}
        }
    }
}
