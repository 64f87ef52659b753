//! How often each pair of customers has sat together in warm-up. Tables come and go; this stays.

use serde::{Deserialize, Serialize};

use crate::model::script::Partition;

/// The table is square in the customers. With more than this, every pair counts the same.
const MOST_CUSTOMERS: usize = 200;
/// Warm-up's memory fades over about this many lessons.
const MEMORY: f32 = 300.0;
const UNKNOWN: f32 = 0.2;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Company {
    /// By pair. The diagonal holds how often a customer has sat alone.
    shares: Vec<f32>,
    customers: usize,
    lessons: f32,
}

impl Company {
    pub(super) fn learn(&mut self, partition: &Partition) {
        let customers = partition.tables.len().min(MOST_CUSTOMERS + 1) % (MOST_CUSTOMERS + 1);
        if customers != self.customers {
            (self.shares, self.customers, self.lessons) =
                (vec![UNKNOWN; customers * customers], customers, 0.0);
        }
        self.lessons += 1.0;
        let rate = (2.0 / (self.lessons + 8.0)).max(1.0 / MEMORY);
        let rows = self.shares.chunks_exact_mut(customers.max(1));
        for (customer, (row, &table)) in rows.zip(&partition.tables).enumerate() {
            for (other, (share, &theirs)) in row.iter_mut().zip(&partition.tables).enumerate() {
                let holds =
                    theirs == table && (other != customer || partition.sizes[table as usize] == 1);
                *share += rate * (f32::from(u8::from(holds)) - *share);
            }
        }
    }

    pub(super) fn share(&self, customer: usize, other: usize) -> f64 {
        let is_known = customer.max(other) < self.customers;
        f64::from(if is_known {
            self.shares[customer * self.customers + other]
        } else {
            UNKNOWN
        })
    }
}
