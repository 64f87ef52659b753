//! The slope as the solver sees it: with what is flowing in, and known by the piece that it is on.

use std::cell::Cell;

use lazyppl_ad::__private::{Decision, Listener, decide};
use lazyppl_ad::Real;

use super::events::Rule;
use super::state::{State, along};

/// The first share of a line within which a border is sought, and the least.
const PRECISION: [f64; 2] = [1e-6, 1e-18];

pub(super) struct Field<'a, S, F> {
    slope: F,
    pub(super) rules: &'a [Rule<'a, S>],
    /// The number, component and rate of each infusion that is running.
    pub(super) inflows: Vec<(usize, usize, Real)>,
    listener: Listener,
    /// A hash of the slope's decisions at the present state.
    pub(super) piece: u64,
    /// Whether `at` has met another piece.
    pub(super) has_strayed: Cell<bool>,
}

impl<'a, S: State, F: Fn(f64, &S) -> S> Field<'a, S, F> {
    pub(super) fn new(slope: F, rules: &'a [Rule<'a, S>]) -> Self {
        Self {
            slope,
            rules,
            inflows: Vec::new(),
            listener: Listener::start(),
            piece: 0,
            has_strayed: Cell::new(false),
        }
    }

    /// The slope, and its piece.
    #[inline(always)]
    pub(super) fn signed(&self, time: f64, state: &S) -> (S, u64) {
        self.listener.signed(
            #[inline(always)]
            || {
                let mut slope = (self.slope)(time, state);
                if !(self.inflows.is_empty() && self.rules.is_empty()) {
                    self.add_the_rest(time, state, &mut slope);
                }
                slope
            },
        )
    }

    #[inline(never)]
    fn add_the_rest(&self, time: f64, state: &S, slope: &mut S) {
        for &(_, component, rate) in &self.inflows {
            slope.as_mut()[component] += rate;
        }
        for holds in self.conditions(time, state) {
            decide(holds.into(), || (0.into(), 0.into()));
        }
    }

    /// Whether each rule has a condition that holds.
    pub(super) fn conditions(&self, time: f64, state: &S) -> impl Iterator<Item = bool> {
        let holds = move |condition: &dyn Fn(f64, S) -> bool| condition(time, state.clone());
        (self.rules.iter()).map(move |rule| rule.condition.is_some_and(holds))
    }

    #[inline(always)]
    pub(super) fn at(&self, time: f64, state: &S) -> S {
        let (slope, piece) = self.signed(time, state);
        self.has_strayed
            .set(self.has_strayed.get() | (piece != self.piece));
        slope
    }

    /// The same, for code that is not worth compiling for each slope.
    #[inline(never)]
    pub(super) fn at_leisure(&self, time: f64, state: &S) -> (S, u64) {
        self.signed(time, state)
    }

    /// Two times on either side of where the straight line from `state` with `slope` leaves the
    /// present piece, if it does so within `step`. They are neighbours if they come before `near`.
    pub(super) fn border(
        &self,
        step: [f64; 2],
        [state, slope]: [&S; 2],
        near: f64,
    ) -> Option<[f64; 2]> {
        let is_beyond = |time: f64| {
            let point = along(state, slope, time - step[0]);
            self.at_leisure(time, &point).1 != self.piece
        };
        let mut ends = Some(step).filter(|step| is_beyond(step[1]))?;
        loop {
            let (middle, width) = (ends[0].midpoint(ends[1]), ends[1] - ends[0]);
            let is_precise = match ends[0] <= near {
                true => width < PRECISION[1] * (step[1] - step[0]),
                false => width < PRECISION[0] * (ends[0] - step[0]),
            };
            if is_precise || middle <= ends[0] || middle >= ends[1] {
                return Some(ends);
            }
            ends[usize::from(is_beyond(middle))] = middle;
        }
    }

    /// A number whose value is zero, and whose derivatives are those of the time at which the
    /// solution crosses from `state` at `before` to `beyond` at `after`. It is `None` if no decision
    /// differs between them. The solution has `slope`, and may be followed for so much `room`.
    pub(super) fn delay(
        &self,
        [before, after]: [f64; 2],
        [state, beyond, slope]: [&S; 3],
        room: f64,
    ) -> Option<Real> {
        let transcript = |time: f64, state: &S| {
            (self.listener).transcript(&mut || drop(self.at_leisure(time, state)))
        };
        let (near, far) = (transcript(before, state), transcript(after, beyond));
        let differs = |(a, b): (&Decision, &Decision)| a.outcome != b.outcome;
        let index = near.iter().zip(&far).position(differs)?;
        let (position, starts) = (near[index].position, [near[index].start, far[index].start]);
        let border = starts[usize::from(starts[1].value() > starts[0].value())];
        let speed = [1e-6, 1e-8, 1e-10].into_iter().find_map(|share| {
            let length = (before + share * room) - before;
            let later = transcript(before + length, &along(state, slope, length));
            let is_same_decision = !near[..index].iter().zip(&later).any(differs);
            let later = later.get(index).filter(|_| is_same_decision)?;
            Some((later.position.value() - position.value()) / length)
        });
        let inverse = speed.map(f64::recip).filter(|inverse| inverse.is_finite());
        Some((position - border).chain(0.0, -inverse.unwrap_or(0.0)))
    }
}
