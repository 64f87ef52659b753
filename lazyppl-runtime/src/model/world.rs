//! Everything that one run of a model reads and writes.

use std::cell::{Cell, RefCell};
use std::panic::Location;
use std::rc::Rc;

use lazyppl_ad::__private::{add_partial_to_output, add_to_output, variable, variable_at};
use lazyppl_ad::Real;

use super::centring::Centring;
use super::record::Records;
use super::script::Script;
use super::summing::Paths;
use super::trace::Trace;
use super::{Cause, Fault, NamedInputs, QuickScore, Site, Stop};

/// The most sites that one run may read, unless the user says otherwise.
pub const DEFAULT_SITE_LIMIT: usize = 2_000_000;

/// What a run is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Purpose {
    #[default]
    Weight,
    Gradient,
    /// A kept draw: `record!` is evaluated.
    Record,
    /// The run is over, and its lazy values are being read.
    Finished,
}

/// What a kept draw notes about each `observe!`.
#[derive(Clone, Debug, Default)]
pub struct Observations {
    /// The log density of each observation, in order.
    pub log_likelihood: Vec<f64>,
    /// A fresh draw in place of each observed number, in order.
    pub replicates: Vec<f64>,
    /// The observed numbers that the replicates stand in for.
    pub observed: Vec<f64>,
    /// The inputs of each Gaussian process that an observation may depend on.
    pub inputs: Vec<NamedInputs>,
}

/// How the data of a run stand to its seeds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DataRole {
    /// The seeds are weighted by these data.
    #[default]
    Fitted,
    /// The seeds were weighted by other data, and this run's weight is not used.
    HeldOut,
    /// The seeds are from the prior, and the data only say how much to simulate.
    Ignored,
}

/// Which parts of [`Observations`] to fill, and of what data.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Wanted {
    /// Fill [`Observations::log_likelihood`].
    pub log_likelihood: bool,
    /// Fill [`Observations::replicates`] and [`Observations::observed`].
    pub replicates: bool,
    /// Where the weight is not used, a process must not count on it to correct a proposal.
    pub data: DataRole,
}

#[derive(Debug, Default)]
pub(crate) struct World {
    pub(crate) trace: RefCell<Trace>,
    pub(crate) purpose: Cell<Purpose>,
    /// Whether runs follow `script`.
    pub(crate) is_scripted: Cell<bool>,
    pub(crate) script: RefCell<Script>,
    /// Whether the trace holds coordinates that `centring` turns into seeds.
    pub(crate) is_centring: Cell<bool>,
    pub(crate) centring: RefCell<Centring>,
    /// Whether such a run also keeps draws for flat ones to borrow.
    pub(crate) is_lending: Cell<bool>,
    /// Whether this world runs the `paths` of a block that is summed out. It then counts as scripted.
    pub(super) is_a_sum: bool,
    pub(super) paths: RefCell<Paths>,
    /// The world of the last sum, for the next.
    pub(super) spare: RefCell<Option<Rc<World>>>,
    /// Whether each observation is noted, for a kept draw or for the script.
    pub(super) notes_observations: Cell<bool>,
    /// What processes have done in this run besides reading and scoring, in nanoseconds or so.
    pub(crate) extra_work: Cell<f64>,
    /// The weight is `factor * exp(exponent)`, so that many scores share one logarithm.
    factor: Cell<f64>,
    exponent: Cell<f64>,
    pub(crate) fault: Cell<Option<Fault>>,
    /// The first improper prior that any run has drawn.
    pub(crate) improper: Cell<Option<&'static Location<'static>>>,
    /// The part of the log weight that stands for flat priors, and is no part of the likelihood.
    pub(crate) flat_terms: Cell<f64>,
    /// The earlier format whose arithmetic the run has.
    pub(super) format: Cell<Option<u32>>,
    pub(crate) site_limit: Cell<usize>,
    pub(crate) stack_segments: Cell<usize>,
    pub(crate) records: RefCell<Records>,
    pub(crate) wanted: Cell<Wanted>,
    pub(crate) observations: RefCell<Observations>,
}

impl World {
    pub(crate) fn new(site_limit: usize) -> Self {
        Self {
            site_limit: Cell::new(site_limit),
            ..Self::default()
        }
    }

    pub(super) fn for_a_sum() -> Self {
        Self {
            is_a_sum: true,
            format: Cell::new(super::dated::format()),
            is_scripted: Cell::new(true),
            notes_observations: Cell::new(true),
            ..Self::default()
        }
    }

    #[inline]
    pub(crate) fn start_run(&self, purpose: Purpose) {
        self.trace.borrow_mut().start_run();
        self.purpose.set(purpose);
        self.factor.set(1.0);
        self.exponent.set(0.0);
        self.fault.set(None);
        self.stack_segments.set(0);
        self.extra_work.set(0.0);
        self.flat_terms.set(0.0);
        self.notes_observations.set(purpose == Purpose::Record);
        if self.is_lending.get() {
            self.centring.borrow_mut().lending.lent.clear();
        }
        if self.is_scripted.get() {
            let script = &mut *self.script.borrow_mut();
            script.start_run();
            self.notes_observations.set(script.terms.are_noted);
        }
    }

