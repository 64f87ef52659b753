//! Carries a solution and its derivatives across a jump in the slope or in the state.
//!
//! If the jump came a little later, the old slope would act for longer and the new one for less
//! long. So the state takes on the derivatives of that delay, times each slope.

use lazyppl_ad::Real;

use super::{March, NEAR};
use crate::Invalid;
use crate::model::require::Checked;
use crate::ode::REQUIRE;
use crate::ode::events::{Action, Moment};
use crate::ode::state::{State, advanced, along, filled};

/// Each of the first so many restarts may take so many steps beyond `max_steps`.
const FREE_RESTARTS: usize = 2000;
const STEPS_FOR_A_RESTART: usize = 100;
/// So many crossings with no headway between them show that the solution is caught on a border.
const MOST_STALLS: usize = 50;

impl<S: State, F: Fn(f64, &S) -> S> March<'_, S, F> {
    /// Answers a step that met another piece of the slope, and says where the next must stop. That
    /// is `None` if the step may stand: it `is_fine` by itself, and no border is found in it.
    pub(super) fn approach(
        &mut self,
        step: [f64; 2],
        is_fine: bool,
    ) -> Result<Option<f64>, Invalid> {
        let (from, length) = (step[0], step[1] - step[0]);
        // The first reading of a lazy value makes decisions of its own.
        self.field.piece = self.field.at_leisure(from, &self.state).1;
        let near = from + NEAR * self.length.min(self.span[1] - self.span[0]);
        let Some(ends) = self.field.border(step, [&self.state, &self.slope], near) else {
            return Ok((!is_fine).then_some(from + 0.5 * length));
        };
        let way = ends[0] - from;
        if ends[0] <= near && self.is_straight_until(ends[0]) {
            self.cross(ends)?;
            return Ok(Some(f64::INFINITY));
        }
        Ok(Some(from + ((1.0 - 0.1 * NEAR) * way).min(0.9 * length)))
    }

    fn is_straight_until(&self, time: f64) -> bool {
        let (way, slope) = (time - self.time, self.slope.as_ref());
        let point = along(&self.state, &self.slope, way);
        let later = self.field.at_leisure(time, &point).0;
        let bend = |k: usize| way * (later.as_ref()[k].value() - slope[k].value());
        let ends = [self.state.as_ref(), point.as_ref()];
        self.is_too_short([self.time, time])
            || self.accuracy.size([self.time, time], ends, slope, bend) < 0.1
    }

    /// Goes straight on to a border that lies between two times, and over it.
    pub(super) fn cross(&mut self, [before, after]: [f64; 2]) -> Checked {
        self.stalls += 1;
        let requirement = "the last asked for, but the slope or an event switches back and forth there without end";
        REQUIRE.that(
            self.stalls <= MOST_STALLS,
            "the time reached",
            requirement,
            self.time,
        )?;

        let slopes = [self.slope.clone()];
        let reached = |time: f64| advanced(&self.state, time - self.time, &[1.0], &slopes);
        let (near, beyond) = (reached(before), reached(after));
        let slope = self.field.at_leisure(before, &near).0;
        let room = self.span[1] - before;
        let delay = self
            .field
            .delay([before, after], [&near, &beyond, &slope], room);
        self.survey.jumps.extend(delay.is_none().then_some(after));
        (self.time, self.state, self.slope) = (after, beyond, slope);
        self.jump(delay.unwrap_or(0.into()), |_| {})
    }

    /// Solves up to a moment, and does what it says.
    pub(super) fn meet(&mut self, moment: &Moment) -> Checked {
        // The slope's own arithmetic may put its jump a few floats to either side.
        let time = moment.time.value();
        let margin = 4.0 * f64::EPSILON * time.abs();
        if time < self.span[0] {
            return Ok(());
        }
        self.advance_to(time - margin)?;
        self.time = self.time.max((time + margin).next_up());
        self.jump(moment.time.chain(0.0, 1.0), |march| match moment.action {
            Action::Break => {}
            Action::Stop(id) => march.field.inflows.retain(|inflow| inflow.0 != id),
            Action::Dose(component, amount) => march.state.as_mut()[component] += amount,
            Action::Infuse(id, component, rate) => march.field.inflows.push((id, component, rate)),
            Action::Change(rule, index) => march.change(rule, index),
        })
    }

    fn change(&mut self, rule: usize, index: usize) {
        let before = self.state.as_ref().len();
        self.state = (self.field.rules[rule].change)(index, self.state.clone());
        let after = self.state.as_ref().len();
        assert!(
            before == after,
            "ode: the state has {before} components, but an event gives it {after}"
        );
    }

    /// Does `action`, and then the events that it or the last crossing has set off.
    fn jump(&mut self, delay: Real, action: impl FnOnce(&mut Self)) -> Checked {
        let shifted = |state: &S, slope: &S, delay: Real| {
            filled(state, |k| {
                state.as_ref()[k] + delay * slope.as_ref()[k].value()
            })
        };
        self.state = shifted(&self.state, &self.slope, delay);
        action(self);
        self.set_off_events()?;
        if !delay.is_constant() {
            let slope = self.field.at_leisure(self.time, &self.state).0;
            self.state = shifted(&self.state, &slope, -delay);
        }
        self.restarts += 1;
        if self.restarts <= FREE_RESTARTS {
            self.max_steps = self.max_steps.saturating_add(STEPS_FOR_A_RESTART);
        }
        self.restart()
    }

    fn set_off_events(&mut self) -> Checked {
        for _ in 0..MOST_STALLS {
            let holds = Vec::from_iter(self.field.conditions(self.time, &self.state));
            (self.held.iter_mut().zip(&holds)).for_each(|(held, holds)| *held &= holds);
            let Some(rule) = (0..holds.len()).find(|&rule| holds[rule] && !self.held[rule]) else {
                return Ok(());
            };
            self.held[rule] = true;
            self.change(rule, 0);
        }
        let requirement = "the last asked for, but events set each other off there without end";
        REQUIRE.that(false, "the time reached", requirement, self.time)
    }

    /// Forgets all that was known of the slope before the present state.
    pub(super) fn restart(&mut self) -> Checked {
        (self.slope, self.field.piece) = self.field.at_leisure(self.time, &self.state);
        self.survey.varies |= self.field.piece != 0;
        for (&y, &slope) in self.state.as_ref().iter().zip(self.slope.as_ref()) {
            REQUIRE.finite("each component, at the start and after a jump", y)?;
            REQUIRE.finite("each slope, at the start and after a jump", slope)?;
        }
        self.accuracy.note_jump(self.state.as_ref());
        self.twin.restart(self.state.as_ref());
        self.jacobian = None;
        let least = 1e-9 * (self.span[1] - self.span[0]);
        self.length = self
            .length
            .min(self.accuracy.safe_length(self.slope.as_ref()))
            .max(least);
        Ok(())
    }
}
