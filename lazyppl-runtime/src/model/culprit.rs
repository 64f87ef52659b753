//! Finds which observation of a statement is NaN or impossible.
//!
//! Ordinary runs count nothing, so the faulty run is repeated with each observation scored apart.

use std::cell::RefCell;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use lazyppl_ad::Real;

use super::scoped::with_value;
use super::world::{Wanted, World};
use super::{Cause, Meas, rerun};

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
    /// Why the statement's first impossible value is so.
    reason: Option<String>,
}

/// Where in a statement a run went wrong. The later of two is the greater.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Culprit {
    /// Both count from 1.
    run: Option<usize>,
    element: Option<usize>,
    reason: Option<String>,
}

/// Words to follow the fault's cause. They are empty if the statement alone says where it is.
impl fmt::Display for Culprit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let position = match (self.element, self.run) {
            (Some(element), Some(run)) => {
                format!("element {element} in run {run} of this statement")
            }
            (Some(element), None) => format!("element {element} of the observed values"),
            (None, Some(run)) => format!("run {run} of this statement"),
            (None, None) => String::new(),
        };
        if !position.is_empty() {
            write!(f, ", for {position} (counted from 1)")?;
        }
        (self.reason.iter()).try_for_each(|reason| write!(f, ": {reason}"))
    }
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
            (search.element, search.reason) = (None, None);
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

/// Whether it is worth a density's while to score its values one by one.
pub(crate) fn is_searching() -> bool {
    SEARCH.with_borrow(Option::is_some)
}

/// Called by a density that rules out its value, with the `element` to blame if it scores a whole
/// vector as one observation.
#[cold]
pub(crate) fn rule_out(element: Option<usize>, reason: impl FnOnce() -> String) {
    SEARCH.with_borrow_mut(|search| {
        if let Some(search) = search
            && search.world.fault.get().is_none()
            && search.reason.is_none()
        {
            (search.element, search.reason) = (element, Some(reason()));
        }
    });
}

/// Called by a density with the `terms` of its `values`, and the least and greatest that it allows.
#[inline]
pub(crate) fn check_range(terms: &[f64], mut values: impl Iterator<Item = f64>, range: [f64; 2]) {
    let impossible = terms.iter().position(|&term| term == f64::NEG_INFINITY);
    if let Some(value) = impossible.and_then(|index| values.nth(index)) {
        rule_out(None, || out_of_range(value, range));
    }
}

fn out_of_range(value: f64, [least, most]: [f64; 2]) -> String {
    let allowed = match (least.is_finite(), most.is_finite()) {
        (true, true) => format!("from {least} to {most}"),
        (true, false) => format!("from {least} upwards"),
        (false, true) => format!("up to {most}"),
        (false, false) => "that are finite".into(),
    };
    match value.is_finite() && (least..=most).contains(&value) {
        true => format!(
            "the value is {value}, where this distribution of values {allowed} has no weight"
        ),
        false => {
            format!("the value is {value}, but this distribution only allows values {allowed}")
        }
    }
}

/// Places the NaN or the zero of the run that has just ended in `failed`.
#[cold]
pub(crate) fn locate<M: Meas + ?Sized>(model: &M, failed: &World) -> Culprit {
    let has_a_term = |cause: Cause| cause.is_nan() || matches!(cause, Cause::ZeroWeight);
    let Some(fault) = failed.fault.get().filter(|fault| has_a_term(fault.cause)) else {
        return Culprit::default();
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
        reason: None,
    };
    let (_, search) = with_value(&SEARCH, search, || rerun::weigh(model, &world));
    search.culprit(fault.cause.is_nan()).unwrap_or_default()
}

impl Search {
    fn culprit(self, is_nan: bool) -> Option<Culprit> {
        let (run, first) = self.suspect.filter(|_| self.world.fault.get().is_some())?;
        let terms = &self.world.observations.borrow().log_likelihood;
        let terms = &terms[first..self.terms_at_fault.unwrap_or(terms.len())];
        let is_at_fault = |term: &f64| match is_nan {
            true => term.is_nan(),
            false => *term == f64::NEG_INFINITY,
        };
        // A parameter that all the elements share is no fault of the first.
        let is_shared = terms.len() == 1 || is_nan && terms.iter().all(is_at_fault);
        let among_terms = terms.iter().position(is_at_fault).filter(|_| !is_shared);
        Some(Culprit {
            run: (self.runs > 1).then_some(run),
            element: self.element.or(among_terms).map(|index| index + 1),
            reason: self.reason.filter(|_| !is_nan),
        })
    }
}
