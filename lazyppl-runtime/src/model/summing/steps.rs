//! Runs each path of each step, and scores their sum.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::rc::Rc;

use super::lattice::{Drawn, Lattice, ORIGIN};
use super::paths::{Pick, Weight};
use super::pointwise::Details;
use super::{MOST_PATHS, OPEN_SUMS};
use crate::model::world::{DataRole, Purpose, Wanted, World};
use crate::model::{Cause, Fault, Seeds, Stop};

/// About what a path costs, in nanoseconds.
const PATH_WORK: f64 = 60.0;

pub(super) struct Sum<'run> {
    seeds: Seeds<'run>,
    inner: Rc<World>,
    lattice: Lattice,
    steps: u64,
    /// One more than the last node so far.
    nodes: usize,
    /// In a kept draw: each edge's draws, and where they end.
    picks: Option<(Vec<Pick>, Vec<usize>)>,
    details: Option<Details>,
    /// Why the last path of weight zero has it.
    zero: Option<Fault>,
}

impl<'run> Sum<'run> {
    pub(super) fn new(seeds: Seeds<'run>) -> Self {
        let outer = seeds.world;
        let wants_terms = match seeds.is_enumerating() {
            true => outer.paths.borrow().terms.is_some(),
            false => seeds.is_recording() && outer.wanted.get().log_likelihood,
        };
        let inner = outer
            .spare
            .take()
            .unwrap_or_else(|| Rc::new(World::for_a_sum()));
        inner.site_limit.set(outer.site_limit.get());
        inner.purpose.set(Purpose::Weight);
        {
            let paths = &mut *inner.paths.borrow_mut();
            (paths.outer, paths.is_enumerating) = (Some(Rc::clone(outer)), true);
            paths.terms = wants_terms.then(Vec::new);
        }
        OPEN_SUMS.set(OPEN_SUMS.get() + 1);
        Self {
            seeds,
            inner,
            lattice: Lattice::new(seeds.is_enumerating()),
            steps: 0,
            nodes: 0,
            picks: seeds.is_recording().then(Default::default),
            details: wants_terms.then(Details::default),
            zero: None,
        }
    }