    /// Empties what a kept draw fills, and keeps the buffers.
    pub(crate) fn forget_last_draw(&self) {
        self.records.borrow_mut().clear();
        let observations = &mut *self.observations.borrow_mut();
        observations.log_likelihood.clear();
        observations.replicates.clear();
        observations.observed.clear();
        observations.inputs.clear();
    }

    #[inline(always)]
    pub(crate) fn read(&self, site: Site, location: &'static Location<'static>) -> Real {
        if self.is_scripted.get() {
            std::hint::cold_path();
            return self.read_scripted(site, location).into();
        }
        self.read_from_trace(site, location)
    }

    #[inline(always)]
    pub(super) fn read_from_trace(&self, site: Site, location: &'static Location<'static>) -> Real {
        let trace = &mut *self.trace.borrow_mut();
        let slot = match trace.sites.get(trace.expected) {
            Some(expected) if expected.address() == site.address() => trace.expected,
            _ => self.locate(trace, site, location),
        };
        trace.expected = slot + 1;
        let (seed, mark) = (trace.seeds[slot], &mut trace.marks[slot]);
        let is_first_read = mark.run != trace.run;
        if is_first_read {
            mark.run = trace.run;
            trace.reads.push(slot as u32);
        }
        if self.purpose.get() != Purpose::Gradient {
            return Real::constant(seed);
        }
        if is_first_read {
            let (number, node) = variable(seed);
            mark.node = node;
            number
        } else {
            variable_at(mark.node, seed)
        }
    }

    #[inline(never)]
    fn locate(&self, trace: &mut Trace, site: Site, location: &'static Location<'static>) -> usize {
        trace.find(site).unwrap_or_else(|| {
            if trace.reads.len() >= self.site_limit.get() {
                self.stop(Stop::SiteLimit(self.site_limit.get(), location));
            }
            trace.plant(site, trace.unseen_seed(site))
        })
    }

    /// Adds to the log weight, and says whether the term was finite.
    #[inline(always)]
    pub(crate) fn add_log_weight(&self, term: Real) -> bool {
        self.exponent.set(self.exponent.get() + term.value());
        if !term.is_constant() && self.purpose.get() == Purpose::Gradient {
            add_to_output(term);
        }
        term.value().is_finite()
    }

    /// Multiplies the weight by a score, or returns `false` if it must be given the ordinary way.
    #[inline(always)]
    pub(crate) fn add_quick_score(&self, score: QuickScore) -> bool {
        // Positive floats are ordered as their bits are, and one integer test is the cheapest.
        const LEAST: u64 = 1e-150_f64.to_bits();
        const GREATEST: u64 = 1e150_f64.to_bits();
        let factor = self.factor.get() * score.factor;
        if !((LEAST..GREATEST).contains(&factor.to_bits()) && score.exponent.is_finite()) {
            self.absorb_factor();
            return false;
        }
        self.factor.set(factor);
        self.exponent.set(self.exponent.get() + score.exponent);
        if self.purpose.get() == Purpose::Gradient {
            // Not a loop, which the compiler would keep, with the array in memory.
            let [a, b, c] = score.partials;
            add_partial_to_output(a.0, a.1);
            add_partial_to_output(b.0, b.1);
            add_partial_to_output(c.0, c.1);
        }
        true
    }

    #[cold]
    #[inline(never)]
    fn absorb_factor(&self) {
        self.exponent.set(self.log_weight());
        self.factor.set(1.0);
    }

    #[inline]
    pub(crate) fn log_weight(&self) -> f64 {
        let (factor, exponent) = (self.factor.get(), self.exponent.get());
        if factor == 1.0 {
            exponent
        } else {
            exponent + factor.ln()
        }
    }

    /// Only the first fault counts: once the weight is zero, what follows has no meaning.
    #[cold]
    pub(crate) fn note_fault(&self, cause: Cause, location: &'static Location<'static>) {
        // Once a block has been summed, a fault in its predictions or lazy values is the run's.
        if let Some(outer) = self.world_around_a_finished_sum() {
            return outer.note_fault(cause, location);
        }
        // A simulation ignores weights, so it goes on past a zero.
        let is_ignored = |fault: Fault| {
            self.wanted.get().data == DataRole::Ignored && matches!(fault.cause, Cause::ZeroWeight)
        };
        if self.fault.get().is_none_or(is_ignored) {
            self.fault.set(Some(Fault { cause, location }));
        }
    }

    #[cold]
    pub(crate) fn reject(&self, cause: Cause, location: &'static Location<'static>) -> ! {
        assert!(
            self.purpose.get() != Purpose::Finished,
            "{location}: {cause}"
        );
        self.note_fault(cause, location);
        Stop::Rejected.raise()
    }

    /// After the run no sampler is there to catch a [`Stop`], so it becomes an ordinary panic.
    #[cold]
    pub(crate) fn stop(&self, stop: Stop) -> ! {
        assert!(self.purpose.get() != Purpose::Finished, "{stop}");
        stop.raise()
    }
}
