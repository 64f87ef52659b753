//! Runs of a model in other coordinates than its seeds, for the moves that need them.
//!
//! A script can note what a run chose and scored, hold choices at their values, rename sites, and
//! hand a process its structure outright. It is all that processes and moves know of each other.

mod anchor;
mod choices;
mod hooks;
mod structure;
mod terms;
mod values;

use std::fmt;
use std::panic::Location;

use lazyppl_ad::__private::Joined;
use rand_pcg::Pcg64Mcg;

use super::Site;
use super::trace::Trace;
use super::world::World;
pub(crate) use anchor::Anchor;
pub(crate) use choices::{
    Change, Choice, Choices, Law, Nature, Serving, open_uniform, seed_between,
};
pub(crate) use structure::{
    Attachments, Claim, Components, Densities, Kind, Offer, Partition, Phase, Role, Structure,
    Tile, Tiling, Visitor,
};
pub(crate) use terms::{Terms, UNOWNED};

/// Whose seeds are being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Scope {
    Ordinary,
    /// Those that the claimed process makes its structure from.
    Structure,
    /// Those of one piece, mark or component, of which `read` have been read.
    Attachment {
        row: usize,
        read: usize,
    },
}

/// What becomes of the seeds of ordinary sites, in the order in which they are first read.
///
/// Two runs that name their sites differently are joined by giving both the same sequence. Each
/// run still gets independent normal seeds, so this is sound whether or not their orders agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Transfer {
    None,
    Collect,
    Supply,
}

pub(crate) struct Script {
    /// Determines the seeds that are read outside the trace.
    pub(crate) key: u64,
    pub(crate) rng: Pcg64Mcg,
    pub(crate) anchor: Option<Anchor>,
    pub(crate) transfer: Transfer,
    pub(crate) sequence: Vec<f64>,
    pub(crate) choices: Choices,
    pub(crate) terms: Terms,
    /// Filled by every process that the run draws, if it is `Some`.
    pub(crate) offers: Option<Vec<Offer>>,
    pub(crate) claim: Option<Claim>,
    pub(crate) structure: Structure,
    /// The log prior density of the structure, which the claimed process sets.
    pub(crate) log_structure: f64,
    pub(crate) visitor: Option<Box<dyn Visitor>>,
    /// The run did something that the script cannot express, so it has no weight.
    pub(crate) is_broken: bool,
    /// Whether draws are weighed by the density of their values.
    pub(crate) weighs_values: bool,
    /// Whether one that is weighed as a whole is being made from others.
    is_within_a_draw: bool,
    scope: Scope,
    supplied: usize,
    claimed: usize,
    /// The address and slot of the last read, if it was the first of an ordinary site.
    last_read: Option<(u64, usize)>,
}

impl Default for Script {
    fn default() -> Self {
        Self {
            key: 0,
            rng: Pcg64Mcg::new(0),
            anchor: None,
            transfer: Transfer::None,
            sequence: Vec::new(),
            choices: Choices::default(),
            terms: Terms::default(),
            offers: None,
            claim: None,
            structure: Structure::default(),
            log_structure: 0.0,
            visitor: None,
            is_broken: false,
            weighs_values: false,
            is_within_a_draw: false,
            scope: Scope::Ordinary,
            supplied: 0,
            claimed: 0,
            last_read: None,
        }
    }
}

impl Script {
    /// Makes this a script that asks for nothing, and keeps the large buffers.
    pub(crate) fn reset(&mut self, key: u64) {
        self.key = key;
        self.rng = Pcg64Mcg::new(u128::from(key) << 64 | u128::from(super::mix(key)));
        (self.anchor, self.offers, self.claim, self.visitor) = (None, None, None, None);
        (self.transfer, self.structure) = (Transfer::None, Structure::default());
        self.weighs_values = false;
        self.choices.reset();
        self.terms.reset();
    }

    pub(super) fn start_run(&mut self) {
        (self.scope, self.last_read) = (Scope::Ordinary, None);
        (self.supplied, self.claimed, self.is_within_a_draw) = (0, 0, false);
        (self.log_structure, self.is_broken) = (0.0, false);
        self.structure.partition.seated = 0;
        self.choices.start_run();
        self.terms.start_run();
        if let Some(anchor) = &mut self.anchor {
            anchor.start_run();
        }
        if self.transfer == Transfer::Collect {
            self.sequence.clear();
        }
    }

    /// Whether the last run stayed within what the script can express.
    pub(crate) fn was_followed(&self) -> bool {
        let partition = &self.structure.partition;
        !self.is_broken
            && self.claimed == usize::from(self.claim.is_some())
            && partition.seated == partition.tables.len()
    }

    fn phase(&self) -> Option<Phase> {
        self.claim.as_ref().map(|claim| claim.phase)
    }

    /// The next seed of the open attachment.
    fn attached_seed(&mut self) -> Option<&mut f64> {
        let Scope::Attachment { row, read } = &mut self.scope else {
            return None;
        };
        *read += 1;
        let seed = self.structure.attachments.row_mut(*row).get_mut(*read - 1);
        self.is_broken |= seed.is_none();
        seed
    }

    /// The seed that an unseen site is to have, if the script has one for it.
    fn supplied_seed(&mut self) -> Option<f64> {
        match self.scope {
            Scope::Structure => None,
            Scope::Attachment { .. } => self.attached_seed().copied(),
            Scope::Ordinary => {
                self.supplied += 1;
                self.sequence.get(self.supplied - 1).copied()
            }
        }
    }

    fn collect(&mut self, seed: f64) {
        if self.scope == Scope::Ordinary {
            self.sequence.push(seed);
        } else if let Some(kept) = self.attached_seed() {
            *kept = seed;
        }
    }

    fn supply(&mut self, trace: &mut Trace, site: Site) {
        trace.expected = match trace.find(site) {
            Some(slot) => slot,
            None => match self.supplied_seed() {
                Some(seed) => trace.plant(site, seed),
                None => return,
            },
        };
    }
}

impl World {
    #[inline(never)]
    pub(super) fn read_scripted(&self, site: Site, location: &'static Location<'static>) -> Joined {
        if self.is_a_sum {
            return self.read_in_a_sum(site, location);
        }
        let script = &mut *self.script.borrow_mut();
        script.last_read = None;
        if script.scope != Scope::Ordinary && script.phase() == Some(Phase::Explicit) {
            let attached = script.attached_seed().copied();
            return Joined::constant(attached.unwrap_or_else(|| site.fresh_seed(script.key)));
        }
        let name = (script.anchor.as_mut()).map_or(site, |anchor| anchor.rename(site));
        let reads_before = {
            let trace = &mut *self.trace.borrow_mut();
            if script.transfer == Transfer::Supply {
                script.supply(trace, name);
            }
            trace.reads.len()
        };
        let seed = self.read_from_trace(name, location);
        if let Some(&slot) = self.trace.borrow().reads.get(reads_before) {
            if script.transfer == Transfer::Collect {
                script.collect(seed.value());
            }
            if script.scope == Scope::Ordinary {
                script.last_read = Some((site.address(), slot as usize));
            }
        }
        Joined::of_variable(seed)
    }
}

impl fmt::Debug for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Script(..)")
    }
}
