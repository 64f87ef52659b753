//! Runs a model on other rows than were fitted: finds each level among the fitted ones, lists those
//! that are not there, and refuses to give one level the draw of another.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap, HashSet};
use std::panic::Location;
use std::rc::Rc;
use std::sync::Arc;

use super::census::{self, Census, Numbered};
use super::names::Names;
use super::{KnownLevels, Levels};
use crate::model::stable_hash;
use crate::{Meas, Seeds};

const BY_NAME: &str = "Draw the effects by name, with `per`, `zero_sum_per` or `dirichlet_per`";
/// A factor that is made within the model is another in each run.
const MOST_PAIRINGS: usize = 256;

/// A level that the fitted data lack.
#[derive(Clone, Debug)]
pub struct Unseen {
    /// As the new rows spell it.
    pub name: String,
    /// The levels that they have, if the run kept note of them.
    pub fitted: Arc<[String]>,
}

/// Where the levels of a factor are among the fitted ones.
pub(super) struct Pairing {
    levels: Arc<Levels>,
    pub(super) fitted: Arc<[String]>,
    pub(super) places: Vec<Option<usize>>,
}

/// Watches a model's factors as it runs on the draws of a fit.
pub struct Watch(Rc<Watcher>);

#[derive(Default)]
pub(super) struct Watcher {
    known: KnownLevels,
    trusts_places: bool,
    pairings: RefCell<Vec<Rc<Pairing>>>,
    /// By a hash that stands for the factor, and by name.
    unseen: RefCell<BTreeMap<(u64, String), Unseen>>,
    refusal: RefCell<Option<String>>,
    /// How many of the present run's sites came with the draw.
    stored: Cell<usize>,
    /// The families of the sites that belong to names.
    named_families: RefCell<HashSet<u64>>,
    /// Factors that lack some of the levels among which a whole was shared out.
    partial: RefCell<Vec<(Arc<Levels>, &'static Location<'static>)>>,
}

impl Watch {
    /// `trusts_places` is for a caller that has seen the fitted rows keep their effects in this model.
    #[must_use]
    pub fn new(known: KnownLevels, trusts_places: bool) -> Self {
        Self(Rc::new(Watcher {
            known,
            trusts_places,
            ..Watcher::default()
        }))
    }

    /// `model`, under this watch.
    pub fn over<'a, M: Meas + ?Sized>(&self, model: &'a M) -> impl Meas<Output = ()> + use<'a, M> {
        Watched(Rc::clone(&self.0), model)
    }

    /// A model that returns the levels that `model` uses, for a run that kept no note of them.
    pub fn levels_of<M: Meas + ?Sized>(model: &M) -> impl Meas<Output = KnownLevels> + '_ {
        Counted(model)
    }

    /// Why the runs so far cannot be used.
    #[must_use]
    pub fn refusal(&self) -> Option<String> {
        self.0.refusal.borrow().clone()
    }

    /// The levels that got fresh draws in them.
    #[must_use]
    pub fn unseen(&self) -> Vec<Unseen> {
        self.0.unseen.borrow().values().cloned().collect()
    }
}

struct Counted<'a, M: ?Sized>(&'a M);

impl<M: Meas + ?Sized> Meas for Counted<'_, M> {
    type Output = KnownLevels;

    fn run(&self, seeds: Seeds<'_>) -> KnownLevels {
        let mut known = KnownLevels::default();
        known.note(&census::take(|| drop(self.0.run(seeds))).1);
        known
    }
}

struct Watched<'a, M: ?Sized>(Rc<Watcher>, &'a M);

impl<M: Meas + ?Sized> Meas for Watched<'_, M> {
    type Output = ();

    fn run(&self, seeds: Seeds<'_>) {
        let Self(watcher, model) = self;
        watcher.stored.set(seeds.trace().sites.len());
        watcher.partial.take();
        let run = || drop(model.run(seeds));
        let ((), census) = census::take_under(Some(Rc::clone(watcher)), run);
        watcher.check_places(seeds, &census);
    }
}

