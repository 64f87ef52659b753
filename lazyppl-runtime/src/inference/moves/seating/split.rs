//! Splits a table in two or merges two, about a pair of customers (Jain and Neal, 2004).

use std::sync::Arc;

use rand::Rng;

use super::company::Company;
use crate::inference::moves::fitted::{Extent, Smooth};
use crate::inference::moves::session::Session;

const BATCH: usize = 4;
/// A customer may follow one whom they have never sat with.
const CURIOSITY: f64 = 0.02;

pub(super) fn split_or_merge(
    session: &mut Session<'_, '_>,
    company: &Company,
    extent: Extent,
    smooth: &Arc<Smooth>,
) {
    let customers = session.now.structure.partition.tables.len();
    for _ in 0..BATCH {
        // Pairs that are sometimes together and sometimes apart are the ones worth a try.
        let (stayer, leaver) = loop {
            let (stayer, leaver) = (
                session.chain.below(customers),
                session.chain.below(customers),
            );
            let share = company.share(stayer, leaver);
            if stayer != leaver && session.chain.uniform() < CURIOSITY + 4.0 * share * (1.0 - share)
            {
                break (stayer, leaver);
            }
        };
        let (label, pull) = (
            session.chain.rng.next_u64(),
            session.chain.uniform().powi(2),
        );
        session.begin();
        session.expect_fit(smooth);
        let mut partition = std::mem::take(&mut session.script().structure.partition);
        let [home, away] = [stayer, leaver].map(|customer| partition.tables[customer]);
        let is_split = home == away;
        let goal = if is_split {
            partition.open(label)
        } else {
            home as usize
        };
        partition.reseat(leaver, goal);

        let mut log_chance = 0.0;
        for customer in (0..customers).filter(|customer| ![stayer, leaver].contains(customer)) {
            let table = partition.tables[customer];
            if table != home && table != away {
                continue;
            }
            let [stay, leave] =
                [stayer, leaver].map(|other| (CURIOSITY + company.share(customer, other)).powi(3));
            let chance = pull * leave / (pull * leave + (1.0 - pull) * stay);
            let leaves = if is_split {
                session.chain.uniform() < chance
            } else {
                table == away
            };
            log_chance += if leaves { chance } else { 1.0 - chance }.ln();
            if leaves {
                partition.reseat(customer, goal);
            }
        }
        session.script().structure.partition = partition;
        session.weigh();
        let log_odds = if is_split { -log_chance } else { log_chance };
        session.decide_fitted(extent, smooth, |session| {
            session.prior_gain(None) + log_odds
        });
    }
}
