//! The columns of a whole run: their order, their names, and where each row's numbers belong.

use std::fmt::Write;
use std::ops::Range;

use lazyppl_runtime::__private::record::{ABSENT, Kind, NUMBER};

use super::block::STATISTICS;
use super::layout::{Extent, Schema, entries};
use crate::{Error, Result};

const MOST_COLUMNS: usize = 10_000_000;

/// The columns under one name: a rectangular array, in column-major order.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub(crate) name: String,
    pub(crate) kind: Kind,
    /// Empty for a single number.
    pub(crate) shape: Vec<usize>,
    /// For each axis, the names along it; empty where it has none.
    pub(crate) labels: Vec<Vec<String>>,
    /// The indices of its columns.
    pub(crate) columns: Range<usize>,
    /// Whether the first index counts the times that it was recorded.
    is_collected: bool,
}

impl Variable {
    /// The name of one of its columns.
    pub(crate) fn column_name(&self, column: usize) -> String {
        let (mut name, mut offset) = (self.name.clone(), column - self.columns.start);
        for length in &self.shape {
            let _ = write!(name, ".{}", offset % length + 1);
            offset /= length;
        }
        name
    }

    /// The same with the names of any levels, as `effect[Cook]`.
    pub(crate) fn label(&self, column: usize) -> String {
        if self.labels.iter().all(Vec::is_empty) {
            return self.column_name(column);
        }
        let mut offset = column - self.columns.start;
        let indices = self.shape.iter().zip(&self.labels).map(|(length, names)| {
            let index = offset % length;
            offset /= length;
            names
                .get(index)
                .cloned()
                .unwrap_or_else(|| (index + 1).to_string())
        });
        format!("{}[{}]", self.name, Vec::from_iter(indices).join(", "))
    }

    /// The column with these indices, each from 1.
    fn find<'a>(&self, mut indices: impl Iterator<Item = &'a str>) -> Option<usize> {
        let (mut column, mut stride) = (self.columns.start, 1);
        for &length in &self.shape {
            let index = indices.next()?.parse::<usize>().ok()?.checked_sub(1)?;
            column += stride * (index < length).then_some(index)?;
            stride *= length;
        }
        indices.next().is_none().then_some(column)
    }

    pub(crate) fn describe(&self) -> String {
        let Range { start, end } = self.columns;
        match end - start {
            0 => format!("{} (empty in every draw)", self.name),
            1 => self.label(start),
            _ => format!("{} to {}", self.label(start), self.label(end - 1)),
        }
    }
}

/// The sampler's statistics, then the recorded variables in the order in which the first chain, and
/// then each other, first recorded them.
#[derive(Clone, Debug)]
pub(crate) struct Columns {
    variables: Vec<Variable>,
    /// For each chain, the index in `variables` of each variable of its schema.
    numbers: Vec<Vec<usize>>,
}