impl Watcher {
    pub(super) fn refuse(&self, reason: impl FnOnce() -> String) {
        self.refusal.borrow_mut().get_or_insert_with(reason);
    }

    fn note_unseen(&self, name: &str, fitted: &Arc<[String]>) {
        let key = (stable_hash(&fitted.first()), name.to_owned());
        let (name, fitted) = (name.to_owned(), Arc::clone(fitted));
        self.unseen
            .borrow_mut()
            .insert(key, Unseen { name, fitted });
    }

    fn pair(&self, levels: &Arc<Levels>, fitted: &Arc<[String]>) -> Rc<Pairing> {
        let pairings = &mut *self.pairings.borrow_mut();
        let is_it = |own: &&Rc<Pairing>| {
            Arc::ptr_eq(&own.levels, levels) && Arc::ptr_eq(&own.fitted, fitted)
        };
        if let Some(known) = pairings.iter().find(is_it) {
            return Rc::clone(known);
        }
        let names = Names::new(fitted);
        let pairing = Rc::new(Pairing {
            places: levels.names.iter().map(|name| names.place(name)).collect(),
            levels: Arc::clone(levels),
            fitted: Arc::clone(fitted),
        });
        for (name, place) in levels.names.iter().zip(&pairing.places) {
            if place.is_none() {
                self.note_unseen(name, fitted);
            }
        }
        pairings.truncate(MOST_PAIRINGS);
        pairings.push(Rc::clone(&pairing));
        pairing
    }

    /// How `levels` stand to those that were drawn here in the fit.
    pub(super) fn pairing_at(&self, seeds: Seeds<'_>, levels: &Arc<Levels>) -> Option<Rc<Pairing>> {
        (self.named_families.borrow_mut()).insert(seeds.site().family());
        Some(self.pair(levels, self.known.drawn_at(seeds.site().address())?))
    }

