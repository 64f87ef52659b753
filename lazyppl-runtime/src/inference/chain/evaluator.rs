//! Runs a model at a point: all that a kernel ever sees of it.

use std::cell::{Ref, RefMut};
use std::mem::swap;
use std::panic::{AssertUnwindSafe, Location, catch_unwind, resume_unwind};
use std::rc::Rc;

use lazyppl_ad::__private::Recording;

use super::{Point, Tally};
use crate::model::culprit::{self, Culprit};
use crate::model::trace::{Drift, Trace};
use crate::model::world::{Purpose, World};
use crate::model::{Cause, Fault, Meas, Seeds, Stop};

/// The prior puts about 1e-15 of its mass beyond this, so only a wild proposal goes there.
const WILD_SEED: f64 = 8.0;
/// About what a run costs in nanoseconds: in any case, for each site, and for each term.
const WORK: [f64; 3] = [200.0, 40.0, 10.0];
const GRADIENT_WORK: f64 = 2.0;
/// What a script adds: in any case, and for each site.
const SCRIPT_WORK: [f64; 2] = [300.0, 35.0];

/// A model with its return value dropped, so that kernels are compiled once for all models.
pub type Target<'model> = &'model dyn Meas<Output = ()>;

pub(crate) struct Evaluator<'model> {
    pub(crate) model: Target<'model>,
    pub(crate) world: Rc<World>,
    pub(crate) tally: Tally,
    /// Runs are far beyond what the prior would draw, so whatever goes wrong is only a rejection.
    pub(crate) is_exploring: bool,
}

impl<'model> Evaluator<'model> {
    pub(crate) fn new(model: Target<'model>, site_limit: usize) -> Self {
        Self {
            model,
            world: Rc::new(World::new(site_limit)),
            tally: Tally::default(),
            is_exploring: false,
        }
    }

    #[inline]
    pub(crate) fn trace(&self) -> Ref<'_, Trace> {
        self.world.trace.borrow()
    }

    #[inline]
    pub(crate) fn trace_mut(&self) -> RefMut<'_, Trace> {
        self.world.trace.borrow_mut()
    }

    /// Sets the point's log weight and reads, and extends it to any site met for the first time.
    pub(crate) fn run(&mut self, point: &mut Point, drift: Drift, purpose: Purpose) {
        {
            let mut trace = self.trace_mut();
            point.catch_up(&trace, drift);
            trace.drift = drift;
            swap(&mut trace.seeds, &mut point.seeds);
        }
        let known = self.trace().sites.len();
        self.world.start_run(purpose);
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            self.model.run(Seeds::root(&self.world))
        }));
        if let Err(payload) = outcome {
            self.recover(payload);
        }
        self.tally.runs += 1;
        point.log_weight = self.world.log_weight();
        point.has_gradient = false;
        let is_scripted = self.world.is_scripted.get();
        self.count_work(purpose, is_scripted);
        if is_scripted && !self.world.script.borrow().was_followed() {
            point.log_weight = f64::NEG_INFINITY;
        } else if let Some(fault) = self.world.fault.get() {
            // A script tries states that are not proposals, and those are no fault of the model.
            if !is_scripted && !self.is_exploring {
                self.tally.note(fault, || {
                    culprit::locate(self.model, &self.world).to_string()
                });
            }
            point.log_weight = f64::NEG_INFINITY;
        } else if !point.log_weight.is_finite() {
            // Finite terms whose sum overflowed.
            point.log_weight = f64::NEG_INFINITY;
        }

        let trace = &mut *self.trace_mut();
        swap(&mut trace.seeds, &mut point.seeds);
        swap(&mut trace.reads, &mut point.reads);
        if point.has_momenta {
            point.catch_up(trace, drift);
        } else {
            point.newcomers_energy += 0.5
                * point.seeds[known..]
                    .iter()
                    .map(|seed| seed * seed)
                    .sum::<f64>();
        }
    }

    /// Places the fault of the last run, which was at `point`.
    pub(super) fn locate(&self, point: Point) -> Culprit {
        {
            let trace = &mut *self.trace_mut();
            (trace.seeds, trace.reads) = (point.seeds, point.reads);
        }
        culprit::locate(self.model, &self.world)
    }

    #[inline]
    fn count_work(&mut self, purpose: Purpose, is_scripted: bool) {
        let (reads, terms) = (self.trace().reads.len() as f64, self.tally.terms as f64);
        let plain = WORK[0] + WORK[1] * reads + WORK[2] * terms + self.world.extra_work.get();
        if purpose != Purpose::Gradient || self.tally.run_work == 0.0 {
            self.tally.run_work = plain;
        }
        self.tally.work += if purpose == Purpose::Gradient {
            GRADIENT_WORK * plain
        } else {
            plain
        };
        if is_scripted {
            self.tally.work += SCRIPT_WORK[0] + SCRIPT_WORK[1] * reads;
        }
    }

    /// Like `run`, and sets the gradient of `beta` times the log weight.
    pub(crate) fn differentiate(&mut self, point: &mut Point, drift: Drift, beta: f64) {
        let mut recording = Recording::start();
        self.run(point, drift, Purpose::Gradient);
        self.tally.gradients += 1;
        point.has_gradient = true;
        point.gradient.resize(point.seeds.len(), 0.0);
        if point.log_weight == f64::NEG_INFINITY {
            point.gradient.fill(0.0);
            return;
        }
        if point.reads.len() < point.gradient.len() {
            point.gradient.fill(0.0);
        }
        let (adjoints, trace) = (recording.sweep(), self.trace());
        for &slot in &point.reads {
            let slope = adjoints[trace.marks[slot as usize].node as usize];
            // Any function of the position is a valid force; an infinite one would trap the chain.
            point.gradient[slot as usize] = if slope.is_finite() { beta * slope } else { 0.0 };
        }
    }

    /// Returns if the unwinding only meant "weight zero"; otherwise passes it on to the engine.
    #[cold]
    fn recover(&self, payload: Box<dyn std::any::Any + Send>) {
        let is_wild = || {
            self.is_exploring
                || self.world.is_scripted.get()
                || self.trace().seeds.iter().any(|seed| seed.abs() > WILD_SEED)
        };
        match payload.downcast_ref::<Stop>() {
            Some(Stop::Rejected) => {}
            Some(
                &(Stop::SiteLimit(_, location)
                | Stop::DepthLimit(location)
                | Stop::PathLimit(location)),
            ) if is_wild() => {
                self.world.fault.set(Some(Fault {
                    cause: Cause::Runaway,
                    location,
                }));
            }
            None if self.is_exploring => self.world.note_fault(Cause::Runaway, Location::caller()),
            _ => resume_unwind(payload),
        }
    }
}
