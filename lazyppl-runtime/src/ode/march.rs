//! Takes the steps of one solution, and stops them at whatever is not smooth.

use super::accuracy::{Accuracy, growth};
use super::events::{Moment, Rule};
use super::field::Field;
use super::implicit::{self, Jacobian, Sdirk};
use super::memory::Survey;
use super::method::{Method, Outlook};
use super::scan::{Finding, Grid, Scan, View};
use super::state::{Attempt, State, frozen};
use super::twin::Twin;
use super::{Settings, explicit, require_progress, require_steps};
use crate::Invalid;
use crate::model::require::Checked;

mod crossing;

/// No step is shortened below this share of the whole span, but by its own error.
const SHORTEST: f64 = 1e-12;
/// A border is crossed in a straight line from within this share of a step.
const NEAR: f64 = 1e-4;

pub(super) struct March<'a, S, F> {
    field: Field<'a, S, F>,
    accuracy: Accuracy,
    method: Method,
    twin: Twin,
    scan: Option<Scan>,
    survey: Survey,
    /// The first and the last time.
    span: [f64; 2],
    time: f64,
    state: S,
    slope: S,
    /// At the present state, once something has needed it.
    jacobian: Option<Jacobian>,
    /// Whether each rule's condition held when it was last tested.
    held: Vec<bool>,
    /// That of the next step, unless it has to stop sooner.
    length: f64,
    steps: usize,
    max_steps: usize,
    /// How often the solution has begun anew: in all, and since it last got anywhere.
    restarts: usize,
    stalls: usize,
}

