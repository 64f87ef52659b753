//! Settles, column by column, how a table's numbers are written.

use super::cell::Cell;
use super::error::quoted;
use super::formats::Format;
use super::guesses::Rule;
use super::names::is_wanted;
use super::notation::{self, Evidence, Notation};
use super::tree::{Content, Entry, Kind, Node, Origin};
use super::{Reading, Settings};

/// Gives each column its notation, and says where that was a guess.
pub(super) fn choose_notations(
    columns: &mut [Entry],
    (format, separator): (Format, u8),
    fields: &[&str],
    settings: &Settings,
    reading: &mut Reading,
) {
    let is_wide = settings.follows(Rule::WiderNumbers);
    let knows_types = settings.follows(Rule::TypedCells);
    let is_text = |cell: &Cell| cell.kind() != Kind::Typed || !knows_types;
    let mut evidence = vec![Evidence::default(); columns.len()];
    let mut look_at = |wanted: bool| {
        for ((name, column), evidence) in columns.iter().zip(&mut evidence) {
            if is_wanted(name, fields) == wanted {
                let texts = column.values().filter(is_text);
                texts.for_each(|cell| evidence.add(cell.text));
            }
        }
        evidence.iter().all(|own| own.proof().is_none())
            && evidence.iter().any(|own| own.doubtful != [None; 2])
    };
    // Between commas, the columns that are not read may hold lists such as "3,4".
    if look_at(true) && separator != b',' && is_wide {
        look_at(false);
    }
    let has_marks = |own: &Evidence| own.proof().is_some() || own.doubtful != [None; 2];
    let (matters, is_single) = (evidence.iter().any(has_marks), columns.len() == 1);
    let by_others = notation::shown_by(&evidence, !is_wide);
    let fitted_table = settings.fitted.as_ref().and_then(|fitted| fitted.table);
    let is_from_elsewhere = fitted_table.is_some_and(|own| own.separator != separator.into());
    let choose = |name: &str, own: &Evidence| {
        let fitted = settings.fitted_column(name).decimal.filter(|&fitted| {
            let is_settled = is_from_elsewhere && !is_single && own.suits(separator);
            fitted != Notation::Unclear && !(is_settled && format == Format::Delimited)
        });
        let may_be_stray = is_single && format == Format::Delimited && !own.commas_are_the_rule();
        let shown = match own.proof().or(by_others) {
            Some(Notation::Comma) if may_be_stray => None,
            Some(Notation::Unclear) if fitted.is_some() => None,
            shown => shown,
        };
        let guess = || own.guess(if is_single { b',' } else { separator }, is_wide);
        shown.or(fitted).unwrap_or_else(guess)
    };
    let mut notations = Vec::new();
    for ((name, column), evidence) in columns.iter().zip(&evidence) {
        let named = settings.decimal_comma.map(Notation::named);
        let known = named.or(settings.recorded_column(name).decimal);
        let notation = known.unwrap_or_else(|| choose(name, evidence));
        notations.push(notation);
        if !is_wanted(name, fields) {
            continue;
        }
        if matters && (has_marks(evidence) || !evidence.has_text) {
            reading.guesses.column_mut(name).decimal = Some(notation);
        }
        if !evidence.has_text {
            let is_guess = known.is_none() && evidence.proof().is_none();
            tell_of_numbers(name, evidence, notation, is_guess, separator, reading);
        }
        if !knows_types && notation == Notation::Comma {
            tell_of_typed_numbers(name, column, reading);
        }
    }
    for ((_, column), notation) in columns.iter_mut().zip(notations) {
        for node in column.items_mut() {
            if let Content::Cell(_, Origin::Table(style)) = &mut node.content {
                style.notation = notation;
            }
        }
    }
}

fn tell_of_typed_numbers(name: &str, column: &Node, reading: &mut Reading) {
    let mut typed = column.values().filter(|cell| cell.kind() == Kind::Typed);
    if let Some(cell) = typed.find(|cell| cell.text.contains('.') && cell.number().is_ok()) {
        let (name, number) = (quoted(name), cell.text);
        reading.correct(format!(
            "the point in the number {number} of column {name} was taken to set thousands apart"
        ));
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
