//! Puts new rows after the old ones, so that a program gives them the meaning that those had.

use std::collections::{HashMap, HashSet};

use lazyppl_runtime::__private::Names;

use super::error::Problem;
use super::gaps::find;
use super::grid::is_a_name;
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
    let are_names = levels
        .iter()
        .any(|cell| is_a_name(cell.text) && cell.truth().is_err());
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

/// The fields of `old`, each followed by its rows in `new`. The two have so many `rows`.
///
/// With `renames`, a group that is new gets a name that sorts after all the old ones, so that they
/// keep their numbers.
pub(super) fn joined<'a>(
    [old, new]: [&mut [Entry<'a>]; 2],
    rows: [usize; 2],
    fields: &[&'static str],
    renames: bool,
) -> Result<Vec<Entry<'a>>, Problem> {
    let mut columns = Vec::new();
    for &field in fields {
        let Some(old) = find(old, field) else {
            continue;
        };
        let mut column = old.clone();
        match (find(new, field), &mut column.content) {
            (Some(new), Content::List(cells)) => {
                let first = cells.len();
                cells.extend_from_slice(new.items());
                if let Some(known) = levels(old) {
                    respell(&mut cells[first..], old, &known, renames);
                }
            }
            // Data for Stan state how many rows they have.
            (Some(new), Content::Cell(text, _))
                if [old.text(), new.text()].map(str::parse) == rows.map(Ok) =>
            {
                *text = (rows[0] + rows[1]).to_string().into();
            }
            (Some(new), Content::Cell(text, _)) if text == new.text() => {}
            (None, Content::Cell(..) | Content::Object(_)) => {}
            _ => {
                return Err(Problem::new(format!(
                    "{field:?} is not as in the fitted data"
                )));
            }
        }
        columns.push((field.into(), column));
    }
    Ok(columns)
}

/// Writes each of the `known` groups of `old` as it is written there.
fn respell<'a>(cells: &mut [Node<'a>], old: &Node<'a>, known: &[&str], renames: bool) {
    let known = Vec::from_iter(known.iter().map(|&name| name.to_owned()));
    let (names, mut added) = (Names::new(&known), HashMap::new());
    let greatest = known
        .iter()
        .filter_map(|code| code.parse::<i64>().ok())
        .max();
    let examples = HashMap::<_, _>::from_iter(old.items().iter().map(|node| (node.text(), node)));
    for node in cells {
        let Some(cell) = node.cell().filter(|cell| !cell.is_missing()) else {
            continue;
        };
        let text = cell.text.to_owned();
        // In some notations 3.000 is no 3.
        let is_same = |other: &&Node| {
            other
                .cell()
                .is_some_and(|other| other.number().ok() == cell.number().ok())
        };
        let usual = names.place(&text).map(|place| &known[place]);
        match (usual, usual.map(|usual| examples[&**usual]).filter(is_same)) {
            (Some(usual), _) if *usual == text => {}
            (_, Some(example)) => node.content = example.content.clone(),
            _ => {
                if let (true, Content::Cell(own, _)) = (renames, &mut node.content) {
                    let count = added.len() as i64;
                    *own = match greatest.filter(|_| looks_numeric(&text)) {
                        Some(greatest) => greatest
                            .saturating_add(*added.entry(text).or_insert(count + 1))
                            .to_string(),
                        None => format!("{}{text}", char::MAX),
                    }
                    .into();
                }
            }
        }
    }
}
