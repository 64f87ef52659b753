//! Examines draws for what no diagnostic of the chains can see: approximations that change the
//! result, and flat priors that the data do not pin down.

use super::propriety::Landscape;
use super::replay::run_once;
use super::{DataRole, Snapshot, Target, Wanted, hierarchy};
use crate::inference::chain::Tally;
use crate::model::flats::{self, FlatDraw};
use crate::model::notice::{self, Approximation, Notice};
use crate::model::record::Records;
use crate::model::world::World;
use crate::model::{Meas, rerun};

/// One kept draw in so many is run again for each of its approximations.
const DRAWS_PER_TRIAL: u64 = 4;
/// The search for ridges may take one run for every so many that the chain has made.
const RUNS_PER_SPARE_RUN: u64 = 10;
/// It may always take this many.
const LEAST_SPARE_RUNS: u64 = 400;

/// A kept draw whose run has just ended in `world`.
pub(super) struct KeptDraw<'a> {
    pub(super) model: Target<'a>,
    pub(super) snapshot: Snapshot<'a>,
    pub(super) world: &'a World,
}

impl KeptDraw<'_> {
    pub(super) fn try_approximations(&self, notices: &[Notice], tally: &mut Tally) {
        let audit = &mut tally.audit;
        let is_trial = audit.draws.is_multiple_of(DRAWS_PER_TRIAL);
        // A far finer solution is dear, so it is made ever less often.
        let is_rare_trial = audit.draws == 0
            || audit.draws.is_power_of_two() && audit.draws.ilog2().is_multiple_of(2);
        audit.draws += 1;
        audit.trials += u64::from(is_trial);
        for &notice in notices {
            let is_trial =
                is_trial && (notice.approximation != Approximation::Solver || is_rare_trial);
            if notice.approximation == Approximation::LargeCount {
                audit.large_counts.insert(notice.location.to_string());
            } else if is_trial && is_touched(self.model, self.snapshot, self.world, notice) {
                audit.note_touch(notice);
            }
        }
    }

    /// Looks once, and again for each flat prior that only a later draw reaches.
    pub(super) fn try_flats(&self, draws: &[FlatDraw], tally: &mut Tally) {
        let mut is_new = false;
        for same in draws.chunk_by(|a, b| a.location == b.location) {
            is_new |= tally.audit.note_flat(same[0].location);
        }
        if !is_new {
            return;
        }
        let Snapshot { key, sites, seeds } = self.snapshot;
        let world = rerun::world_at(
            sites,
            seeds,
            key,
            Wanted::default(),
            self.world.site_limit.get(),
        );
        let log_weight = |values: &[f64], seeds: &[f64]| {
            world.trace.borrow_mut().seeds[..seeds.len()].copy_from_slice(seeds);
            flats::impose(draws, values, || rerun::weigh(self.model, &world))
        };
        let landscape = Landscape {
            log_density: &|values| log_weight(values, seeds),
            start: draws.iter().map(|draw| draw.value).collect(),
            is_positive: draws.iter().map(|draw| draw.is_positive).collect(),
        };
        let spare_runs = LEAST_SPARE_RUNS.max(tally.runs / RUNS_PER_SPARE_RUN);
        let unpinned = (landscape.unpinned(spare_runs))
            .or_else(|| hierarchy::unpinned(draws, seeds, &log_weight))
            .unwrap_or_default();
        let places = unpinned.iter().map(|&i| draws[i].location.to_string());
        tally.audit.unpinned.extend(places);
    }
}

/// How far exaggerating an approximation may move a draw before it counts as changed.
struct Tolerance {
    log_weight: f64,
    /// For each recorded or simulated number: relative, absolute, and relative to the largest of its name.
    numbers: Option<[f64; 3]>,
}

impl Tolerance {
    fn of(approximation: Approximation) -> Self {
        let (log_weight, numbers) = match approximation {
            // The true value may be any number of times further out than the clamp.
            Approximation::Clamp | Approximation::LargeCount => (1e-3, Some([1e-6, 1e-9, 0.0])),
            Approximation::ReadingsJitter => (0.1, Some([1e-2, 1e-4, 0.0])),
            Approximation::Solver => (0.1, Some([1e-2, 0.0, 1e-3])),
            // At fixed seeds the weight moves in first order, and the posterior only in second.
            Approximation::PathJitter => (1.0, None),
        };
        Self {
            log_weight,
            numbers,
        }
    }
}

/// Whether the run that has just ended in `world` comes out otherwise with `notice` exaggerated.
pub(super) fn is_touched<M: Meas + ?Sized>(
    model: &M,
    snapshot: Snapshot<'_>,
    world: &World,
    notice: Notice,
) -> bool {
    let wanted = world.wanted.get();
    let run = || run_once(model, snapshot, wanted, world.site_limit.get());
    let ((outcome, other), _) = notice::listen(Some(notice), run);
    let tolerance = Tolerance::of(notice.approximation);
    let (before, after) = (world.log_weight(), other.log_weight());
    let is_same_weight = (before - after).abs() <= tolerance.log_weight + 1e-12 * before.abs();
    if outcome.is_err() || (wanted.data != DataRole::Ignored && !is_same_weight) {
        return true;
    }
    tolerance
        .numbers
        .is_some_and(|[relative, absolute, of_largest]| {
            let (before, after) = (numbers(world), numbers(&other));
            let is_close = |(&[a, largest], &[b, _]): (&[f64; 2], &[f64; 2])| {
                let allowed = relative * a.abs().min(b.abs()) + absolute + of_largest * largest;
                a.total_cmp(&b).is_eq() || (a - b).abs() <= allowed
            };
            before.len() != after.len() || !before.iter().zip(&after).all(is_close)
        })
}

/// Each number, with the largest finite size among those of its name.
fn numbers(world: &World) -> Vec<[f64; 2]> {
    let records: &Records = &world.records.borrow();
    let simulated = &world.observations.borrow().replicates;
    let with_largest = |values: &Vec<f64>| {
        let sizes = values
            .iter()
            .filter(|value| value.is_finite())
            .map(|value| value.abs());
        let largest = sizes.fold(0.0, f64::max);
        Vec::from_iter(values.iter().map(|&value| [value, largest]))
    };
    let recorded = records.iter().map(|variable| &variable.values);
    recorded.chain([simulated]).flat_map(with_largest).collect()
}
