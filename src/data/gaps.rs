//! Missing values and missing columns: drops, fills and counts them, and warns of what is absent.

use std::collections::BTreeMap;

use lazyppl_runtime::__private::sort_numbers;

use super::error::{Problem, listed, quoted};
use super::names::{are_alike, assign, nearest};
use super::tree::{Content, Entry, Node, Origin, Style};
use super::value::Names;
use super::{Reading, Settings};

fn is_missing(node: &Node) -> bool {
    node.cell().is_some_and(|cell| cell.is_missing())
}

pub(super) fn find<'c, 'a>(columns: &'c mut [Entry<'a>], name: &str) -> Option<&'c mut Node<'a>> {
    let exact = columns.iter().position(|(own, _)| own == name);
    let place = exact.or_else(|| columns.iter().position(|(own, _)| are_alike(own, name)))?;
    Some(&mut columns[place].1)
}

fn plain<'a>(text: &str) -> Content<'a> {
    Content::Cell(text.to_owned().into(), Origin::Table(Style::PLAIN))
}

/// Gives how many were filled.
fn fill(column: &mut Node, text: &str) -> usize {
    let gaps = column
        .items_mut()
        .iter_mut()
        .filter(|node| is_missing(node));
    gaps.map(|node| node.content = plain(text)).count()
}

/// The median, which is one of the values, or else the commonest text.
fn typical(column: &Node) -> Option<String> {
    let cells = || {
        column
            .items()
            .iter()
            .filter_map(Node::cell)
            .filter(|cell| !cell.is_missing())
    };
    if let Ok(mut numbers) = cells()
        .map(|cell| cell.number())
        .collect::<Result<Vec<f64>, _>>()
    {
        sort_numbers(&mut numbers);
        return numbers
            .get(numbers.len().checked_sub(1)? / 2)
            .map(f64::to_string);
    }
    let mut counts = BTreeMap::new();
    cells().for_each(|cell| *counts.entry(cell.text).or_insert(0) += 1);
    counts
        .into_iter()
        .max_by_key(|&(_, count)| count)
        .map(|(text, _)| text.to_owned())
}

/// Imputes what the settings name, and puts stand-ins in the columns that are to be predicted.
pub(super) fn fill_all(
    columns: &mut Vec<Entry>,
    rows: usize,
    settings: &Settings,
    reading: &mut Reading,
) -> Result<(), Problem> {
    for (name, known) in &settings.fills {
        let names = listed(columns.iter().map(|(name, _)| &**name));
        let lacking = |what: &str| {
            Problem::new(format!(
                "the column {} is to be imputed, but {what}",
                quoted(name)
            ))
        };
        let column =
            find(columns, name).ok_or_else(|| lacking(&format!("is missing; found {names}")))?;
        let text = known
            .clone()
            .or_else(|| typical(column))
            .ok_or_else(|| lacking("has no values"))?;
        let count = fill(column, &text);
        if count > 0 {
            let (name, text) = (quoted(name), quoted(&text));
            reading.note(format!(
                "In column {name}, {count} of {rows} values are missing, and are imputed as {text}."
            ));
        }
        reading.fills.insert(name.clone(), text);
    }
    for (name, text) in &settings.stand_ins {
        find_or_add(columns, name, rows).map(|column| fill(column, text));
    }
    Ok(())
}

/// The column of this name, which is added with a gap in each of the `rows` if there is none.
fn find_or_add<'c, 'a>(
    columns: &'c mut Vec<Entry<'a>>,
    name: &str,
    rows: usize,
) -> Option<&'c mut Node<'a>> {
    if find(columns, name).is_none() {
        let (_, any) = columns
            .iter()
            .find(|(_, column)| column.items().len() == rows)?;
        let blank = any.holding(any.items().iter().map(Node::null).collect());
        columns.push((name.to_owned().into(), blank));
    }
    find(columns, name)
}

/// Changes to a table, by which a program can be tried on rows that no file has.
#[derive(Clone, Default, PartialEq, Eq)]
pub(super) struct Edits {
    /// By field, a text for some of its rows.
    pub(super) cells: Vec<(&'static str, Vec<Option<String>>)>,
    pub(super) most_rows: Option<usize>,
}

impl Edits {
    pub(super) fn apply(&self, columns: &mut Vec<Entry>) {
        for (field, texts) in &self.cells {
            let nodes = find_or_add(columns, field, texts.len()).map(Node::items_mut);
            for (node, text) in nodes.into_iter().flatten().zip(texts) {
                if let Some(text) = text {
                    node.content = plain(text);
                }
            }
        }
        if let Some(most) = self.most_rows {
            (columns.iter_mut()).for_each(|(_, column)| column.retain(|row| row < most));
        }
    }
}

/// Leaves out the rows in which the column `name` is missing, and gives how many they were.
pub(super) fn drop_rows(columns: &mut [Entry], name: &str, numbers: &mut Vec<usize>) -> usize {
    let is_kept = find(columns, name)
        .map(|column| Vec::from_iter(column.items().iter().map(|node| !is_missing(node))));
    let Some(is_kept) = is_kept.filter(|is_kept| is_kept.len() == numbers.len()) else {
        return 0;
    };
    for (_, column) in columns
        .iter_mut()
        .filter(|(_, column)| column.items().len() == is_kept.len())
    {
        column.retain(|row| is_kept[row]);
    }
    let mut flags = is_kept.iter();
    numbers.retain(|_| flags.next() == Some(&true));
    is_kept.len() - numbers.len()
}

/// The fields that no column fills. `is_alias` says whether one is another name for a field that is filled.
pub(super) fn absent(
    columns: &[Entry],
    fields: Names,
    is_alias: &dyn Fn(&'static str) -> bool,
) -> Vec<&'static str> {
    let names = Vec::from_iter(columns.iter().map(|(name, _)| &**name));
    let assigned = assign(&names, fields).unwrap_or_default();
    let is_absent = |field: &&'static str| !assigned.contains(&Some(field)) && !is_alias(field);
    fields.iter().copied().filter(is_absent).collect()
}

/// Outside a table, an optional setting may well be left out, so only a near miss is warned of.
pub(super) fn warn_of_absent(
    columns: &[Entry],
    absent: &[&str],
    is_table: bool,
    reading: &mut Reading,
) {
    let is_unused = |name: &&str| !reading.fields.iter().any(|field| are_alike(field, name));
    let unused = Vec::from_iter(columns.iter().map(|(name, _)| &**name).filter(is_unused));
    for field in absent {
        let nearest = nearest(field, &unused);
        if is_table || nearest.is_some_and(|(_, likeness)| likeness > 0.8) {
            let hint = nearest.map_or(String::new(), |(name, _)| {
                format!(
                    " The nearest header is {}: rename it, or the field.",
                    quoted(name)
                )
            });
            reading.warn(format!(
                "The data have no column {field:?}, so it is read as missing throughout.{hint}"
            ));
        }
    }
}
