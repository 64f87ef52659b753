//! Puts new rows after the old ones, for a program that numbers its groups by the rows it is given.

use std::collections::HashSet;

use super::date::{Date, Undated};
use super::gaps::find;
use super::notation::looks_numeric;
use super::tree::{Content, Entry, Node};

/// The different values of a column that could name groups, in the order of their first rows.
fn levels<'n>(column: &'n Node) -> Option<Vec<&'n str>> {
    let mut seen = HashSet::new();
    let cells = column
        .items()
        .iter()
        .filter_map(Node::cell)
        .filter(|cell| !cell.is_missing());
    let levels = Vec::from_iter(cells.filter(|cell| seen.insert(cell.text)));
    let is_name =
        |text: &str| !looks_numeric(text) && Date::read(text, None) == Err(Undated::NotADate);
    let are_names = levels
        .iter()
        .any(|cell| is_name(cell.text) && cell.truth().is_err());
    let are_codes = 2 * levels.len() <= column.items().len()
        && levels.iter().all(|cell| cell.integer::<i64>().is_ok());
    (are_names || are_codes).then(|| levels.iter().map(|cell| cell.text).collect())
}

/// The first field whose groups in `new` are not those of `old`, in the same order.
pub(super) fn regrouped(
    old: &mut [Entry],
    new: &mut [Entry],
    fields: &[&'static str],
) -> Option<&'static str> {
    fields.iter().copied().find(|field| {
        let (Some(old), Some(new)) = (find(old, field), find(new, field)) else {
            return false;
        };
        let mut seen = HashSet::new();
        let cells = new
            .items()
            .iter()
            .filter_map(Node::cell)
            .filter(|cell| !cell.is_missing());
        levels(old).is_some_and(|known| {
            !cells
                .map(|cell| cell.text)
                .filter(|text| seen.insert(*text))
                .eq(known)
        })
    })
}

/// The fields of `old`, each followed by its rows in `new`. With `renames`, a group that is new
/// gets a name that sorts after all the old ones, so that they keep their numbers.
pub(super) fn joined<'a>(
    old: &mut [Entry<'a>],
    new: &mut [Entry<'a>],
    fields: &[&'static str],
    renames: bool,
) -> Vec<Entry<'a>> {
    let column = |&field: &&'static str| {
        let (old, new) = (find(old, field)?, find(new, field)?);
        let known = levels(old)
            .filter(|_| renames)
            .map(HashSet::<&str>::from_iter);
        let greatest = known
            .iter()
            .flatten()
            .map(|code| code.parse::<i64>().ok())
            .max()
            .flatten();
        let mut added: Vec<&str> = Vec::new();
        let mut cells = old.items().to_vec();
        for node in new.items() {
            let (mut cell, text) = (node.clone(), node.text());
            let is_new = known.as_ref().is_some_and(|known| !known.contains(text))
                && node.cell().is_some_and(|cell| !cell.is_missing());
            if let (true, Content::Cell(own, _)) = (is_new, &mut cell.content) {
                let place = added
                    .iter()
                    .position(|&other| other == text)
                    .unwrap_or(added.len());
                added.extend((place == added.len()).then_some(text));
                *own = match greatest.filter(|_| looks_numeric(text)) {
                    Some(greatest) => greatest.saturating_add(1 + place as i64).to_string(),
                    None => format!("{}{text}", char::MAX),
                }
                .into();
            }
            cells.push(cell);
        }
        Some((field.into(), old.holding(cells)))
    };
    fields.iter().filter_map(column).collect()
}
