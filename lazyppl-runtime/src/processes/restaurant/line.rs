//! Dirichlet process tables as the gaps of a Poisson process.
//!
//! Minus the logarithm of what is left of a stick after each break is a Poisson process whose rate
//! is the concentration. A customer lands at an exponential(1) place, and sits at the gap there.
//! Each gap is named by the point that starts it, so one seed splits a table, merges two, or moves
//! the wall between two, and leaves all the others alone.

use std::cell::RefCell;

use lazyppl_ad::special::{normal_cdf, normal_quantile};

use super::claimed::{pick_table, split_in_two};
use crate::model::script::{Partition, open_uniform};
use crate::processes::Label;
use crate::processes::counts::{for_each_member, plant_members};
use crate::{KeptSeeds, Seeds};

/// The line is drawn in cells this wide. The first holds 95% of the customers.
const CELL_WIDTH: f64 = 3.0;

pub(super) struct Line {
    seeds: KeptSeeds,
    concentration: f64,
    drawn: RefCell<Drawn>,
}

/// Places are held as the seeds of customers who would land there, so seating needs no arithmetic.
struct Drawn {
    cells: u64,
    end: f64,
    /// The start of each table, in order.
    walls: Vec<(f64, Label)>,
}

impl Line {
    pub(super) fn new(concentration: f64, seeds: Seeds<'_>) -> Self {
        let mut walls = Vec::with_capacity(16);
        walls.push((f64::NEG_INFINITY, Label::of(seeds)));
        let drawn = RefCell::new(Drawn {
            cells: 0,
            end: f64::NEG_INFINITY,
            walls,
        });
        Self {
            seeds: seeds.keep(),
            concentration,
            drawn,
        }
    }

    #[inline]
    pub(super) fn table_at(&self, seed: f64) -> Label {
        let drawn = &mut *self.drawn.borrow_mut();
        while drawn.end < seed {
            self.draw_cell(drawn);
        }
        drawn.walls[drawn.walls[1..].partition_point(|wall| wall.0 < seed)].1
    }

    fn draw_cell(&self, drawn: &mut Drawn) {
        let (seeds, cell, first) = (self.seeds.seeds(), drawn.cells, drawn.walls.len());
        let (counts, places) = (seeds.part(0).element(cell), seeds.part(1).element(cell));
        let seed_at = |share: f64| -normal_quantile((-(cell as f64 + share) * CELL_WIDTH).exp());
        for_each_member(counts, self.concentration * CELL_WIDTH, |wall| {
            let place = places.element(wall);
            drawn.walls.push((
                seed_at(normal_cdf(place.normal().value())),
                Label::of(place),
            ));
        });
        drawn.walls[first..].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        (drawn.cells, drawn.end) = (cell + 1, seed_at(1.0));
    }

    /// Plants walls from their prior given `partition`, and gives each customer's seed.
    pub(super) fn encode(&self, partition: &Partition) -> Vec<Vec<f64>> {
        let seeds = self.seeds.seeds();
        let uniform = || open_uniform(&mut seeds.script().rng);
        let size = |table: usize| f64::from(partition.sizes[table]);
        let mut waiting: Vec<usize> = (0..partition.sizes.len())
            .filter(|&k| size(k) > 0.0)
            .collect();
        let mut later = partition.tables.len() as f64;

        // By table, what is left of the stick after it, and its length.
        let mut sticks = vec![(0.0, 0.0); partition.sizes.len()];
        let (mut left, mut walls) = (1.0, Vec::new());
        while !waiting.is_empty() && left > 0.0 {
            let table = pick_table(&mut waiting, size, uniform() * (later + self.concentration));
            let seated = table.map_or(0.0, size);
            later -= seated;
            let [share, rest] = split_in_two(1.0 + seated, self.concentration + later, seeds);
            if let Some(table) = table {
                sticks[table] = (left * rest, left * share);
            }
            left *= rest;
            walls.push(-left.ln());
        }
        let landings: Vec<f64> = (partition.tables.iter())
            .map(|&table| sticks[table as usize].0 + uniform() * sticks[table as usize].1)
            .collect();

        let furthest = -landings
            .iter()
            .fold(1.0, |least, &at| at.min(least))
            .max(1e-300)
            .ln();
        let cells = (furthest / CELL_WIDTH).ceil();
        let mut last = walls.last().copied().unwrap_or(0.0);
        while last < cells * CELL_WIDTH {
            last -= uniform().ln() / self.concentration;
            walls.push(last);
        }
        let mut later = walls.as_slice();
        for cell in 0..cells as u64 {
            let own;
            (own, later) =
                later.split_at(later.partition_point(|&at| at / CELL_WIDTH < cell as f64 + 1.0));
            let (counts, places) = (seeds.part(0).element(cell), seeds.part(1).element(cell));
            let members = plant_members(counts, self.concentration * CELL_WIDTH, own.len());
            for (wall, at) in members.into_iter().zip(own) {
                places
                    .element(wall)
                    .plant(normal_quantile(at / CELL_WIDTH - cell as f64));
            }
        }
        landings
            .into_iter()
            .map(|left| vec![-normal_quantile(left)])
            .collect()
    }
}
