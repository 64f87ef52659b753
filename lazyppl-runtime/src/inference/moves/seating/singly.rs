//! Moves one customer at a time, mostly to those whom they have sat with before.

use rand::Rng;

use super::company::Company;
use crate::inference::moves::session::Session;
use crate::model::script::Partition;

/// Most visits leave the customer in place, and run nothing.
const VISITS: usize = 100;
/// Any table is tried this often, beside the customer's usual company.
const CURIOSITY: f64 = 0.015;

pub(super) fn reseat(session: &mut Session<'_, '_>, company: &Company) {
    let mut appeal = Vec::new();
    let customers = session.now.structure.partition.tables.len();
    for _ in 0..VISITS.min(3 * customers) {
        let (partition, customer) = (
            &session.now.structure.partition,
            session.chain.below(customers),
        );
        session.chain.evaluator.tally.work += 2.0 * customers as f64;
        let present = weigh_tables(partition, company, customer, &mut appeal);
        let chosen = session
            .chain
            .choose(appeal.iter().sum(), appeal.iter().copied());
        let Some(table) = chosen.filter(|&table| table != present) else {
            continue;
        };
        let label = session.chain.rng.next_u64();
        session.begin();
        {
            let partition = &mut session.script().structure.partition;
            if table == partition.sizes.len() {
                partition.open(label);
            }
            partition.reseat(customer, table);
        }
        let gain = session.weigh();
        session.decide(
            gain,
            session.prior_gain(None) + (appeal[present] / appeal[table]).ln(),
        );
    }
}

/// Writes how much each table appeals to a customer who has stood up, and last a table of their
/// own. Gives the index of where they sit now.
fn weigh_tables(
    partition: &Partition,
    company: &Company,
    customer: usize,
    appeal: &mut Vec<f64>,
) -> usize {
    let own = partition.tables[customer] as usize;
    appeal.clear();
    appeal.resize(partition.sizes.len(), 0.0);
    for (other, &table) in partition
        .tables
        .iter()
        .enumerate()
        .filter(|&(other, _)| other != customer)
    {
        appeal[table as usize] += company.share(customer, other);
    }
    for (table, appeal) in appeal.iter_mut().enumerate() {
        let others = partition.sizes[table] - u32::from(table == own);
        *appeal = if others > 0 {
            CURIOSITY + *appeal / f64::from(others)
        } else {
            0.0
        };
    }
    // A new table's parameters are from the prior, so it takes several tries.
    appeal.push(3.0 * (CURIOSITY + company.share(customer, customer)));
    if partition.sizes[own] == 1 {
        partition.sizes.len()
    } else {
        own
    }
}
