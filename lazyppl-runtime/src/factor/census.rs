//! Notes how one run of a model uses its factors: by the names of their levels, or by their places.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;

use super::Levels;
use super::watch::Watcher;
use crate::Seeds;
use crate::model::frame::current_column;
use crate::model::scoped::with_value;

/// A model may make any number of factors, and each use looks through those that are noted.
const MOST_NUMBERED: usize = 64;

thread_local! {
    static CENSUS: RefCell<Option<Census>> = const { RefCell::new(None) };
    /// A flag with no destructor is all that a run with a gradient has to look at.
    static IS_TAKEN: Cell<bool> = const { Cell::new(false) };
}

#[derive(Default)]
pub(crate) struct Census {
    /// The address of each draw by name, and its levels.
    pub(super) named: Vec<(u64, Arc<Levels>)>,
    /// The factors whose order the model could see, as it first did.
    pub(super) numbered: Vec<Numbered>,
    /// Present if the run is on other data than were fitted.
    watcher: Option<Rc<Watcher>>,
}

pub(super) struct Numbered {
    pub(super) levels: Arc<Levels>,
    /// Whether the model has seen the list of names, and not only each row's number.
    pub(super) is_listed: bool,
}

/// Puts the flag back, after an unwinding too.
struct Taking(bool);

impl Drop for Taking {
    fn drop(&mut self) {
        IS_TAKEN.set(self.0);
    }
}

pub(crate) fn take<T>(run: impl FnOnce() -> T) -> (T, Census) {
    take_under(None, run)
}

pub(super) fn take_under<T>(watcher: Option<Rc<Watcher>>, run: impl FnOnce() -> T) -> (T, Census) {
    let _taking = Taking(IS_TAKEN.replace(true));
    let census = Census {
        watcher,
        ..Census::default()
    };
    with_value(&CENSUS, census, run)
}

#[inline]
fn with_census<T>(visit: impl FnOnce(&mut Census) -> Option<T>) -> Option<T> {
    if !IS_TAKEN.get() {
        return None;
    }
    std::hint::cold_path();
    // What is drawn for a record has no part in any observation.
    let is_observable = current_column().is_none();
    CENSUS.with_borrow_mut(|census| visit(census.as_mut().filter(|_| is_observable)?))
}

#[inline]
pub(super) fn note_numbered(levels: &Arc<Levels>, is_listed: bool) {
    with_census(|Census { numbered, .. }| {
        match (numbered.iter()).position(|own| Arc::ptr_eq(&own.levels, levels)) {
            Some(place) => numbered[place].is_listed |= is_listed,
            None if numbered.len() < MOST_NUMBERED => {
                let levels = Arc::clone(levels);
                numbered.push(Numbered { levels, is_listed });
            }
            None => {}
        }
        Some(())
    });
}

/// Gives the watcher, if the levels may be others than were fitted.
#[inline]
pub(super) fn note_named(seeds: Seeds<'_>, levels: &Arc<Levels>) -> Option<Rc<Watcher>> {
    with_census(|census| {
        (census.named).push((seeds.site().address(), Arc::clone(levels)));
        census.watcher.clone()
    })
}

/// Notes a draw whose every element depends on how many there are, and which has a seed for each but one.
#[inline]
pub(crate) fn note_length(seeds: Seeds<'_>, distribution: &str, length: usize) {
    if let Some(watcher) = with_census(|census| census.watcher.clone()) {
        watcher.check_length(seeds, distribution, length);
    }
}
