//! Runs a model again on a stored draw.

use std::panic::Location;
use std::rc::Rc;

use super::{FailureKind, Observations, Wanted, catching};
use crate::model::record::Records;
use crate::model::world::{Purpose, World};
use crate::model::{Meas, Seeds, Site, mix, rerun};

/// The seeds of one draw: some stored, and the rest a function of the key.
#[derive(Clone, Copy, Debug)]
pub struct Snapshot<'draw> {
    /// Determines the seeds at all other sites.
    pub key: u64,
    /// The sites that the likelihood read. With none, this is a draw from the prior.
    pub sites: &'draw [Site],
    /// Their seeds.
    pub seeds: &'draw [f64],
}

impl Snapshot<'_> {
    /// One of a series of independent draws from the prior.
    #[must_use]
    pub fn from_prior(seed: u64, index: u64) -> Self {
        Self {
            key: mix(mix(seed ^ 0x1319_8a2e_0370_7344).wrapping_add(index)),
            sites: &[],
            seeds: &[],
        }
    }
}

/// Whether a second run on the same seeds agrees with the log weight that was `expected`, which
/// holds the `flat_terms` if format 1 stored it. Fused and pointwise sums round differently, but
/// those terms repeat exactly, so their size excuses no difference.
#[must_use]
pub fn is_same_weight(log_weight: f64, flat_terms: f64, expected: f64) -> bool {
    let tolerance = 1e-6 * (1.0 + log_weight.abs()) + 1e-12 * flat_terms.abs();
    [log_weight, log_weight + flat_terms]
        .iter()
        .any(|found| (found - expected).abs() <= tolerance)
}

/// What a model gave on a stored draw.
#[derive(Debug)]
pub struct Replay<T> {
    /// The return value. Its lazy parts can be read at any time, and always read the same.
    pub value: T,
    /// The log weight, and apart from it the terms that stand for flat priors.
    pub log_weight: f64,
    /// See `log_weight`.
    pub flat_terms: f64,
    /// What `record!` collected.
    pub records: Records,
    /// What was wanted of the observations.
    pub observations: Observations,
    /// Where the model drew from an improper prior, if it did.
    pub improper: Option<&'static Location<'static>>,
}

/// Runs `model` on `snapshot`.
///
/// # Errors
/// If the model fails, or stops early: [`FailureKind::Record`] for a false condition or an invalid
/// parameter in a draw.
pub fn replay<M: Meas + ?Sized>(
    model: &M,
    snapshot: Snapshot<'_>,
    wanted: Wanted,
    site_limit: usize,
) -> Result<Replay<M::Output>, FailureKind> {
    let (outcome, world) = run_once(model, snapshot, wanted, site_limit);
    let value = outcome.map_err(|failure| world.fault.get().map_or(failure, FailureKind::from))?;
    Ok(finish(value, &world))
}

/// What `model` returns on `snapshot`, and the world as the run left it.
pub(super) fn run_once<M: Meas + ?Sized>(
    model: &M,
    Snapshot { key, sites, seeds }: Snapshot<'_>,
    wanted: Wanted,
    site_limit: usize,
) -> (Result<M::Output, FailureKind>, Rc<World>) {
    let world = rerun::world_at(sites, seeds, key, wanted, site_limit);
    world.start_run(Purpose::Record);
    let outcome = catching(|| Ok(model.run(Seeds::root(&world))));
    world.purpose.set(Purpose::Finished);
    (outcome, world)
}

pub(super) fn finish<T>(value: T, world: &World) -> Replay<T> {
    Replay {
        value,
        log_weight: world.log_weight() - world.flat_terms.get(),
        flat_terms: world.flat_terms.get(),
        records: world.records.take(),
        observations: world.observations.take(),
        improper: world.improper.get(),
    }
}