impl<'a, S: State, F: Fn(f64, &S) -> S> March<'a, S, F> {
    pub(super) fn new(
        (slope, rules): (F, &'a [Rule<'a, S>]),
        start: &S,
        settings: &Settings,
        end: f64,
        grid: Option<Grid>,
    ) -> Self {
        let (field, components) = (Field::new(slope, rules), start.as_ref().len());
        Self {
            held: field.conditions(settings.time, start).collect(),
            field,
            accuracy: Accuracy::new(settings.tolerances, start.as_ref()),
            method: Method::new(settings.is_stiff, components),
            twin: Twin::default(),
            scan: grid.map(|grid| Scan::new(grid, components)),
            survey: Survey::default(),
            span: [settings.time, end],
            time: settings.time,
            state: start.clone(),
            slope: start.clone(),
            jacobian: None,
            length: 0.1 * (end - settings.time),
            steps: 0,
            max_steps: settings.max_steps,
            restarts: 0,
            stalls: 0,
        }
    }

    /// The solution at each of `times`, before any of the `moments` that falls on it. Both are in order.
    pub(super) fn solve(
        &mut self,
        times: &[f64],
        mut moments: &[Moment],
    ) -> Result<Vec<S>, Invalid> {
        self.restart()?;
        let mut solution = Vec::with_capacity(times.len());
        for &end in times {
            self.accuracy.horizon = end;
            while let Some(moment) = moments.first().filter(|moment| moment.time.value() < end) {
                self.meet(moment)?;
                moments = &moments[1..];
            }
            self.advance_to(end)?;
            solution.push(self.state.clone());
        }
        Ok(solution)
    }

    /// What solving shows of how time matters, as far as it gets.
    pub(super) fn survey(mut self, times: &[f64], moments: &[Moment]) -> Survey {
        self.survey.is_complete = self.solve(times, moments).is_ok();
        self.survey.varies |= self.scan.is_some_and(|scan| scan.varies);
        self.survey
    }

    fn advance_to(&mut self, end: f64) -> Checked {
        let (mut jump, mut limit) = (None::<[f64; 2]>, end);
        while self.time < end {
            if let Some(ends) = jump.take_if(|ends| ends[0] <= self.time) {
                self.cross(ends)?;
                limit = end;
                continue;
            }
            let stop = jump.map_or(limit, |ends| limit.min(ends[0]));
            let arrives = self.time + 1.01 * self.length >= stop;
            let step = [
                self.time,
                if arrives {
                    stop
                } else {
                    self.time + self.length
                },
            ];
            // A step of a float or two could not be shortened if it failed.
            require_progress(step[0], step[1].min(step[0] + 0.1 * self.length))?;
            match self.look_ahead(step) {
                Finding::Jump(ends) => jump = Some(ends),
                Finding::Roughness => self.length = 0.5 * (step[1] - step[0]),
                Finding::Nothing => {
                    limit = self.try_step(step, arrives, end)?.unwrap_or(end);
                    // A step that arrives at a time asked for is not counted.
                    self.steps += usize::from(self.time < end);
                    require_steps(self.steps, self.max_steps)?;
                    jump = jump.filter(|ends| ends[1] > self.time);
                }
            }
        }
        Ok(())
    }

    fn is_too_short(&self, [from, to]: [f64; 2]) -> bool {
        to - from < SHORTEST * (self.span[1] - self.span[0]).max(from.abs())
    }

    #[inline]
    fn look_ahead(&mut self, step: [f64; 2]) -> Finding {
        if self.scan.is_none() || self.is_too_short(step) {
            return Finding::Nothing;
        }
        let (field, state, slope) = (
            &self.field,
            &frozen(self.state.clone()),
            self.slope.as_ref(),
        );
        let view = View {
            step,
            sample: &|time, values| {
                let found = field.signed(time, state).0;
                (values.iter_mut().zip(found.as_ref())).for_each(|(own, y)| *own = y.value());
            },
            first: &|k| slope[k].value(),
            allowed: &|k, slope| {
                let size = state.as_ref()[k].value().abs() + slope * (step[1] - step[0]);
                self.accuracy.allowed(k, step, size, slope)
            },
        };
        self.scan
            .as_mut()
            .map_or(Finding::Nothing, |scan| scan.look(&view))
    }

    /// Takes the step if it is good. If it meets another piece, gives a time to stop at instead.
    fn try_step(
        &mut self,
        step: [f64; 2],
        is_cut_short: bool,
        end: f64,
    ) -> Result<Option<f64>, Invalid> {
        let attempt = self.attempt(step);
        let size = |own: &Attempt<S>| own.size(&self.accuracy, step, [&self.state, &own.slope]);
        let mut error = attempt.as_ref().map_or(f64::NAN, size);
        let attempt = attempt.filter(|_| error <= 1.0);
        if self.field.has_strayed.get() {
            let ends_well =
                |own: &Attempt<S>| self.field.at_leisure(step[1], &own.next).1 == self.field.piece;
            let is_fine = attempt.as_ref().is_some_and(ends_well);
            if let Some(limit) = self.approach(step, is_fine)? {
                return Ok(Some(limit.min(end)));
            }
        }
        if let Some(attempt) = attempt.as_ref().filter(|_| !self.is_too_short(step)) {
            error = error.max(self.error_in_derivatives(step, attempt));
        }
        let order = [explicit::ORDER, implicit::ORDER][usize::from(self.method.is_implicit)];
        let wanted = growth(error, order) * (step[1] - step[0]);
        match attempt.filter(|_| error <= 1.0) {
            // A step that was cut short says little of how long the next may be.
            Some(attempt) => {
                self.length = if is_cut_short {
                    self.length.max(wanted)
                } else {
                    wanted
                };
                self.accept(step, attempt, end);
            }
            None => self.length = wanted,
        }
        Ok(None)
    }

    fn attempt(&mut self, step: [f64; 2]) -> Option<Attempt<S>> {
        self.field.has_strayed.set(false);
        if !self.method.is_implicit {
            let slope = |time, state: &S| self.field.at(time, state);
            return Some(explicit::attempt(slope, step, &self.state, &self.slope));
        }
        self.jacobian();
        let slope = |time, state: &S| self.field.at(time, state);
        self.implicit(&slope)?
            .attempt(step, &self.state, &self.slope)
    }

    fn implicit<'s>(&'s self, slope: &'s dyn Fn(f64, &S) -> S) -> Option<Sdirk<'s, S>> {
        Some(Sdirk {
            slope,
            jacobian: self.jacobian.as_ref()?,
            accuracy: &self.accuracy,
            is_dated: false,
        })
    }

    fn jacobian(&mut self) -> &Jacobian {
        let slope = |time, state: &S| self.field.at_leisure(time, state).0;
        (self.jacobian).get_or_insert_with(|| Jacobian::at(&slope, self.time, &self.state))
    }

    fn error_in_derivatives(&mut self, step: [f64; 2], main: &Attempt<S>) -> f64 {
        let mut twin = std::mem::take(&mut self.twin);
        let error = twin.error(&self.accuracy, step, (&self.state, main), |start| {
            // The neighbour may be on another piece, so long as it stays there.
            let (first, piece) = self.field.at_leisure(step[0], start);
            self.field.has_strayed.set(false);
            let slope = |time, state: &S| {
                let (slope, own) = self.field.at_leisure(time, state);
                self.field
                    .has_strayed
                    .set(self.field.has_strayed.get() || own != piece);
                frozen(slope)
            };
            let attempt = match self.method.is_implicit {
                true => self
                    .implicit(&slope)?
                    .attempt(step, start, &frozen(first))?,
                false => explicit::attempt(slope, step, start, &frozen(first)),
            };
            (!self.field.has_strayed.get()).then_some(attempt)
        });
        self.twin = twin;
        error
    }

    fn accept(&mut self, [from, to]: [f64; 2], attempt: Attempt<S>, end: f64) {
        (self.time, self.state, self.slope) = (to, attempt.next, attempt.slope);
        self.accuracy.note(from, self.state.as_ref());
        self.jacobian = None;
        if to - from > NEAR * self.length {
            self.stalls = 0;
        }
        let outlook = Outlook {
            length: to - from,
            ahead: [end - from, self.span[1] - to],
            steps_left: self.max_steps.saturating_sub(self.steps),
        };
        let mut method = self.method;
        method.review(&outlook, || self.jacobian().quickest_rate());
        (self.method, self.length) = (method, self.length.min(method.longest));
    }
}
