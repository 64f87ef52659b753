//! What distributions and processes say to a script, through their seeds.

use std::cell::RefMut;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use lazyppl_ad::special::{log_normal_cdf, normal_cdf};

use super::{Choice, Kind, Law, Nature, Offer, Phase, Role, Scope, Script, Serving, seed_between};
use crate::Seeds;
use crate::model::{Cause, Stop};

/// A model may draw any number of processes, and each that is offered gets moves to tune.
const MOST_OFFERS: usize = 24;

impl<'run> Seeds<'run> {
    #[inline(always)]
    pub(crate) fn is_scripted(self) -> bool {
        self.world.is_scripted.get()
    }

    /// The script. No seed may be read while it is borrowed.
    pub(crate) fn script(self) -> RefMut<'run, Script> {
        self.world.script.borrow_mut()
    }

    /// Shows the script the `value` that `law` has just made from the root's seed, and gives the
    /// value to use in its place.
    #[inline(never)]
    pub(crate) fn revise(self, nature: Nature, law: &dyn Law, value: f64) -> f64 {
        let script = &mut *self.script();
        let last_read = script.last_read.take();
        let Some((_, slot)) = last_read
            .filter(|read| read.0 == self.site().address() && script.choices.wants(nature))
        else {
            return value;
        };
        let trace = &mut *self.world.trace.borrow_mut();
        let choice = Choice {
            slot: slot as u32,
            order: trace.reads.len() as u32 - 1,
            terms_before: script.terms.values.len() as u32,
            nature,
            value,
            log_density: 0.0,
        };
        let value = (script.choices).revise(choice, law, &mut trace.seeds[slot], &mut script.rng);
        if let Some(details) = &mut script.choices.details {
            let sides = if nature == Nature::Continuous {
                [0.0; 2]
            } else {
                law.sides(value)
            };
            details.push((sides, self.location()));
        }
        if nature == Nature::Discrete
            && script
                .choices
                .largest
                .is_some_and(|largest| value.abs() > largest)
        {
            self.world.reject(Cause::Runaway, self.location());
        }
        value
    }

    /// The value at which a script or a sum holds the root's discrete draw, where that saves making it.
    #[inline(never)]
    pub(crate) fn held(self, law: &dyn Law) -> Option<f64> {
        if self.is_in_a_sum() {
            return self.enumerated(law).map(|value| value as f64);
        }
        let (script, trace) = (&mut *self.script(), &mut *self.world.trace.borrow_mut());
        let (slot, choices) = (trace.expected, &mut script.choices);
        let value = *choices.held.get(slot).filter(|value| !value.is_nan())?;
        let is_plain = !choices.solves && choices.change.is_none() && script.anchor.is_none();
        if !is_plain
            || trace.sites.get(slot) != Some(&self.site())
            || trace.marks[slot].run == trace.run
        {
            return None;
        }
        let log_density = Some(law.log_density(value)).filter(|log| log.is_finite())?;
        choices.noted.push(Choice {
            slot: slot as u32,
            order: trace.reads.len() as u32,
            terms_before: script.terms.values.len() as u32,
            nature: Nature::Discrete,
            value,
            log_density,
        });
        (trace.marks[slot].run, trace.expected) = (trace.run, slot + 1);
        trace.reads.push(slot as u32);
        Some(value)
    }

    /// The root's seed, for a caller that branches on whether it exceeds `threshold()`.
    #[inline(always)]
    pub(crate) fn against(self, threshold: impl FnOnce() -> f64) -> f64 {
        let seed = self.normal().value();
        if self.is_scripted() {
            self.revise_side(seed, threshold())
        } else {
            seed
        }
    }

    #[inline(never)]
    fn revise_side(self, seed: f64, threshold: f64) -> f64 {
        let Some((_, slot)) = self.script().last_read else {
            return seed;
        };
        self.revise(Nature::Side, &Side(threshold), f64::from(seed > threshold));
        self.world.trace.borrow().seeds[slot]
    }

    /// Whether a customer takes a dish: whether the root's seed is below `threshold`.
    #[inline(always)]
    pub(crate) fn takes(self, dish: u64, customer: u64, threshold: f64) -> bool {
        if !self.is_scripted() {
            return self.normal() < threshold;
        }
        let before = self.script().choices.noted.len();
        let seed = self.against(|| threshold);
        let choices = &mut self.script().choices;
        if let Some(&Choice { slot, order, .. }) = choices.noted.get(before) {
            choices.servings.push(Serving {
                dish,
                customer,
                slot,
                order,
                threshold,
            });
        }
        seed < threshold
    }

    /// Offers the process that is drawn from these seeds, and says what is asked of it.
    #[inline]
    pub(crate) fn offer(self, kind: Kind) -> Role {
        if self.is_scripted() {
            self.role(kind)
        } else {
            Role::Plain
        }
    }

    #[inline(never)]
    fn role(self, kind: Kind) -> Role {
        let (script, address) = (&mut *self.script(), self.site().address());
        if let Some(claim) = script.claim.filter(|claim| claim.address == address) {
            script.claimed += 1;
            return if script.claimed == 1 {
                Role::Claimed(claim.phase)
            } else {
                Role::Plain
            };
        }
        match &mut script.offers {
            Some(offers) if offers.len() < MOST_OFFERS => {
                offers.push(Offer {
                    address,
                    kind,
                    width: 0,
                    reach: f64::NEG_INFINITY,
                    inputs: Vec::new(),
                });
                Role::Offered(offers.len() - 1)
            }
            _ => Role::Plain,
        }
    }

    /// Lets `fill` add to the offer, if one was asked for. It is also given the number of terms.
    #[inline]
    pub(crate) fn describe(self, role: Role, fill: impl FnOnce(&mut Offer, u32)) {
        if let Role::Offered(index) = role {
            let script = &mut *self.script();
            if let Some(offers) = &mut script.offers {
                fill(&mut offers[index], script.terms.values.len() as u32);
            }
        }
    }

    /// Runs `read`, whose seeds make the structure of the process with this role.
    #[inline]
    pub(crate) fn structural<T>(self, role: Role, read: impl FnOnce() -> T) -> T {
        let outer = matches!(role, Role::Claimed(_)).then(|| self.enter(Scope::Structure));
        let value = read();
        outer.map(|outer| self.enter(outer));
        value
    }

    /// Runs `draw`, whose seeds are attachment `row` of the process with this role.
    #[inline]
    pub(crate) fn attached<T>(self, role: Role, row: usize, draw: impl FnOnce() -> T) -> T {
        let before = (role != Role::Plain).then(|| self.reads());
        let scope = Scope::Attachment { row, read: 0 };
        let outer = matches!(role, Role::Claimed(_)).then(|| self.enter(scope));
        let value = draw();
        outer.map(|outer| self.enter(outer));
        if let Some(before) = before {
            let width = self.reads() - before;
            self.describe(role, |offer, _| offer.width = offer.width.max(width));
        }
        value
    }

    /// What `draw` makes of attachment `row` while the process is being decoded, and how many of
    /// its seeds that took; or `None` if they are invalid or too few.
    pub(crate) fn trial<T>(self, row: usize, draw: impl FnOnce() -> T) -> Option<(T, usize)> {
        let set_phase = |phase| {
            self.script()
                .claim
                .iter_mut()
                .for_each(|claim| claim.phase = phase)
        };
        let (fault, was_broken) = (self.world.fault.get(), self.script().is_broken);
        set_phase(Phase::Explicit);
        let outer = self.enter(Scope::Attachment { row, read: 0 });
        let outcome = catch_unwind(AssertUnwindSafe(draw));
        let scope = self.enter(outer);
        set_phase(Phase::Decode);
        self.world.fault.set(fault);
        let is_broken = std::mem::replace(&mut self.script().is_broken, was_broken);
        match (outcome, scope) {
            (Ok(value), Scope::Attachment { read, .. }) if !is_broken => Some((value, read)),
            (Err(payload), _) if !matches!(payload.downcast_ref(), Some(Stop::Rejected)) => {
                resume_unwind(payload)
            }
            _ => None,
        }
    }

    /// Gives the root this seed, before it is read.
    pub(crate) fn plant(self, seed: f64) {
        let trace = &mut *self.world.trace.borrow_mut();
        if seed.is_finite() && trace.find(self.site()).is_none() {
            trace.plant(self.site(), seed);
        } else {
            self.script().is_broken = true;
        }
    }

    /// How many sites this run has read so far.
    pub(crate) fn reads(self) -> usize {
        self.world.trace.borrow().reads.len()
    }

    fn enter(self, scope: Scope) -> Scope {
        std::mem::replace(&mut self.script().scope, scope)
    }
}

/// Whether a seed exceeds this threshold.
struct Side(f64);

impl Law for Side {
    fn value_at(&self, seed: f64) -> f64 {
        f64::from(seed > self.0)
    }

    fn log_density(&self, value: f64) -> f64 {
        match value {
            0.0 => log_normal_cdf(self.0),
            1.0 => log_normal_cdf(-self.0),
            _ => f64::NEG_INFINITY,
        }
    }

    fn seed_for(&self, value: f64, uniform: f64) -> f64 {
        let [below, above] = self.sides(value);
        seed_between(below, self.log_density(value).exp(), || above, uniform)
    }

    fn sides(&self, value: f64) -> [f64; 2] {
        if value == 0.0 {
            [0.0, normal_cdf(-self.0)]
        } else {
            [normal_cdf(self.0), 0.0]
        }
    }
}
