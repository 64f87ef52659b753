//! A restaurant as a partition of its customers, for the moves that reseat them.

use std::cell::RefCell;
use std::collections::BTreeMap;

use lazyppl_ad::special::logistic;
use rand::{Rng, RngExt};
use rand_distr::Gamma;

use super::{ChineseRestaurant, Restaurant, Seating};
use crate::model::script::{Phase, Role, open_uniform};
use crate::processes::Label;
use crate::{Meas, Seeds};

pub(super) struct Claimed {
    restaurant: Restaurant,
    phase: Phase,
    /// When decoding, the table that each label has been given.
    tables: RefCell<BTreeMap<Label, usize>>,
    /// When encoding, the seeds of each customer.
    seats: Vec<Vec<f64>>,
}

impl Claimed {
    pub(super) fn new(
        law: ChineseRestaurant,
        restaurant: Restaurant,
        phase: Phase,
        seeds: Seeds<'_>,
    ) -> Self {
        let encoded = {
            let script = &mut *seeds.script();
            let partition = &mut script.structure.partition;
            (partition.concentration, partition.discount) = (law.concentration, law.discount);
            partition.arrivals.clear();
            script.log_structure = partition.log_probability();
            (phase == Phase::Encode).then(|| partition.clone())
        };
        let seats = match (encoded, &restaurant.0) {
            (Some(partition), Seating::Line(line)) => line.encode(&partition),
            (Some(partition), Seating::Tree(tree)) => tree.encode(&partition),
            _ => Vec::new(),
        };
        Self {
            restaurant,
            phase,
            tables: RefCell::default(),
            seats,
        }
    }

    #[inline(never)]
    pub(super) fn seat(&self, customer: Seeds<'_>) -> Label {
        let rank = {
            let script = &mut *customer.script();
            let partition = &mut script.structure.partition;
            partition.seated += 1;
            if script.terms.notes_statements {
                partition.arrivals.push(script.terms.values.len() as u32);
            }
            if self.phase == Phase::Explicit {
                // With a customer too many the run is void, and any label will do.
                let table = partition.tables.get(partition.seated - 1);
                return Label(table.map_or(0, |&table| partition.labels[table as usize]));
            }
            partition.seated - 1
        };
        for (level, &seed) in self.seats.get(rank).into_iter().flatten().enumerate() {
            match self.restaurant.0 {
                Seating::Tree(_) => customer.element(level as u64).plant(seed),
                _ => customer.plant(seed),
            }
        }
        let reads = customer.reads();
        let label =
            customer.structural(Role::Claimed(self.phase), || self.restaurant.run(customer));
        // A customer who is asked twice is not two customers.
        let is_repeated = customer.reads() == reads;
        let script = &mut *customer.script();
        script.is_broken |= is_repeated;
        if self.phase == Phase::Decode {
            let (partition, mut tables) =
                (&mut script.structure.partition, self.tables.borrow_mut());
            let table =
                *(tables.entry(label)).or_insert_with(|| partition.open(script.rng.next_u64()));
            partition.tables.push(table as u32);
            partition.sizes[table] += 1;
        }
        label
    }
}

/// The table that a size-biased pick takes from `tables`, which it leaves; `None` for an empty one.
pub(super) fn pick_table(
    tables: &mut Vec<usize>,
    weight: impl Fn(usize) -> f64,
    mut place: f64,
) -> Option<usize> {
    let position = tables.iter().position(|&table| {
        place -= weight(table);
        place < 0.0
    });
    position.map(|position| tables.swap_remove(position))
}

/// A beta draw and one minus it, each to full precision.
pub(super) fn split_in_two(a: f64, b: f64, seeds: Seeds<'_>) -> [f64; 2] {
    let rng = &mut seeds.script().rng;
    // A gamma draw of small shape underflows, so it is made from one of a larger shape.
    let [a, b] = [a, b].map(|shape| {
        let larger = Gamma::new(shape + 1.0, 1.0).expect("the shape is positive");
        rng.sample(larger).ln() + open_uniform(rng).ln() / shape
    });
    [logistic(a - b), logistic(b - a)]
}
