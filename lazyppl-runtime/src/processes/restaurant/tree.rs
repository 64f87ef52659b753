//! Pitman-Yor tables as the nodes of a binary tree.
//!
//! With concentration c and discount d, the first stick takes a beta(1 − d, c + d) share, and the
//! rest is a Pitman-Yor process of concentration c + d. That is in turn a beta(h, h) mixture of two
//! independent ones of concentration h = (c + d) / 2. A customer therefore finds a table after a
//! geometric number of levels, where the sticks in a row would have a heavy-tailed number.

use lazyppl_ad::special::normal_quantile;

use super::claimed::{pick_table, split_in_two};
use crate::distributions::beta;
use crate::model::script::{Law, Partition, open_uniform, seed_between};
use crate::processes::Label;
use crate::processes::cache::Cache;
use crate::{KeptSeeds, Seeds};

pub(super) struct Tree {
    seeds: KeptSeeds,
    concentration: f64,
    discount: f64,
    /// A customer stays if their seed is below the first, and else goes left if below the second.
    thresholds: Cache<[f64; 2]>,
}

impl Tree {
    pub(super) fn new(concentration: f64, discount: f64, seeds: Seeds<'_>) -> Self {
        Self {
            seeds: seeds.keep(),
            concentration,
            discount,
            thresholds: Cache::new(),
        }
    }

    pub(super) fn seat(&self, customer: Seeds<'_>) -> Label {
        let (mut node, mut concentration, mut level) = (self.seeds.seeds(), self.concentration, 0);
        loop {
            let (table, half) = (Label::of(node), (concentration + self.discount) / 2.0);
            let [stay, left] = self.thresholds.get_or(table.0, || {
                let share = beta(1.0 - self.discount, 2.0 * half).at_seed(node.part(0).normal());
                let split = beta(half, half).at_seed(node.part(1).normal());
                [share, share + (1.0 - share) * split].map(|p| normal_quantile(p.value().min(1.0)))
            });
            let seed = customer.element(level).normal().value();
            if seed < stay {
                return table;
            }
            (node, concentration, level) = (node.element(u64::from(seed < left)), half, level + 1);
        }
    }

    /// Plants the nodes from their prior given `partition`, and gives each customer's seeds.
    pub(super) fn encode(&self, partition: &Partition) -> Vec<Vec<f64>> {
        let (root, discount) = (self.seeds.seeds(), self.discount);
        let uniform = || open_uniform(&mut root.script().rng);
        let size = |table: usize| f64::from(partition.sizes[table]);
        let customers = |tables: &[usize]| tables.iter().map(|&table| size(table)).sum::<f64>();
        // By table and level: the probabilities below, of and above the way to it.
        let mut ways: Vec<Vec<[f64; 3]>> = vec![Vec::new(); partition.sizes.len()];
        let occupied: Vec<usize> = (0..ways.len()).filter(|&table| size(table) > 0.0).collect();
        let mut nodes = vec![(root, self.concentration, occupied)];
        while let Some((node, concentration, mut tables)) = nodes.pop() {
            if tables.is_empty() {
                continue;
            }
            let half = (concentration + discount) / 2.0;
            let place = uniform() * (customers(&tables) + concentration);
            let own = pick_table(&mut tables, |table| size(table) - discount, place);
            let seated = own.map_or(0.0, size);
            let [stay, go] = split_in_two(
                1.0 - discount + seated,
                2.0 * half + customers(&tables),
                root,
            );

            // The other tables take sides as balls from an urn do.
            let mut sides = [Vec::new(), Vec::new()];
            for table in tables {
                let [first, second] = sides
                    .each_ref()
                    .map(|side| half + discount * side.len() as f64);
                sides[usize::from(uniform() * (first + second) >= first)].push(table);
            }
            let [first, second] = sides.each_ref().map(|side| half + customers(side));
            let [first, second] = split_in_two(first, second, root);
            // Each law is read from its nearer end, where a share has its precision.
            let seed = |a, b, [share, rest]: [f64; 2]| match share < rest {
                true => beta(a, b).seed_for(share, 0.0),
                false => -beta(b, a).seed_for(rest, 0.0),
            };
            node.part(0)
                .plant(seed(1.0 - discount, 2.0 * half, [stay, go]));
            node.part(1).plant(seed(half, half, [first, second]));

            own.into_iter()
                .for_each(|table| ways[table].push([0.0, stay, go]));
            let branches = [
                (1, [stay, go * first, go * second]),
                (0, [stay + go * first, go * second, 0.0]),
            ];
            for (side, (child, way)) in sides.into_iter().zip(branches) {
                side.iter().for_each(|&table| ways[table].push(way));
                nodes.push((node.element(child), half, side));
            }
        }
        let seed =
            |&[below, mass, above]: &[f64; 3]| seed_between(below, mass, || above, uniform());
        let seat = |&table: &u32| ways[table as usize].iter().map(seed).collect();
        partition.tables.iter().map(seat).collect()
    }
}
