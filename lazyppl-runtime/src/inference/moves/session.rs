//! A series of moves in the coordinates of a script, entered and left as one move.
//!
//! Entering and leaving draw the new coordinates from their prior given the old. Where that keeps
//! the weight, as it nearly always does, the moves within stand as they are. Where it does not,
//! the two changes of weight decide on the whole series, which must therefore be reversible.

use std::cell::RefMut;

use crate::inference::chain::State;
use crate::inference::{Chain, Point};
use crate::model::script::{
    Anchor, Choice, Claim, Nature, Offer, Phase, Script, Serving, Structure, Transfer,
};

/// The process that a move works on.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
pub(super) struct Subject {
    pub(super) address: u64,
    /// How many seeds each attachment may read.
    pub(super) width: usize,
    /// How far a point process is claimed.
    pub(super) end: f64,
}

impl Subject {
    pub(super) fn of(offer: &Offer) -> Self {
        let last_input = offer.inputs.iter().map(|input| input.0).reduce(f64::max);
        Self {
            address: offer.address,
            width: offer.width,
            end: last_input.unwrap_or(offer.reach),
        }
    }

    /// Makes room for what a later survey saw.
    pub(super) fn widen(&mut self, offer: &Offer) {
        let seen = Self::of(offer);
        (self.width, self.end) = (self.width.max(seen.width), self.end.max(seen.end));
    }
}

/// Which draws keep their values when their distributions change.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Hold<'a> {
    #[default]
    Nothing,
    Family(u64),
    /// All but those of these families.
    AllBut(&'a [u64]),
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Coordinates<'a> {
    pub(super) subject: Option<Subject>,
    /// The family after whose sites the others are named.
    pub(super) anchor: Option<u64>,
    pub(super) hold: Hold<'a>,
    pub(super) notes_discrete: bool,
}

/// What a run leaves besides its point.
#[derive(Clone, Debug, Default)]
pub(super) struct Notes {
    pub(super) structure: Structure,
    pub(super) log_structure: f64,
    pub(super) choices: Vec<Choice>,
    pub(super) servings: Vec<Serving>,
}

pub(super) struct Session<'a, 'model> {
    pub(super) chain: &'a mut Chain<'model>,
    /// The proposal.
    pub(super) point: Point,
    /// Of the chain's state, where each choice's `order` is its slot.
    pub(super) now: Notes,
    hold: Hold<'a>,
    /// By slot, the log density of each value that is held.
    held_densities: Vec<f64>,
    has_moved: bool,
}

/// Runs `moves` on the chain in these coordinates, unless its state cannot be put in them.
pub(super) fn within<'a, 'model>(
    chain: &'a mut Chain<'model>,
    coordinates: Coordinates<'a>,
    moves: impl FnOnce(&mut Session<'a, 'model>),
) {
    let mut home = open_script(chain, coordinates.subject);
    let mut session = Session {
        chain,
        point: Point::default(),
        now: Notes::default(),
        hold: coordinates.hold,
        held_densities: Vec::new(),
        has_moved: false,
    };
    let is_renamed = coordinates.subject.is_some() || coordinates.anchor.is_some();
    let log_ratio = session.enter(coordinates, is_renamed).and_then(|()| {
        let entered = session.chain.state.log_weight - home.log_weight;
        moves(&mut session);
        let last = session.chain.state.log_weight;
        session.has_moved.then(|| session.leave(is_renamed))??;
        Some(session.chain.beta * (entered + session.chain.state.log_weight - last))
    });
    close_script(session.chain, &mut home, log_ratio);
}

/// Makes the chain's runs follow a new script, and gives its present state.
pub(super) fn open_script(chain: &mut Chain<'_>, subject: Option<Subject>) -> State {
    chain.start_script();
    let mut script = chain.script();
    if let Some(Subject {
        address,
        width,
        end,
    }) = subject
    {
        let phase = Phase::Decode;
        (script.claim, script.transfer) = (Some(Claim { address, phase }), Transfer::Collect);
        (
            script.structure.attachments.width,
            script.structure.pattern.end,
        ) = (width, end);
    }
    chain.state.clone()
}

/// Ends the script, and goes back `home` unless the log ratio says to stay.
pub(super) fn close_script(chain: &mut Chain<'_>, home: &mut State, log_ratio: Option<f64>) {
    chain.end_script();
    if !log_ratio.is_some_and(|log_ratio| chain.uniform().ln() < log_ratio) {
        chain.swap_state(home);
    }
}

/// Moves the chain to the run that takes the script's sequence of seeds, if that has any weight.
pub(super) fn run_on_sequence(
    chain: &mut Chain<'_>,
    point: &mut Point,
    phase: Phase,
) -> Option<()> {
    {
        let script = &mut *chain.script();
        script
            .claim
            .iter_mut()
            .for_each(|claim| claim.phase = phase);
        script.transfer = Transfer::Supply;
    }
    chain.draw_from_prior(point);
    chain.script().transfer = Transfer::None;
    point
        .log_weight
        .is_finite()
        .then(|| chain.accept_afresh(point))
}

