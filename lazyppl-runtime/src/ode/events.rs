//! What happens to the state from outside: doses, infusions, breakpoints and events.

use lazyppl_ad::Real;

use super::REQUIRE;
use crate::Invalid;
use crate::model::require::Checked;
use crate::sorting::Arrange;

/// Something that happens at a known time.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) time: Real,
    pub(super) action: Action,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Action {
    /// The slope may jump.
    Break,
    /// An amount is added to a component.
    Dose(usize, Real),
    /// The infusion with this number starts to add a rate to a component's slope, or stops.
    Infuse(usize, usize, Real),
    Stop(usize),
    /// The change with this place among the rules is made, and is told this index.
    Change(usize, usize),
}

/// The moments of an equation, in the order in which they were given.
#[derive(Clone, Debug)]
pub(super) struct Schedule {
    moments: Vec<Moment>,
    /// The first mistake in an infusion.
    validity: Checked,
}

impl Schedule {
    pub(super) fn new() -> Self {
        Self {
            moments: Vec::new(),
            validity: Ok(()),
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.moments.is_empty()
    }

    pub(super) fn add(&mut self, time: impl Into<Real>, action: Action) {
        let time = time.into();
        self.moments.push(Moment { time, action });
    }

    /// Adds an `amount` that flows evenly into a `component`.
    pub(super) fn infuse(&mut self, component: usize, [time, duration, amount]: [Real; 3]) {
        let is_valid = REQUIRE.non_negative("the duration of each infusion", duration);
        self.validity = self.validity.and(is_valid);
        // Beside the rounding of its time, an infusion this short is as good as a dose.
        if duration.value() <= 1e-8 * time.value().abs() {
            return self.add(time, Action::Dose(component, amount));
        }
        let number = self.moments.len();
        self.add(time, Action::Infuse(number, component, amount / duration));
        self.add(time + duration, Action::Stop(number));
    }

    /// The moments in order of time, for a state of so many `components` that begins at `start`.
    pub(super) fn in_order(&self, start: f64, components: usize) -> Result<Vec<Moment>, Invalid> {
        self.validity?;
        for &Moment { time, action } in &self.moments {
            if let Action::Dose(component, amount) | Action::Infuse(_, component, amount) = action {
                assert!(
                    component < components,
                    "ode: a dose goes to component {component}, but the state has {components}, counted from 0"
                );
                REQUIRE.finite("the amount of each dose", amount)?;
            }
            let (time, name) = (time.value(), "the time of each dose, event or breakpoint");
            let is_valid = time >= start || time < start && matches!(action, Action::Break);
            REQUIRE.that(is_valid, name, "at or after the start", time)?;
        }
        let mut moments = self.moments.clone();
        moments.arrange_by(|a, b| (a.time.value() + 0.0).total_cmp(&(b.time.value() + 0.0)));
        Ok(moments)
    }
}

/// A change of the state, and the condition that sets it off if no moment does.
pub struct Rule<'a, S> {
    pub(super) condition: Option<&'a dyn Fn(f64, S) -> bool>,
    pub(super) change: Box<dyn Fn(usize, S) -> S + 'a>,
}

/// The events of an equation, each kind with closures of its own types.
pub trait Events<S> {
    const COUNT: usize;

    fn list<'a>(&'a self, rules: &mut Vec<Rule<'a, S>>)
    where
        S: 'a;
}

impl<S> Events<S> for () {
    const COUNT: usize = 0;

    fn list<'a>(&'a self, _: &mut Vec<Rule<'a, S>>)
    where
        S: 'a,
    {
    }
}

impl<S, E: Events<S>, C: Fn(usize, S) -> S> Events<S> for (E, C) {
    const COUNT: usize = E::COUNT + 1;

    fn list<'a>(&'a self, rules: &mut Vec<Rule<'a, S>>)
    where
        S: 'a,
    {
        self.0.list(rules);
        let (condition, change) = (None, Box::new(&self.1));
        rules.push(Rule { condition, change });
    }
}

impl<S, E: Events<S>, P: Fn(f64, S) -> bool, C: Fn(S) -> S> Events<S> for (E, P, C) {
    const COUNT: usize = E::COUNT + 1;

    fn list<'a>(&'a self, rules: &mut Vec<Rule<'a, S>>)
    where
        S: 'a,
    {
        self.0.list(rules);
        rules.push(Rule {
            condition: Some(&self.1),
            change: Box::new(|_, state| (self.2)(state)),
        });
    }
}
