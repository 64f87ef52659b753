//! Runs a model again on the same seeds, aside from any chain, to find something out about it.

use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use super::scoped::with_value;
use super::world::{Purpose, Wanted, World};
use super::{Meas, Seeds, Site};

thread_local! {
    static SKIPS_RECORDS: RefCell<Option<()>> = const { RefCell::new(None) };
}

/// A rerun visits states that no draw would, where `record!` has no business.
#[cold]
pub(super) fn skips_records() -> bool {
    SKIPS_RECORDS.with_borrow(Option::is_some)
}

/// What `run` gives if `record!` is skipped.
pub(super) fn without_records<T>(run: impl FnOnce() -> T) -> T {
    with_value(&SKIPS_RECORDS, (), run).0
}

/// A world in which `sites` have `seeds`, and all other seeds follow from `key`.
pub(crate) fn world_at(
    sites: &[Site],
    seeds: &[f64],
    key: u64,
    wanted: Wanted,
    site_limit: usize,
) -> Rc<World> {
    let mut world = World::new(site_limit);
    let trace = world.trace.get_mut();
    trace.load(sites);
    trace.seeds.extend_from_slice(seeds);
    trace.key = key;
    world.wanted.set(wanted);
    Rc::new(world)
}

/// The log weight of a run that is like a kept draw's but records nothing. Any failure is weight zero.
pub(crate) fn weigh<M: Meas + ?Sized>(model: &M, world: &Rc<World>) -> f64 {
    world.forget_last_draw();
    world.start_run(Purpose::Record);
    let run = AssertUnwindSafe(|| drop(model.run(Seeds::root(world))));
    let outcome = without_records(|| catch_unwind(run));
    let log_weight = world.log_weight();
    if outcome.is_ok() && world.fault.get().is_none() && log_weight.is_finite() {
        log_weight
    } else {
        f64::NEG_INFINITY
    }
}
