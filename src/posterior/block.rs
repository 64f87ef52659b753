//! Consecutive draws of one chain, packed into a few flat vectors.
//!
//! The three parts of a block are written to disk as they stand, so they are part of the file format.

use lazyppl_runtime::__private::engine::{Draw, Snapshot};
use lazyppl_runtime::__private::record::Kind;
use lazyppl_runtime::Site;
use serde::{Deserialize, Serialize};

/// The sampler's columns, which start every row.
pub(crate) const STATISTICS: [(&str, Kind); 9] = [
    ("lp__", Kind::Real),
    ("accept_stat__", Kind::Real),
    ("stepsize__", Kind::Real),
    ("treedepth__", Kind::Integer),
    ("n_leapfrog__", Kind::Integer),
    ("divergent__", Kind::Boolean),
    ("energy__", Kind::Real),
    ("log_weight__", Kind::Real),
    ("sites__", Kind::Integer),
];

/// One list for each draw. A list that equals the one before it is not stored again.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    /// The length of each stored list, and the number of draws that share it.
    runs: Vec<(usize, usize)>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        let (items, runs) = Default::default();
        Self { items, runs }
    }
}

impl<T: Copy + PartialEq> Lists<T> {
    /// Adds a draw's list, and says whether it differs from the last.
    #[inline]
    pub(crate) fn push(&mut self, list: &[T]) -> bool {
        if let Some((length, draws)) = self.runs.last_mut()
            && self.items[self.items.len() - *length..] == *list
        {
            *draws += 1;
            return false;
        }
        self.items.extend_from_slice(list);
        self.runs.push((list.len(), 1));
        true
    }

    /// Each stored list, with the number of draws that share it.
    pub(crate) fn runs(&self) -> impl Iterator<Item = (&[T], usize)> {
        let mut rest = self.items.as_slice();
        self.runs
            .iter()
            .map_while(move |&(length, draws)| Some((rest.split_off(..length)?, draws)))
    }

    /// Each draw's list.
    pub(crate) fn iter(&self) -> impl Iterator<Item = &[T]> {
        self.runs()
            .flat_map(|(list, draws)| std::iter::repeat_n(list, draws))
    }

    /// Makes room for `factor` times as many lists, if they differ at all.
    fn scale(&mut self, factor: f64) -> bool {
        self.runs.len() < 2 || scale(&mut self.items, factor) && scale(&mut self.runs, factor)
    }

    #[inline]
    fn make_room(&mut self, items: usize) -> bool {
        make_room(&mut self.items, items) && make_room(&mut self.runs, 1)
    }

    fn bytes(&self) -> usize {
        size_of_val(self.items.as_slice()) + size_of_val(self.runs.as_slice())
    }

    fn clear(&mut self) {
        self.items.clear();
        self.runs.clear();
    }
}

fn scale<T>(vector: &mut Vec<T>, factor: f64) -> bool {
    let more = vector.len() as f64 * (factor - 1.0);
    vector.try_reserve_exact(more.ceil() as usize).is_ok()
}

/// Where there is no room to double, a small step may do.
#[inline]
fn make_room<T>(vector: &mut Vec<T>, more: usize) -> bool {
    vector.try_reserve(more).is_ok() || vector.try_reserve_exact(more + vector.len() / 16).is_ok()
}

/// The rows of output.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Table {
    /// Which variables each row holds, and their nesting; see [`layout`](super::layout).
    pub(crate) layouts: Lists<u32>,
    /// Row after row: the statistics, then the recorded numbers.
    pub(crate) values: Vec<f64>,
}

/// What it takes to run the model again on each draw.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Snapshots {
    keys_and_log_weights: Vec<(u64, f64)>,
    sites: Lists<Site>,
    seeds: Vec<f64>,
}

impl Snapshots {
    /// Each draw's seeds, and the log weight that they had.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (Snapshot<'_>, f64)> {
        let mut rest = self.seeds.as_slice();
        let draws = self.keys_and_log_weights.iter().zip(self.sites.iter());
        draws.map_while(move |(&(key, log_weight), sites)| {
            let seeds = rest.split_off(..sites.len())?;
            Some((Snapshot { key, sites, seeds }, log_weight))
        })
    }
}

/// A part of a [`Block`], which can be read from disk without the others.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Part {
    Table,
    Snapshots,
    LogLikelihood,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Block {
    pub(crate) table: Table,
    pub(crate) snapshots: Snapshots,
    /// Empty lists, unless the pointwise log likelihood was wanted.
    pub(crate) log_likelihood: Lists<f64>,
}

impl Block {
    /// Adds a draw, and says whether its layout differs from the last one's.
    #[inline]
    pub(crate) fn push(&mut self, draw: &Draw<'_>, layout: &[u32]) -> bool {
        let transition = &draw.transition;
        let statistics: [f64; STATISTICS.len()] = [
            draw.log_density,
            transition.acceptance,
            transition.step_size,
            f64::from(transition.tree_depth),
            f64::from(transition.leapfrog_steps),
            f64::from(transition.divergent),
            transition.energy,
            draw.log_weight,
            draw.sites.len() as f64,
        ];
        self.table.values.extend_from_slice(&statistics);
        for variable in draw.records.iter() {
            self.table.values.extend_from_slice(&variable.values);
        }
        let snapshots = &mut self.snapshots;
        snapshots
            .keys_and_log_weights
            .push((draw.key, draw.log_weight));
        snapshots.sites.push(draw.sites);
        snapshots.seeds.extend_from_slice(draw.seeds);
        self.log_likelihood.push(&draw.observations.log_likelihood);
        self.table.layouts.push(layout)
    }

    /// Takes the memory for `factor` times as many draws like these, and says whether it was there.
    pub(crate) fn scale(&mut self, factor: f64) -> bool {
        let Self {
            table, snapshots, ..
        } = self;
        scale(&mut table.values, factor)
            && scale(&mut snapshots.keys_and_log_weights, factor)
            && scale(&mut snapshots.seeds, factor)
            && table.layouts.scale(factor)
            && snapshots.sites.scale(factor)
    }

    /// Takes the memory that [`push`](Self::push) needs, and says whether it was there.
    #[inline]
    pub(crate) fn make_room(&mut self, draw: &Draw<'_>, layout: &[u32]) -> bool {
        let Self {
            table, snapshots, ..
        } = self;
        let recorded: usize = draw
            .records
            .iter()
            .map(|variable| variable.values.len())
            .sum();
        make_room(&mut table.values, STATISTICS.len() + recorded)
            && make_room(&mut snapshots.keys_and_log_weights, 1)
            && make_room(&mut snapshots.seeds, draw.seeds.len())
            && table.layouts.make_room(layout.len())
            && snapshots.sites.make_room(draw.sites.len())
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.table.values.is_empty()
    }

    /// About how much memory the draws take.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        let Snapshots {
            keys_and_log_weights,
            sites,
            seeds,
        } = &self.snapshots;
        let numbers = self.table.values.len() + seeds.len() + 2 * keys_and_log_weights.len();
        8 * numbers + self.table.layouts.bytes() + sites.bytes() + self.log_likelihood.bytes()
    }

    /// Forgets the draws and keeps the buffers.
    pub(crate) fn clear(&mut self) {
        self.table.layouts.clear();
        self.table.values.clear();
        self.snapshots.keys_and_log_weights.clear();
        self.snapshots.sites.clear();
        self.snapshots.seeds.clear();
        self.log_likelihood.clear();
    }
}