impl Columns {
    pub(crate) fn merge<'a>(schemas: impl Iterator<Item = &'a Schema>) -> Result<Self> {
        let mut extents: Vec<Extent> = Vec::new();
        let mut numbers = Vec::new();
        for schema in schemas {
            let mut own = Vec::new();
            for extent in &schema.extents {
                let known = extents.iter().position(|known| known.name == extent.name);
                own.push(STATISTICS.len() + known.unwrap_or(extents.len()));
                match known {
                    Some(index) => extents[index].merge(extent).map_err(Error::sampling)?,
                    None => extents.push(extent.clone()),
                }
            }
            numbers.push(own);
        }

        let statistic = |(column, &(name, kind)): (usize, &(&str, Kind))| Variable {
            name: name.to_owned(),
            kind,
            shape: Vec::new(),
            labels: Vec::new(),
            columns: column..column + 1,
            is_collected: false,
        };
        let mut variables: Vec<_> = STATISTICS.iter().enumerate().map(statistic).collect();
        let mut start = variables.len();
        for Extent {
            name,
            place,
            kind,
            count,
            repeated,
            lengths,
            labels,
            ..
        } in extents
        {
            let is_collected = repeated || count > 1;
            let shape: Vec<usize> = is_collected
                .then_some(count)
                .into_iter()
                .chain(lengths)
                .collect();
            let size = shape
                .iter()
                .fold(1, |size, &length| length.saturating_mul(size));
            if size > MOST_COLUMNS {
                return Err(Error::sampling(format!(
                    "`{name}`, recorded at {place}, would need {size} columns, and the limit is \
                     {MOST_COLUMNS}; record less of it"
                )));
            }
            let mut labels = is_collected.then(Vec::new).into_iter().chain(labels);
            let labels = shape
                .iter()
                .map(|&length| {
                    labels
                        .next()
                        .filter(|names| names.len() == length)
                        .unwrap_or_default()
                })
                .collect();
            let columns = start..start + size;
            start += size;
            variables.push(Variable {
                name,
                kind,
                shape,
                labels,
                columns,
                is_collected,
            });
        }
        Ok(Self { variables, numbers })
    }

    pub(crate) fn len(&self) -> usize {
        self.variables.last().map_or(0, |last| last.columns.end)
    }

    #[cfg(feature = "cli")]
    pub(crate) fn all(&self) -> &[Variable] {
        &self.variables
    }

    /// The variables of `record!`.
    pub(crate) fn recorded(&self) -> &[Variable] {
        &self.variables[STATISTICS.len()..]
    }

    /// The indices of the columns of `record!`.
    pub(crate) fn recorded_range(&self) -> Range<usize> {
        STATISTICS.len()..self.len()
    }

    /// The variable that a column belongs to.
    pub(crate) fn owner(&self, column: usize) -> &Variable {
        &self.variables[self
            .variables
            .partition_point(|known| known.columns.end <= column)]
    }

    #[cfg(feature = "cli")]
    pub(crate) fn names(&self) -> impl Iterator<Item = String> {
        (0..self.len()).map(|column| self.owner(column).column_name(column))
    }

    pub(crate) fn variable(&self, name: &str) -> Result<&Variable> {
        let found = self.variables.iter().find(|known| known.name == name);
        found.ok_or_else(|| {
            let mut names: Vec<_> = self.recorded().iter().map(Variable::describe).collect();
            if names.len() > 20 {
                names.splice(20.., ["and more".to_owned()]);
            }
            let known = if names.is_empty() {
                "nothing; name what you want with `record!`".to_owned()
            } else {
                names.join(", ")
            };
            no_column(name, &known)
        })
    }

    pub(crate) fn find(&self, name: &str) -> Result<usize> {
        let stem = name.split(['.', '[']).next().unwrap_or(name);
        let variable = self.variable(stem)?;
        let column = variable.find(name.split('.').skip(1));
        column
            .filter(|_| !name.contains('['))
            .or_else(|| {
                variable
                    .columns
                    .clone()
                    .find(|&column| variable.label(column) == name)
            })
            .ok_or_else(|| no_column(name, &variable.describe()))
    }

    /// Lists the position in the row and the column of each of a layout's numbers that is `wanted`.
    pub(crate) fn place(
        &self,
        chain: usize,
        layout: &[u32],
        wanted: &Range<usize>,
        places: &mut Vec<(usize, usize)>,
    ) {
        places.clear();
        places.extend(
            (wanted.start..wanted.end.min(STATISTICS.len())).map(|column| (column, column)),
        );
        for entry in entries(layout) {
            let variable = &self.variables[self.numbers[chain][entry.variable]];
            let Range { start, end } = variable.columns;
            if end <= wanted.start || wanted.end <= start {
                continue;
            }
            let (stride, shape) = match variable.shape.split_first() {
                Some((&count, inner)) if variable.is_collected => (count, inner),
                _ => (1, variable.shape.as_slice()),
            };
            let (mut structure, mut position) = (entry.structure, entry.position);
            for first in start..start + entry.count {
                walk(&mut structure, shape, first, stride, &mut |column| {
                    if wanted.contains(&column) {
                        places.push((position, column));
                    }
                    position += 1;
                });
            }
        }
    }
}

fn no_column(name: &str, known: &str) -> Error {
    Error::input(format!(
        "there is no column `{name}`: the model recorded {known}"
    ))
}

/// Visits the column of each number in the value at the start of `structure`.
fn walk(
    structure: &mut &[u32],
    shape: &[usize],
    column: usize,
    stride: usize,
    visit: &mut impl FnMut(usize),
) {
    match structure.split_off_first().copied() {
        None | Some(ABSENT) => {}
        Some(NUMBER) => visit(column),
        Some(length) => {
            for index in 0..length as usize {
                walk(
                    structure,
                    &shape[1..],
                    column + index * stride,
                    stride * shape[0],
                    visit,
                );
            }
        }
    }
}
