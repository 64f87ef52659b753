//! Turns the ways in which JSON holds a table into one: a list for each column.

use std::collections::HashMap;

use super::error::Problem;
use super::limits::check_values;
use super::memory::{self, claim, claim_for, exhausted};
use super::names::is_wanted;
use super::tree::{Content, Entry, Node};

/// The columns of a list of records, or of any layout of pandas' `to_json`. `None` for all else.
pub(super) fn columns_of<'a>(
    root: &Node<'a>,
    fields: &[&str],
) -> Result<Option<Vec<Entry<'a>>>, Problem> {
    let Content::Object(entries) = &root.content else {
        return from_records(root.items().iter());
    };
    let entry = |key: &str| {
        entries
            .iter()
            .find(|(name, _)| name == key)
            .map(|(_, node)| node)
    };
    if let (Some(_), Some(data)) = (entry("schema"), entry("data")) {
        return from_records(data.items().iter());
    }
    if let (Some(names), Some(data)) = (entry("columns"), entry("data")) {
        claim(2 * (data.bytes() + names.bytes()))?;
        let column = |(index, name): (usize, &Node<'a>)| {
            let cells = data
                .items()
                .iter()
                .map(|row| row.items().get(index).cloned());
            Some((
                name.text().to_owned().into(),
                data.holding(cells.collect::<Option<_>>()?),
            ))
        };
        let is_even = data
            .items()
            .iter()
            .all(|row| row.items().len() == names.items().len());
        return Ok(names
            .items()
            .iter()
            .enumerate()
            .map(column)
            .collect::<Option<_>>()
            .filter(|_| is_even));
    }
    if entries.is_empty() || entries.iter().any(|(_, node)| node.entries().is_none()) {
        return Ok(None);
    }
    let is_index = |name: &str| {
        if fields.is_empty() {
            name.parse::<u64>().is_ok()
        } else {
            !is_wanted(name, fields)
        }
    };
    if entries.iter().all(|(name, _)| is_index(name)) {
        return from_records(entries.iter().map(|(_, row)| row));
    }
    // Each column maps the rows' labels to its values.
    fn labels<'n>(column: &'n Node) -> impl Iterator<Item = &'n str> {
        let entries = column.entries().into_iter().flatten();
        entries.map(|(label, _)| &**label)
    }
    claim(root.bytes())?;
    let column = |(name, column): &Entry<'a>| {
        let cells = column.entries()?.iter().map(|(_, cell)| cell.clone());
        labels(column)
            .eq(labels(&entries[0].1))
            .then(|| (name.clone(), column.holding(cells.collect())))
    };
    Ok(entries.iter().map(column).collect())
}

/// A name that a record lacks is missing there.
fn from_records<'n, 'a: 'n>(
    records: impl ExactSizeIterator<Item = &'n Node<'a>> + Clone,
) -> Result<Option<Vec<Entry<'a>>>, Problem> {
    let (mut columns, mut places) = (Vec::<Entry>::new(), HashMap::new());
    for (row, record) in records.clone().enumerate() {
        let Some(entries) = record.entries() else {
            return Ok(None);
        };
        for (name, cell) in entries {
            places.try_reserve(1).map_err(|_| exhausted())?;
            let place = *places.entry(name).or_insert(columns.len());
            if place == columns.len() {
                check_values((place + 1).saturating_mul(records.len()))?;
                claim_for::<Node>(records.len())?;
                let nulls = record.holding(records.clone().map(Node::null).collect());
                memory::push(&mut columns, (name.clone(), nulls))?;
            }
            columns[place].1.items_mut()[row] = cell.copy()?;
        }
    }
    Ok(Some(columns).filter(|columns| !columns.is_empty()))
}
