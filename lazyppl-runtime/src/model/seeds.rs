//! A model's handle on its own subtree of seeds.

use std::cell::RefMut;
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use lazyppl_ad::__private::Scratch;
use lazyppl_ad::Real;

use super::frame::current_column;
use super::trace::Trace;
use super::world::{DataRole, Purpose, World};
use super::{
    Cause, Density, Invalid, NamedInputs, Record, Site, Stop, dated, inquiry, stable_hash,
};

const STACK_MARGIN: usize = 256 << 10;
const STACK_SEGMENT: usize = 16 << 20;
/// Recursion may take this many segments: one gibibyte.
const STACK_SEGMENTS: usize = 64;

#[inline(always)]
fn has_stack() -> bool {
    stacker::remaining_stack().is_some_and(|left| left >= STACK_MARGIN)
}

/// An infinite tree of independent standard normal seeds.
///
/// Reading the same place twice gives the same seed, so give each independent draw a subtree of
/// its own, with [`part`](Self::part) or [`element`](Self::element).
#[derive(Clone, Copy)]
pub struct Seeds<'run> {
    pub(super) world: &'run Rc<World>,
    site: Site,
    /// The user's statement that is drawing.
    location: &'static Location<'static>,
}

impl<'run> Seeds<'run> {
    #[track_caller]
    pub(crate) fn root(world: &'run Rc<World>) -> Self {
        crate::ode::memory::begin_run();
        Self {
            world,
            site: Site::ROOT,
            location: Location::caller(),
        }
    }

    /// The seed at the root of this tree.
    #[inline(always)]
    #[must_use]
    pub fn normal(self) -> Real {
        self.world.read(self.site, self.location)
    }

    /// The subtree for one of many draws with the same role, such as a stream's elements.
    #[inline(always)]
    #[must_use]
    pub fn element(self, index: u64) -> Self {
        Self {
            site: self.site.element(index),
            ..self
        }
    }

    /// The subtree for a draw with a role of its own. Samplers tune each role separately.
    #[inline(always)]
    #[must_use]
    pub fn part(self, role: u32) -> Self {
        Self {
            site: self.site.branch(role, u32::MAX),
            ..self
        }
    }

    /// A handle on the same tree that a lazy value can hold, during the run and after it.
    #[inline]
    #[must_use]
    pub fn keep(self) -> KeptSeeds {
        KeptSeeds {
            world: Rc::clone(self.world),
            site: self.site,
            location: self.location,
        }
    }

    /// Ends the run with weight zero. The sampler counts this, and reports it with file and line.
    #[cold]
    pub fn reject(self, invalid: Invalid) -> ! {
        self.world.reject(Cause::Invalid(invalid), self.location)
    }

    /// A copy to hand to a call on a cold path. Handing over `self` would keep it in memory on the
    /// hot path too, where copying it stalls.
    #[inline(always)]
    pub(crate) fn spilled(self) -> Self {
        Self {
            world: std::hint::black_box(self.world),
            ..self
        }
    }

    /// The value, or else the end of the run, as with [`reject`](Self::reject).
    #[inline(always)]
    pub(crate) fn require<T>(self, checked: Result<T, Invalid>) -> T {
        match checked {
            Ok(value) => value,
            Err(invalid) => self.spilled().reject(invalid),
        }
    }

    /// The subtree for the `count`th run of the `ordinal`th sampling statement of a model.
    #[inline(always)]
    pub(crate) fn statement(
        self,
        ordinal: u32,
        count: u32,
        location: &'static Location<'static>,
    ) -> Self {
        Self {
            site: self.site.branch(ordinal, count),
            location,
            ..self
        }
    }

    /// The place of this tree's root.
    #[inline(always)]
    pub(crate) fn site(self) -> Site {
        self.site
    }

    /// The user's statement that is drawing.
    #[inline(always)]
    pub(crate) fn location(self) -> &'static Location<'static> {
        self.location
    }