impl Session<'_, '_> {
    pub(super) fn script(&self) -> RefMut<'_, Script> {
        self.chain.script()
    }

    fn enter(&mut self, coordinates: Coordinates<'_>, is_renamed: bool) -> Option<()> {
        if coordinates.subject.is_some() {
            self.run_in_place()?;
        } else {
            self.script().sequence.clone_from(&self.chain.state.seeds);
        }
        {
            let (script, holds) = (&mut *self.script(), !matches!(self.hold, Hold::Nothing));
            script.anchor = coordinates.anchor.map(Anchor::on);
            script.choices.notes_discrete = holds || coordinates.notes_discrete;
            script.choices.notes_continuous = holds;
        }
        if is_renamed {
            run_on_sequence(self.chain, &mut self.point, Phase::Explicit)?;
        } else {
            self.run_in_place()?;
        }
        let notes = self.take_notes();
        self.adopt(notes);
        Some(())
    }

    fn run_in_place(&mut self) -> Option<()> {
        self.chain.begin(&mut self.point);
        self.chain.weigh(&mut self.point);
        self.point.log_weight.is_finite().then_some(())
    }

    fn leave(&mut self, is_renamed: bool) -> Option<()> {
        self.begin();
        self.script().terms.are_noted = false;
        if !self.held_densities.is_empty() {
            self.script().choices.solves = true;
            self.weigh();
            (self.point.log_weight + self.prior_gain(None))
                .is_finite()
                .then_some(())?;
            self.chain.accept(&self.point);
        }
        if !is_renamed {
            return Some(());
        }
        {
            let script = &mut *self.chain.script();
            script.sequence.clone_from(&self.chain.state.seeds);
            script.anchor = None;
            script.choices.reset();
        }
        run_on_sequence(self.chain, &mut self.point, Phase::Encode)
    }

    /// Starts a proposal at the present state, whose structure the script gets a copy of.
    pub(super) fn begin(&mut self) {
        self.chain.begin(&mut self.point);
        self.script().structure.clone_from(&self.now.structure);
    }

    /// Runs the model at the proposal, and gives the gain in the tempered log weight.
    pub(super) fn weigh(&mut self) -> f64 {
        self.chain.weigh(&mut self.point);
        self.chain.log_weight(&self.point) - self.chain.beta * self.chain.state.log_weight
    }

    /// The last run's gain in the log prior of the structure and the held values, but for one slot.
    pub(super) fn prior_gain(&self, except: Option<usize>) -> f64 {
        let script = self.script();
        let gain = |choice: &Choice| {
            let before = *self.held_densities.get(choice.slot as usize)?;
            let counts = !before.is_nan() && except != Some(choice.slot as usize);
            counts.then_some(choice.log_density - before)
        };
        let held: f64 = script.choices.noted.iter().filter_map(gain).sum();
        held + script.log_structure - self.now.log_structure
    }

    /// Whether the last run read just the sites of the present state.
    pub(super) fn is_same_shape(&self) -> bool {
        let count = self.chain.state.sites.len();
        self.point.reads.len() == count && self.point.reads().all(|slot| slot < count)
    }

    /// Moves to the last run with the Metropolis-Hastings probability, and gives that probability.
    pub(super) fn decide(&mut self, gain: f64, correction: f64) -> f64 {
        let (acceptance, is_accepted) = self.chain.judge(gain, correction);
        if is_accepted {
            let notes = self.take_notes();
            self.accept(notes);
        }
        acceptance
    }

    pub(super) fn take_notes(&mut self) -> Notes {
        let script = &mut *self.script();
        Notes {
            structure: std::mem::take(&mut script.structure),
            log_structure: script.log_structure,
            choices: script.choices.noted.clone(),
            servings: script.choices.servings.clone(),
        }
    }

    /// Moves to the proposal, whose run left these notes.
    pub(super) fn accept(&mut self, notes: Notes) {
        self.chain.accept(&self.point);
        self.adopt(notes);
        self.has_moved = true;
    }

    fn adopt(&mut self, notes: Notes) {
        self.now = notes;
        self.now.structure.partition.remove_empty_tables();
        if matches!(self.hold, Hold::Nothing) {
            return;
        }
        let (sites, mut script) = (&self.chain.state.sites, self.chain.script());
        for by_slot in [&mut script.choices.held, &mut self.held_densities] {
            by_slot.clear();
            by_slot.resize(sites.len(), f64::NAN);
        }
        for choice in self
            .now
            .choices
            .iter()
            .filter(|choice| choice.nature != Nature::Side)
        {
            let slot = choice.order as usize;
            let is_held = match self.hold {
                Hold::Nothing => false,
                Hold::Family(family) => sites[slot].family() == family,
                Hold::AllBut(free) => !free.contains(&sites[slot].family()),
            };
            if is_held {
                (script.choices.held[slot], self.held_densities[slot]) =
                    (choice.value, choice.log_density);
            }
        }
    }
}
