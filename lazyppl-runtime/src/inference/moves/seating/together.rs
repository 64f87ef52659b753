//! Reseats many customers at once.
//!
//! One run with everybody at a table shows what each customer would score there. Gibbs sweeps on
//! those scores then need no runs, and one more run corrects for whatever they leave out. The empty
//! tables on offer are a Poisson number, so that a table can open or close (Favaro and Teh, 2013).

use std::ops::Range;

use rand::Rng;

use crate::distributions::poisson;
use crate::inference::Chain;
use crate::inference::moves::session::Session;
use crate::inference::moves::stride::{Stride, WINDOW_ACCEPTANCE};
use crate::model::script::Partition;

const MEAN_EMPTY_TABLES: f64 = 3.0;
/// Each is a sweep forwards and one back, which together are reversible.
const DOUBLE_SWEEPS: usize = 2;

pub(super) fn reseat(session: &mut Session<'_, '_>, share: &mut Stride) {
    let mut first = session.now.structure.partition.clone();
    for _ in 0..poisson(MEAN_EMPTY_TABLES).at_seed(session.chain.normal()) {
        first.open(session.chain.rng.next_u64());
    }
    // All runs stay in one transition, so that an empty table keeps its parameters.
    session.begin();
    let Some(likelihoods) = measure(session, &first) else {
        session.chain.judge(f64::NEG_INFINITY, 0.0);
        return;
    };
    let (mut present, mut gained, mut is_last_run) = (first.clone(), 0.0, false);
    for window in share.windows(first.tables.len(), session.chain) {
        let mut proposal = present.clone();
        sweep(session.chain, &mut proposal, &likelihoods, window.clone());
        let mut acceptance = 1.0;
        if proposal.tables != present.tables {
            let at = |partition: &Partition, customer: usize| {
                likelihoods[customer * first.sizes.len() + partition.tables[customer] as usize]
            };
            let moved =
                window.filter(|&customer| proposal.tables[customer] != present.tables[customer]);
            let expected: f64 = moved
                .map(|customer| (at(&proposal, customer) / at(&present, customer)).ln())
                .sum();
            let gain = run(session, &proposal);
            (acceptance, is_last_run) = session.chain.judge(gain - gained, -expected);
            if is_last_run {
                (present, gained) = (proposal, gain);
            }
        }
        share.learn(session.chain, acceptance - WINDOW_ACCEPTANCE, 2.0);
    }
    if present.tables != first.tables {
        if !is_last_run {
            run(session, &present);
        }
        let notes = session.take_notes();
        session.accept(notes);
    }
}

fn run(session: &mut Session<'_, '_>, partition: &Partition) -> f64 {
    session.script().structure.partition.clone_from(partition);
    session.weigh()
}

/// By customer and table, the tempered likelihood over that at the customer's best table.
fn measure(session: &mut Session<'_, '_>, partition: &Partition) -> Option<Vec<f64>> {
    let (customers, tables, beta) = (
        partition.tables.len(),
        partition.sizes.len(),
        session.chain.beta,
    );
    let (mut scores, mut crowded) = (vec![0.0; customers * tables], partition.clone());
    for table in 0..tables {
        (0..customers).for_each(|customer| crowded.reseat(customer, table));
        session.script().terms.note_all();
        run(session, &crowded);
        let script = &mut *session.script();
        script.terms.reset();
        script.was_followed().then_some(())?;
        let owners = script.terms.owners(&script.structure.partition.arrivals);
        for (&owner, &term) in owners.iter().zip(&script.terms.values) {
            if (owner as usize) < customers {
                scores[owner as usize * tables + table] += if term.is_finite() {
                    beta * term
                } else {
                    f64::NEG_INFINITY
                };
            }
        }
    }
    for row in scores.chunks_exact_mut(tables) {
        let best = row.iter().fold(f64::MIN, |best, &score| best.max(score));
        row.iter_mut()
            .for_each(|score| *score = (*score - best).exp().max(1e-200));
    }
    session.chain.evaluator.tally.work += 10.0 * scores.len() as f64;
    Some(scores)
}

fn sweep(
    chain: &mut Chain<'_>,
    partition: &mut Partition,
    likelihoods: &[f64],
    window: Range<usize>,
) {
    let (tables, discount) = (partition.sizes.len(), partition.discount);
    let (mut occupied, mut chances) = (partition.occupied(), vec![0.0; tables]);
    let there_and_back = window.clone().chain(window.clone().rev());
    for customer in std::iter::repeat_n(there_and_back, DOUBLE_SWEEPS).flatten() {
        let own = partition.tables[customer] as usize;
        partition.sizes[own] -= 1;
        occupied -= usize::from(partition.sizes[own] == 0);
        let empty = (partition.concentration + discount * occupied as f64) / MEAN_EMPTY_TABLES;
        let row = partition
            .sizes
            .iter()
            .zip(&likelihoods[customer * tables..]);
        for (chance, (&size, likelihood)) in chances.iter_mut().zip(row) {
            *chance = likelihood
                * if size == 0 {
                    empty
                } else {
                    f64::from(size) - discount
                };
        }
        let table = chain
            .choose(chances.iter().sum(), chances.iter().copied())
            .unwrap_or(own);
        occupied += usize::from(partition.sizes[table] == 0);
        partition.sizes[table] += 1;
        partition.tables[customer] = table as u32;
    }
    chain.evaluator.tally.work += (2 * DOUBLE_SWEEPS * window.len() * (20 + 3 * tables)) as f64;
}
