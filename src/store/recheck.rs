//! Checks, before a chain goes on, that the model still records what it did.
//!
//! A runner refuses a state whose weight has changed. That misses a change to a `record!`, or to a
//! prior on which no likelihood depends.

use lazyppl_runtime::__private::engine::{Wanted, replay};

use crate::posterior::block::{Block, Part};
use crate::posterior::chain::ChainDraws;
use crate::posterior::layout::{entries, width};
use crate::sampler::job::Model;
use crate::{Error, Result};

/// Another build or processor may round differently.
const TOLERANCE: f64 = 1e-6;

/// Replays the chain's last draw, if it has one, and compares the recorded numbers.
pub(super) fn last_draw(model: Model<'_>, chain: &ChainDraws, site_limit: usize) -> Result<()> {
    let mut draws = 0;
    chain.visit(&[Part::Table, Part::Snapshots], &mut |block| {
        draws += block.snapshots.iter().count();
        if draws < chain.account.draws || records_the_same(model, chain, block, site_limit) == Some(true) {
            return Ok(());
        }
        Err(Error::input(format!(
            "chain {} cannot continue: its last draw now records something else, so the model or its \
             data have changed",
            chain.account.number
        )))
    })
}

fn records_the_same(
    model: Model<'_>,
    chain: &ChainDraws,
    block: &Block,
    site_limit: usize,
) -> Option<bool> {
    let (snapshot, _) = block.snapshots.iter().last()?;
    let records = replay(model, snapshot, Wanted::default(), site_limit)
        .ok()?
        .records;
    let (layout, _) = block.table.layouts.runs().last()?;
    let row = block.table.values.rchunks(width(layout)).next()?;
    let is_close = |(now, then): (&f64, &f64)| {
        now.total_cmp(then).is_eq()
            || (now.is_nan() && then.is_nan())
            || (now - then).abs() <= TOLERANCE * now.abs().min(then.abs()).max(1.0)
    };
    for entry in entries(layout) {
        let name = &chain.account.schema.extents[entry.variable].name;
        let variable = records.iter().find(|variable| variable.name == name)?;
        let mut pairs = variable.values.iter().zip(&row[entry.position..]);
        if variable.structure != entry.structure || !pairs.all(is_close) {
            return Some(false);
        }
    }
    Some(records.iter().count() == entries(layout).count())
}
