//! Finds which observation of a statement is NaN.
//!
//! Ordinary runs count nothing, so the faulty run is repeated with each observation scored apart.

use std::cell::RefCell;
use std::panic::Location;
use std::rc::Rc;

use lazyppl_ad::Real;

use super::scoped::with_value;
use super::world::{Wanted, World};
use super::{Meas, rerun};

/// Follows the scoring statements of a rerun.
struct Search {
    world: Rc<World>,
    statement: &'static Location<'static>,
    runs: usize,
    /// The statement's last run before the fault, from 1, and the first of that run's terms.
    suspect: Option<(usize, usize)>,
    /// How many terms there were when the fault was first seen.
    terms_at_fault: Option<usize>,
    /// Within a vector that is scored as one term.
    element: Option<usize>,
}

thread_local! {
    static SEARCH: RefCell<Option<Search>> = const { RefCell::new(None) };
}

/// Called before each scoring statement of a kept draw.
#[cold]
pub(super) fn before_scoring(location: &'static Location<'static>) {
    SEARCH.with_borrow_mut(|search| {
        let Some(search) = search else { return };
        let terms = search.world.observations.borrow().log_likelihood.len();
        search.runs += usize::from(location == search.statement);
        if search.world.fault.get().is_some() {
            search.terms_at_fault.get_or_insert(terms);
        } else {
            search.suspect = (location == search.statement).then_some((search.runs, terms));
            search.element = None;
        }
    });
}

/// Called by a density that scores a whole vector as one observation.
pub(crate) fn inspect(mut values: impl Iterator<Item = Real>) {
    SEARCH.with_borrow_mut(|search| {
        if let Some(search) = search.as_mut().filter(|s| s.terms_at_fault.is_none()) {
            search.element = values.position(Real::is_nan);
        }
    });
}

/// Words that place the NaN of the run that has just ended in `failed`, to follow its cause.
/// They are empty if the statement alone says where it is.
#[cold]
pub(crate) fn locate<M: Meas + ?Sized>(model: &M, failed: &World) -> String {
    let Some(fault) = failed.fault.get().filter(|fault| fault.cause.is_nan()) else {
        return String::new();
    };
    let wanted = Wanted {
        log_likelihood: true,
        replicates: false,
        ..failed.wanted.get()
    };
    let world = {
        let trace = failed.trace.borrow();
        let slots = trace.reads.iter().map(|&slot| slot as usize);
        let (sites, seeds): (Vec<_>, Vec<_>) = slots
            .map(|slot| (trace.sites[slot], trace.seeds[slot]))
            .unzip();
        rerun::world_at(&sites, &seeds, trace.key, wanted, failed.site_limit.get())
    };
    let search = Search {
        world: Rc::clone(&world),
        statement: fault.location,
        runs: 0,
        suspect: None,
        terms_at_fault: None,
        element: None,
    };
    let (_, search) = with_value(&SEARCH, search, || rerun::weigh(model, &world));
    search.describe().unwrap_or_default()
}

impl Search {
    fn describe(&self) -> Option<String> {
        let (run, first) = self.suspect.filter(|_| self.world.fault.get().is_some())?;
        let terms = &self.world.observations.borrow().log_likelihood;
        let terms = &terms[first..self.terms_at_fault.unwrap_or(terms.len())];
        // A parameter that all the elements share is no fault of the first.
        let is_shared = terms.iter().all(|term| term.is_nan());
        let among_terms = terms.iter().position(|term| term.is_nan() && !is_shared);
        let element = self.element.or(among_terms).map(|index| index + 1);
        let position = match (element, self.runs > 1) {
            (Some(element), true) => format!("element {element} in run {run} of this statement"),
            (Some(element), false) => format!("element {element} of the observed values"),
            (None, true) => format!("run {run} of this statement"),
            (None, false) => return None,
        };
        Some(format!(", for {position} (counted from 1)"))
    }
}