    /// The sites of the run, and which of them it has read.
    pub(crate) fn trace(self) -> RefMut<'run, Trace> {
        self.world.trace.borrow_mut()
    }

    /// Whether these are all the numbers that the run has replicated.
    pub(crate) fn has_observed(self, numbers: impl Iterator<Item = f64>) -> bool {
        numbers.eq(self.world.observations.borrow().observed.iter().copied())
    }

    /// The log weight of the run so far.
    pub(crate) fn log_weight(self) -> f64 {
        self.world.log_weight()
    }

    /// Whether this run is differentiated.
    pub(crate) fn wants_gradient(self) -> bool {
        self.world.purpose.get() == Purpose::Gradient
    }

    /// The same tree, with faults blamed on `location`.
    #[inline(always)]
    pub(crate) fn at(self, location: &'static Location<'static>) -> Self {
        Self { location, ..self }
    }

    /// The same place in another world.
    #[inline]
    pub(super) fn within(self, world: &Rc<World>) -> Seeds<'_> {
        let Self { site, location, .. } = self;
        Seeds {
            world,
            site,
            location,
        }
    }

    /// Runs something that may recurse, or be put off until after the run: on a new stack segment
    /// if this one is nearly full, and with the run's own arithmetic.
    #[inline(always)]
    pub(crate) fn deeper<T>(self, run: impl FnOnce() -> T) -> T {
        if has_stack() && self.world.format.get().is_none() {
            run()
        } else {
            let (mut run, mut result) = (Some(run), None);
            self.with_care(&mut || result = run.take().map(|run| run()));
            result.expect("it has run")
        }
    }

    #[cold]
    #[inline(never)]
    fn with_care(self, run: &mut dyn FnMut()) {
        let mut run = || dated::as_in(self.world.format.get(), &mut *run);
        if has_stack() {
            return run();
        }
        let segments = &self.world.stack_segments;
        let in_use = segments.get();
        if in_use >= STACK_SEGMENTS {
            self.world.stop(Stop::DepthLimit(self.location));
        }
        segments.set(in_use + 1);
        stacker::grow(STACK_SEGMENT, run);
        segments.set(in_use);
    }

    #[inline(always)]
    pub(crate) fn score_log(self, term: Real) {
        if self.is_scripted() {
            self.note_term(term.chain(term.value(), 1.0));
        }
        if !self.world.add_log_weight(term) {
            self.note_non_finite(term.value(), Ok(()));
        }
    }

    #[cold]
    #[inline(never)]
    fn note_term(self, term: Real) {
        if self.is_in_a_sum() {
            return self.score_path(term);
        }
        let terms = &mut self.script().terms;
        if terms.are_noted {
            terms.values.push(term.value());
            terms.close(self.location);
        }
    }

    /// Counts work that the sampler cannot see from the sites read and the terms scored.
    pub(crate) fn add_work(self, nanoseconds: f64) {
        let work = &self.world.extra_work;
        work.set(work.get() + nanoseconds);
    }

    /// Scores for an improper prior, which leaves the evidence undefined.
    #[inline]
    pub(crate) fn score_improper(self, term: Real) {
        if self.world.improper.get().is_none() {
            self.world.improper.set(Some(self.location));
        }
        self.world
            .flat_terms
            .set(self.world.flat_terms.get() + term.value());
        self.score_log(term);
    }

    #[inline(always)]
    pub(crate) fn condition(self, holds: bool) {
        if !holds {
            self.world.reject(Cause::Condition, self.location);
        }
    }

    #[inline(always)]
    #[track_caller]
    pub(crate) fn observe<X, D: Density<X> + ?Sized>(self, distribution: &D, value: X) {
        let work = distribution.work(&value);
        if work > 0.0 {
            self.add_work(work);
        }
        let term = if self.world.notes_observations.get() {
            self.observe_in_detail(distribution, value)
        } else if let Some(score) = distribution.quick_score(&value)
            && self.world.add_quick_score(score)
        {
            return;
        } else {
            distribution.log_density(value)
        };
        if !self.world.add_log_weight(term) {
            self.note_non_finite(term.value(), distribution.check());
        }
    }

    #[cold]
    #[inline(never)]
    #[track_caller]
    fn observe_in_detail<X, D: Density<X> + ?Sized>(self, distribution: &D, value: X) -> Real {
        if self.is_enumerating() {
            return self.observe_on_path(distribution, value).into();
        }
        if self.is_scripted() && !self.is_in_a_sum() {
            return self.observe_by_terms(distribution, value);
        }
        let wanted = self.world.wanted.get();
        let observations = &mut *self.world.observations.borrow_mut();
        if wanted.replicates && distribution.check().is_ok() {
            let values = &mut observations.replicates;
            let seeds = self.part(u32::MAX - 1).element(values.len() as u64);
            distribution.replicate(&value, seeds, values);
            distribution.numbers(&value, &mut observations.observed);
            inquiry::note_statement(self.location, observations.observed.len());
        }
        if !wanted.log_likelihood {
            return distribution.log_density(value);
        }
        let terms = &mut observations.log_likelihood;
        if wanted.data == DataRole::Fitted {
            return distribution.leave_one_out(value, terms).into();
        }
        let first = terms.len();
        distribution.pointwise(value, terms);
        Real::constant(terms[first..].iter().sum())
    }

    #[inline(always)]
    #[track_caller]
    fn observe_by_terms<X, D: Density<X> + ?Sized>(self, distribution: &D, value: X) -> Real {
        let quick = distribution.quick_score(&value);
        let term = if let Some(score) = quick.filter(|score| score.factor > 0.0) {
            let terms = &mut self.script().terms;
            let term = terms.log_of(score.factor) + score.exponent;
            terms.values.push(term);
            terms.close(self.location);
            term
        } else {
            // A density may read lazy values, and so must not find the script borrowed.
            let mut own = Scratch::empty();
            distribution.pointwise(value, &mut own);
            let terms = &mut self.script().terms;
            terms.values.extend_from_slice(&own);
            terms.slow += usize::from(own.len() == 1);
            terms.close(self.location);
            own.iter().sum()
        };
        Real::constant(term)
    }

    #[cold]
    fn note_non_finite(self, term: f64, parameters: Result<(), Invalid>) {
        let cause = match parameters {
            Err(invalid) => Cause::Invalid(invalid),
            Ok(()) if term.is_nan() => Cause::NanWeight,
            Ok(()) if term > 0.0 => Cause::InfiniteWeight,
            Ok(()) => Cause::ZeroWeight,
        };
        self.world.note_fault(cause, self.location);
    }

    /// Whether this run is a kept draw, the only kind that evaluates `record!`.
    #[inline(always)]
    pub(crate) fn is_recording(self) -> bool {
        self.world.purpose.get() == Purpose::Record
    }

    pub(crate) fn data_role(self) -> DataRole {
        self.world.wanted.get().data
    }

    /// Whether the run makes fresh data, for the prior or for new rows, and so must not look at the old.
    pub(crate) fn only_simulates(self) -> bool {
        let wanted = self.world.wanted.get();
        wanted.data == DataRole::Ignored || wanted.data == DataRole::HeldOut && wanted.replicates
    }

    /// Notes that what this tree's seeds stand for depends on these inputs.
    pub(crate) fn note_inputs(self, points: &[Vec<f64>]) {
        if self.is_recording() && current_column().is_none() {
            // Adding zero makes the two zeros one.
            let bits = points.iter().flatten().map(|x| (x + 0.0).to_bits());
            self.world
                .observations
                .borrow_mut()
                .inputs
                .push(NamedInputs {
                    address: self.site.address(),
                    hash: bits.fold(0, |hash, bits| stable_hash(&(hash, bits))),
                    location: self.location,
                });
        }
    }

    /// `repeated` makes the name a vector even if this run records it once.
    pub(crate) fn record<V: Record + ?Sized>(self, name: &'static str, value: &V, repeated: bool) {
        self.world
            .records
            .borrow_mut()
            .push(name, value, repeated, self.location);
    }
}

impl fmt::Debug for Seeds<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Seeds").field(&self.site).finish()
    }
}

/// [`Seeds`] that can outlive the call that received them.
#[derive(Clone)]
pub struct KeptSeeds {
    world: Rc<World>,
    site: Site,
    location: &'static Location<'static>,
}

impl KeptSeeds {
    /// The tree that was kept.
    #[inline(always)]
    #[must_use]
    pub fn seeds(&self) -> Seeds<'_> {
        Seeds {
            world: &self.world,
            site: self.site,
            location: self.location,
        }
    }
}

impl fmt::Debug for KeptSeeds {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("KeptSeeds").field(&self.site).finish()
    }
}