    /// Draws each level at the address of its fitted spelling.
    pub(super) fn draw_each<T>(
        &self,
        seeds: Seeds<'_>,
        levels: &Arc<Levels>,
        draw: impl Fn(Seeds<'_>) -> T,
    ) -> Vec<T> {
        let pairing = self.pairing_at(seeds, levels);
        let one = |(level, &key): (usize, &u64)| {
            let fitted = pairing
                .as_ref()
                .and_then(|own| Some(&own.fitted[own.places[level]?]));
            let first = seeds.trace().reads.len();
            let value = draw(seeds.element(fitted.map_or(key, stable_hash)));
            self.note_reads(seeds, first, &levels.names[level]);
            value
        };
        levels.keys.iter().enumerate().map(one).collect()
    }

    /// Notes that the sites read from the `first` on belong to the level of this name.
    fn note_reads(&self, seeds: Seeds<'_>, first: usize, name: &str) {
        let trace = seeds.trace();
        let slots = || trace.reads[first..].iter().map(|&slot| slot as usize);
        (self.named_families.borrow_mut()).extend(slots().map(|slot| trace.sites[slot].family()));
        if self.known.is_empty() && slots().min().is_some_and(|slot| slot >= self.stored.get()) {
            self.note_unseen(name, &Arc::default());
        }
    }

    pub(super) fn note_partial(&self, levels: &Arc<Levels>, location: &'static Location<'static>) {
        (self.partial.borrow_mut()).push((Arc::clone(levels), location));
    }

    pub(super) fn check_length(&self, seeds: Seeds<'_>, distribution: &str, length: usize) {
        let is_stored = |element: usize| {
            let slot = seeds.trace().find(seeds.element(element as u64).site());
            slot.is_some_and(|slot| slot < self.stored.get())
        };
        let fitted = 1 + (0..).take_while(|&element| is_stored(element)).count();
        if fitted > 1 && fitted != length {
            self.refuse(|| format!(
                "the `{distribution}` at {} has {length} elements, and had {fitted} when it was fitted. They go by position, so the draws say nothing of these. {BY_NAME}",
                seeds.location()
            ));
        }
    }

    fn check_places(&self, seeds: Seeds<'_>, census: &Census) {
        for (rank, numbered) in census.numbered.iter().enumerate() {
            let partial = self.partial.borrow();
            if let Some((_, location)) =
                (partial.iter()).find(|own| Arc::ptr_eq(&own.0, &numbered.levels))
            {
                self.refuse(|| format!(
                    "these rows lack some levels of the `dirichlet_per` at {location}, so its shares do not sum to one here. Read them with `at_row` or `by_row`, or put the fitted rows before the new"
                ));
            }
            let pairing = (self.known.numbered(rank)).map(|own| self.pair(&numbered.levels, own));
            if !self.trusts_places && self.is_misplaced(seeds, census, numbered, pairing.as_deref())
            {
                let listed = |names: &[String]| {
                    let more = if names.len() > 5 { ", .." } else { "" };
                    format!("[{}{more}]", names[..names.len().min(5)].join(", "))
                };
                let fitted = pairing.map_or("others".into(), |own| listed(&own.fitted));
                self.refuse(|| format!(
                    "a factor has the levels {}, and had {fitted} when it was fitted. The model takes them by position, so one would get the effect of another. {BY_NAME}",
                    listed(&numbered.levels.names)
                ));
            }
        }
    }

    /// Whether the model seems to hold draws by the places of levels that have other places now.
    fn is_misplaced(
        &self,
        seeds: Seeds<'_>,
        census: &Census,
        Numbered { levels, is_listed }: &Numbered,
        pairing: Option<&Pairing>,
    ) -> bool {
        let now = levels.names.len();
        let Some(Pairing { fitted, places, .. }) = pairing else {
            let has_one_each = |&[before, after]: &[usize; 2]| after == now && after < before;
            return self.known.is_empty() && self.unnamed_counts(seeds).iter().any(has_one_each);
        };
        let then = fitted.len();
        let has_moved = (places.iter().enumerate())
            .any(|(own, place)| place.map_or(own < then, |place| place != own));
        if !has_moved && now == then {
            return false;
        }
        let is_named = census.named.iter().any(|own| Arc::ptr_eq(&own.1, levels));
        if !is_named && !is_listed {
            // The model has nothing but the numbers to go by, unless they are what it predicts.
            let numbers = levels.indices.iter().map(|&number| number as f64);
            return has_moved && !seeds.has_observed(numbers);
        }
        // A statement that draws so many for each level, or for each but a baseline.
        let follows = |[before, after]: [usize; 2], baselines: usize| {
            let (then, now) = (
                then.saturating_sub(baselines),
                now.saturating_sub(baselines),
            );
            let is_telling = then != now || !is_named || *is_listed && before > 1;
            is_telling && then > 0 && before % then == 0 && before / then * now == after
        };
        let is_tied = |&counts: &[usize; 2]| {
            has_moved && follows(counts, 0) || *is_listed && follows(counts, 1)
        };
        self.unnamed_counts(seeds).iter().any(is_tied)
    }

    /// For each family of the fit that belongs to no name, how many sites it had and now has.
    fn unnamed_counts(&self, seeds: Seeds<'_>) -> Vec<[usize; 2]> {
        let (trace, mut counts) = (seeds.trace(), HashMap::<u64, [usize; 2]>::new());
        for site in &trace.sites[..self.stored.get()] {
            counts.entry(site.family()).or_default()[0] += 1;
        }
        for &slot in &trace.reads {
            let family = trace.sites[slot as usize].family();
            counts.entry(family).and_modify(|counts| counts[1] += 1);
        }
        counts.retain(|family, _| !self.named_families.borrow().contains(family));
        counts.into_values().collect()
    }
}