    /// Takes every path from each node of the last step. `run` gives the node where a path ends,
    /// and numbers new nodes in order.
    pub(super) fn step(&mut self, run: &mut dyn FnMut(Seeds<'_>, usize) -> usize) {
        let inner = Rc::clone(&self.inner);
        let seeds = self.seeds.part(0).element(self.steps).within(&inner);
        let (first, mut paths) = (self.nodes, 0);
        // Nodes that only LOO needs come last, so that the same seeds draw the same path back.
        let nodes = self.lattice.nodes.clone();
        let for_loo = self
            .details
            .as_ref()
            .map(|_| nodes.clone())
            .into_iter()
            .flatten();
        let visits = nodes
            .map(|node| (node, true))
            .chain(for_loo.map(|node| (node, false)));
        for (from, is_possible) in visits {
            let is_near = || self.details.as_ref().is_some_and(|own| own.is_near(from));
            let mut is_next = is_possible == (self.lattice.arrived(from) > f64::NEG_INFINITY)
                && (is_possible || is_near());
            while is_next {
                paths += 1;
                if paths > MOST_PATHS {
                    Stop::PathLimit(self.seeds.location()).raise();
                }
                inner.paths.borrow_mut().start_path();
                let outcome = catch_unwind(AssertUnwindSafe(|| run(seeds, from)));
                self.end_path(from, outcome, is_possible);
                is_next = inner.paths.borrow_mut().advance();
            }
        }
        self.lattice.close(first..self.nodes);
        self.seeds.add_work(PATH_WORK * paths as f64);
        self.steps += 1;
        let is_possible = |node| self.lattice.arrived(node) > f64::NEG_INFINITY;
        if !(first..self.nodes).any(is_possible) {
            let (cause, location) = self
                .zero
                .map_or((Cause::ZeroWeight, self.seeds.location()), |fault| {
                    (fault.cause, fault.location)
                });
            self.seeds.world.reject(cause, location);
        }
    }

    #[inline]
    fn end_path(&mut self, from: usize, outcome: std::thread::Result<usize>, is_possible: bool) {
        let (outer, fault) = (self.seeds.world, self.inner.fault.take());
        let paths = &mut *self.inner.paths.borrow_mut();
        match fault {
            Some(Fault { cause, location }) if cause.is_mistake() && is_possible => {
                outer.reject(cause, location)
            }
            Some(_) => self.zero = fault,
            None => {}
        }
        let to = match outcome {
            Ok(to) => to,
            Err(payload) => {
                let is_rejected = matches!(payload.downcast_ref(), Some(Stop::Rejected));
                // A lazy value of the outer world may have rejected the whole run.
                if !is_rejected || fault.is_none() || outer.fault.get().is_some() {
                    resume_unwind(payload);
                }
                return paths.terms.iter_mut().for_each(Vec::clear);
            }
        };
        self.nodes = self.nodes.max(to + 1);
        let mut weight = paths.weight();
        if let (Some(details), Some(terms)) = (&mut self.details, &mut paths.terms) {
            details.add(self.steps, [from, to], weight.log(), terms);
            weight.exponent += terms.drain(..).sum::<f64>();
        }
        if fault.is_some() {
            weight = Weight::from_log(f64::NEG_INFINITY.into());
        }
        self.lattice.add(from, to, weight);
        if let Some((picks, ends)) = &mut self.picks {
            picks.extend(paths.picks());
            ends.push(picks.len());
        }
    }

    /// Scores the sum. In a kept draw, gives `replay` each step's index and the node it starts from.
    pub(super) fn finish(mut self, replay: &mut dyn FnMut(Seeds<'_>, usize, usize)) -> Drawn {
        let (seeds, total) = (self.seeds, self.lattice.total());
        {
            let paths = &mut *self.inner.paths.borrow_mut();
            (paths.is_enumerating, paths.terms) = (false, None);
        }
        match self.details.take() {
            Some(details) if seeds.is_enumerating() => {
                let terms = details.terms(true, total.value());
                seeds.note_path_terms(&terms);
                seeds.score_log(total - terms.iter().sum::<f64>());
            }
            details => {
                let looks_ahead = seeds.data_role() == DataRole::HeldOut;
                let terms = details.map(|details| details.terms(looks_ahead, total.value()));
                if let Some(terms) = terms {
                    let observations = &mut *seeds.world.observations.borrow_mut();
                    observations.log_likelihood.extend(terms);
                }
                seeds.score_log(total);
            }
        }
        let drawn = Drawn::new(std::mem::take(&mut self.lattice), seeds.part(1).keep());
        if let Some((picks, ends)) = self.picks.take() {
            let route = drawn.route();
            let _lent = Lent::new(seeds.world, &self.inner);
            for (step, &edge) in route.iter().enumerate() {
                let own = edge.checked_sub(1).map_or(0, |before| ends[before])..ends[edge];
                picks[own].clone_into(&mut self.inner.paths.borrow_mut().picked);
                let seeds = seeds.part(0).element(step as u64).within(&self.inner);
                replay(seeds, step, drawn.edge(edge).from as usize % ORIGIN);
            }
        }
        drawn
    }
}

impl Drop for Sum<'_> {
    fn drop(&mut self) {
        OPEN_SUMS.set(OPEN_SUMS.get() - 1);
        let paths = &mut *self.inner.paths.borrow_mut();
        let has_finished = !std::mem::take(&mut paths.is_enumerating);
        paths.picked.clear();
        // A lazy value that has left the block still needs this world, to reach the outer one.
        if has_finished && Rc::strong_count(&self.inner) == 1 {
            paths.outer = None;
            self.inner.fault.set(None);
            self.seeds.world.spare.replace(Some(Rc::clone(&self.inner)));
        }
    }
}

/// While this lives, the inner world records and replicates into the outer one's buffers.
struct Lent<'a>(&'a World, &'a World);

impl<'a> Lent<'a> {
    fn new(outer: &'a World, inner: &'a World) -> Self {
        inner.purpose.set(Purpose::Record);
        // A prediction sums only the steps that were fitted, and so must the sums inside them.
        let wanted = outer.wanted.get();
        inner.wanted.set(Wanted {
            log_likelihood: false,
            data: match wanted.replicates {
                true => DataRole::Fitted,
                false => wanted.data,
            },
            ..wanted
        });
        let lent = Self(outer, inner);
        lent.swap();
        lent
    }

    fn swap(&self) {
        self.0.records.swap(&self.1.records);
        let [mut outer, mut inner] = [self.0, self.1].map(|world| world.observations.borrow_mut());
        std::mem::swap(&mut outer.replicates, &mut inner.replicates);
        std::mem::swap(&mut outer.observed, &mut inner.observed);
    }
}

impl Drop for Lent<'_> {
    fn drop(&mut self) {
        self.swap();
        self.1.wanted.set(Wanted::default());
    }
}
