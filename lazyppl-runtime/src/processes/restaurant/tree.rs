//! Pitman-Yor tables as the nodes of a binary tree.
//!
//! With concentration c and discount d, the first stick takes a beta(1 − d, c + d) share, and the
//! rest is a Pitman-Yor process of concentration c + d. That is in turn a beta(h, h) mixture of two
//! independent ones of concentration h = (c + d) / 2. A customer therefore finds a table after a
//! geometric number of levels, where the sticks in a row would have a heavy-tailed number.

use lazyppl_ad::special::normal_quantile;

use crate::distributions::beta;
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
}
