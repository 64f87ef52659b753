//! What a process offers to the moves: its structure, apart from the seeds that make it.
//!
//! A move claims one process. The process *decodes* its seeds into a structure, runs on the
//! *explicit* structure while the move changes it, and *encodes* the result by drawing seeds from
//! their prior given the structure.

use std::any::Any;

use lazyppl_ad::special::lgamma;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Points,
    Partition,
    Components,
    Tiling,
}

/// What a survey learns of one process.
#[derive(Clone, Debug)]
pub(crate) struct Offer {
    pub(crate) address: u64,
    pub(crate) kind: Kind,
    /// The most seeds that one piece, mark or component read.
    pub(crate) width: usize,
    /// How far a point process was drawn.
    pub(crate) reach: f64,
    /// Where a spliced function was read, and how many terms had been scored by then.
    pub(crate) inputs: Vec<(f64, u32)>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Decode,
    Explicit,
    Encode,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Claim {
    pub(crate) address: u64,
    pub(crate) phase: Phase,
}

/// What the script asks of one process.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Plain,
    /// It fills in the offer of this index.
    Offered(usize),
    Claimed(Phase),
}

/// A process fills the part for its kind.
#[derive(Clone, Debug, Default)]
pub(crate) struct Structure {
    pub(crate) pattern: Pattern,
    pub(crate) partition: Partition,
    pub(crate) components: Components,
    pub(crate) tiling: Tiling,
    pub(crate) attachments: Attachments,
}

/// The points of a Poisson process up to `end`. Attachment 0 is the piece before the first point,
/// and attachment i + 1 is the piece after point i, or its mark.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pattern {
    pub(crate) end: f64,
    /// The start and the rate, as the last run had them.
    pub(crate) from: f64,
    pub(crate) rate: f64,
    /// In order, each with an identity.
    pub(crate) points: Vec<(f64, u64)>,
}

/// Who sits with whom in a restaurant.
#[derive(Clone, Debug, Default)]
pub(crate) struct Partition {
    /// The parameters, as the last run had them.
    pub(crate) concentration: f64,
    pub(crate) discount: f64,
    /// The table of each customer, in order of arrival.
    pub(crate) tables: Vec<u32>,
    /// By table. A table may be empty.
    pub(crate) labels: Vec<u64>,
    pub(crate) sizes: Vec<u32>,
    /// How many customers this run has seated, and how many terms it had scored before each.
    pub(crate) seated: usize,
    pub(crate) arrivals: Vec<u32>,
}

impl Partition {
    pub(crate) fn occupied(&self) -> usize {
        self.sizes.iter().filter(|&&size| size > 0).count()
    }

    /// Adds an empty table.
    pub(crate) fn open(&mut self, label: u64) -> usize {
        self.labels.push(label);
        self.sizes.push(0);
        self.labels.len() - 1
    }

    pub(crate) fn reseat(&mut self, customer: usize, table: usize) {
        let old = std::mem::replace(&mut self.tables[customer], table as u32);
        self.sizes[old as usize] -= 1;
        self.sizes[table] += 1;
    }

    pub(crate) fn remove_empty_tables(&mut self) {
        while let Some(table) = self.sizes.iter().rposition(|&size| size == 0) {
            self.sizes.swap_remove(table);
            self.labels.swap_remove(table);
            let moved = self.sizes.len() as u32;
            let at_moved = self.tables.iter_mut().filter(|at| **at == moved);
            at_moved.for_each(|at| *at = table as u32);
        }
    }

    /// Pitman's formula for the probability of the partition.
    pub(crate) fn log_probability(&self) -> f64 {
        let (concentration, discount) = (self.concentration, self.discount);
        if self.tables.is_empty() {
            return 0.0;
        }
        let sizes = self.sizes.iter().filter(|&&size| size > 1);
        let alone = lgamma(1.0 - discount);
        let joining: f64 = sizes
            .map(|&size| lgamma(f64::from(size) - discount) - alone)
            .sum();
        let opening = (1..self.occupied()).map(|k| (concentration + k as f64 * discount).ln());
        joining + opening.sum::<f64>() + lgamma(concentration + 1.0)
            - lgamma(concentration + self.tables.len() as f64)
    }
}

/// The components of a Dirichlet process mixture that are summed over. Their weights are the
/// points of a Poisson process, and each has an attachment.
#[derive(Clone, Debug, Default)]
pub(crate) struct Components {
    pub(crate) concentration: f64,
    pub(crate) horizon: f64,
    /// The weight of all the other components.
    pub(crate) rest: f64,
    /// The number of data points, and of those that are summed over.
    pub(crate) points: usize,
    pub(crate) summed: usize,
    pub(crate) log_weights: Vec<f64>,
    /// How many seeds each read when it was decoded.
    pub(crate) widths: Vec<usize>,
}

impl Components {
    /// The log intensity of the components at this log weight.
    pub(crate) fn log_intensity(&self, log_weight: f64) -> f64 {
        let weight = log_weight.exp();
        let room = (log_weight + self.horizon).exp() - weight;
        self.concentration.ln() - weight + (-(-room).exp_m1()).ln()
    }
}

/// The cuts of a Mondrian.
#[derive(Clone, Debug, Default)]
pub(crate) struct Tiling {
    /// The box and the budget, as the last run had them.
    pub(crate) sides: Vec<[f64; 2]>,
    pub(crate) budget: f64,
    pub(crate) root: Tile,
    /// The coordinates that this run asked about, and how many terms it had scored before each point.
    pub(crate) points: Vec<f64>,
    pub(crate) arrivals: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) enum Tile {
    Block(u64),
    Cut {
        axis: usize,
        at: f64,
        time: f64,
        parts: Box<[Tile; 2]>,
    },
}

impl Default for Tile {
    fn default() -> Self {
        Self::Block(0)
    }
}

/// The data of a mixture, under any component.
pub(crate) trait Densities {
    /// Writes the log density of each summed point under the component that `seeds` give, or says
    /// that they give none.
    fn write(&mut self, seeds: &[f64], log_densities: &mut [f64]) -> bool;
}

/// A move that works inside the mixture's run, where the data are.
pub(crate) trait Visitor: Any {
    fn visit(
        &mut self,
        components: &mut Components,
        seeds: &mut Attachments,
        data: &mut dyn Densities,
    );
}

/// The seeds of each piece, mark or component, in the order read, padded to one width.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Attachments {
    pub(crate) width: usize,
    pub(crate) seeds: Vec<f64>,
}

impl Attachments {
    /// Sets the number of rows, drawing any new ones from the prior.
    pub(crate) fn resize(&mut self, rows: usize, rng: &mut Pcg64Mcg) {
        self.seeds
            .resize_with(rows * self.width, || rng.sample(StandardNormal));
    }

    #[inline]
    pub(crate) fn row(&self, row: usize) -> &[f64] {
        &self.seeds[row * self.width..][..self.width]
    }

    #[inline]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.seeds[row * self.width..][..self.width]
    }

    /// Puts whole rows of `seeds` in place of `rows`.
    pub(crate) fn replace(&mut self, rows: std::ops::Range<usize>, seeds: &[f64]) {
        let range = rows.start * self.width..rows.end * self.width;
        self.seeds.splice(range, seeds.iter().copied());
    }
}
