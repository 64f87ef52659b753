//! What one chain has recorded: its variables' names and extents, and each row's layout.
//!
//! A layout is the row's width, and then for each variable in the row: its number in the chain's
//! [`Schema`], how often it was recorded, the number of its values, the length of its structure, and
//! that structure.

use lazyppl_runtime::__private::record::{ABSENT, Kind, Labels, NUMBER, Records};
use serde::{Deserialize, Serialize};

use super::block::STATISTICS;

/// All that is known of the variable of one name.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extent {
    pub(crate) name: String,
    /// Where it was first recorded.
    pub(crate) place: String,
    pub(crate) kind: Kind,
    /// The most times that one draw recorded it.
    pub(crate) count: usize,
    /// Whether it is recorded in a loop, and so is a vector even if no draw recorded it twice.
    pub(crate) repeated: bool,
    /// The greatest length at each depth of nesting.
    pub(crate) lengths: Vec<usize>,
    /// The depth of its numbers, once there has been one.
    rank: Option<usize>,
    /// The names of the elements at each depth; empty where they have none.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) labels: Vec<Vec<String>>,
}

impl Extent {
    /// Takes in the value at the start of `structure`.
    fn cover(&mut self, structure: &mut &[u32], depth: usize) -> Result<(), String> {
        match structure.split_off_first().copied() {
            None | Some(ABSENT) => Ok(()),
            Some(NUMBER) => self.set_rank(depth),
            Some(length) => {
                self.lengthen(depth, length as usize)?;
                (0..length).try_for_each(|_| self.cover(structure, depth + 1))
            }
        }
    }

    fn set_rank(&mut self, rank: usize) -> Result<(), String> {
        let known = *self.rank.get_or_insert(rank.max(self.lengths.len()));
        if known == rank {
            Ok(())
        } else {
            Err(self.clash(known, rank))
        }
    }

    fn lengthen(&mut self, depth: usize, length: usize) -> Result<(), String> {
        if let Some(rank) = self.rank.filter(|&rank| rank <= depth) {
            return Err(self.clash(rank, depth + 1));
        }
        match self.lengths.get_mut(depth) {
            Some(longest) => *longest = length.max(*longest),
            None => self.lengths.push(length),
        }
        Ok(())
    }

    fn clash(&self, one: usize, other: usize) -> String {
        let describe = |rank| match rank {
            0 => "a number".to_owned(),
            1 => "a vector".to_owned(),
            2 => "a matrix".to_owned(),
            _ => format!("an array of {rank} dimensions"),
        };
        format!(
            "`{}`, first recorded at {}, is recorded both as {} and as {}; give each a name of its own",
            self.name,
            self.place,
            describe(one.min(other)),
            describe(one.max(other)),
        )
    }

    fn label(&mut self, labels: &[Labels]) {
        self.labels
            .resize(self.labels.len().max(labels.len()), Vec::new());
        for (own, labels) in self.labels.iter_mut().zip(labels) {
            match labels {
                Labels::Named(names) if own.is_empty() => *own = names.to_vec(),
                Labels::Mixed => own.clear(),
                _ => {}
            }
        }
    }

    /// Takes in what another chain knows of the same name.
    pub(crate) fn merge(&mut self, other: &Self) -> Result<(), String> {
        self.kind = self.kind.max(other.kind);
        self.count = self.count.max(other.count);
        self.repeated |= other.repeated;
        if self.labels != other.labels {
            self.labels.clear();
        }
        for (depth, &length) in other.lengths.iter().enumerate() {
            self.lengthen(depth, length)?;
        }
        other.rank.map_or(Ok(()), |rank| self.set_rank(rank))
    }
}

/// A chain's variables, in the order in which it first recorded them.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Schema {
    pub(crate) extents: Vec<Extent>,
}

impl Schema {
    /// Widens the extents to hold a row of this layout.
    pub(crate) fn cover(&mut self, layout: &[u32]) -> Result<(), String> {
        for mut entry in entries(layout) {
            let extent = &mut self.extents[entry.variable];
            extent.count = extent.count.max(entry.count);
            (0..entry.count).try_for_each(|_| extent.cover(&mut entry.structure, 0))?;
        }
        Ok(())
    }
}

/// Writes layouts. It belongs to one runner, whose variables keep their positions.
#[derive(Debug, Default)]
pub(crate) struct Layouts {
    /// The schema's number for each of the runner's variables.
    numbers: Vec<usize>,
    layout: Vec<u32>,
}

impl Layouts {
    /// The layout of a draw. New names are added to `schema`.
    #[inline]
    pub(crate) fn of(&mut self, records: &Records, schema: &mut Schema) -> &[u32] {
        for variable in &records.all()[self.numbers.len()..] {
            let extents = &mut schema.extents;
            let known = extents.iter().position(|known| known.name == variable.name);
            self.numbers.push(known.unwrap_or_else(|| {
                extents.push(Extent {
                    name: variable.name.to_owned(),
                    place: variable.location.to_string(),
                    kind: variable.kind,
                    count: 0,
                    repeated: false,
                    lengths: Vec::new(),
                    rank: None,
                    labels: Vec::new(),
                });
                extents.len() - 1
            }));
        }
        self.layout.clear();
        self.layout.push(STATISTICS.len() as u32);
        let variables = records.all().iter().zip(&self.numbers);
        for (variable, &number) in variables.filter(|(variable, _)| variable.count > 0) {
            let extent = &mut schema.extents[number];
            extent.kind = extent.kind.max(variable.kind);
            extent.repeated |= variable.repeated;
            extent.label(&variable.labels);
            let (values, structure) = (variable.values.len(), variable.structure.len());
            self.layout[0] += values as u32;
            self.layout
                .extend([number, variable.count, values, structure].map(|n| n as u32));
            self.layout.extend_from_slice(&variable.structure);
        }
        &self.layout
    }
}

/// One variable's share of a layout.
pub(crate) struct Entry<'layout> {
    pub(crate) variable: usize,
    pub(crate) count: usize,
    /// Where its values start in the row.
    pub(crate) position: usize,
    pub(crate) structure: &'layout [u32],
}

pub(crate) fn width(layout: &[u32]) -> usize {
    layout[0] as usize
}

pub(crate) fn entries(layout: &[u32]) -> impl Iterator<Item = Entry<'_>> {
    let (mut rest, mut next_position) = (&layout[1..], STATISTICS.len());
    std::iter::from_fn(move || {
        let (head, tail) = rest.split_first_chunk::<4>()?;
        let [variable, count, values, length] = head.map(|n| n as usize);
        let (structure, position) = (tail.get(..length)?, next_position);
        (rest, next_position) = (&tail[length..], position + values);
        Some(Entry {
            variable,
            count,
            position,
            structure,
        })
    })
}
