//! The state of a world in which draws are enumerated, depth first, and scores are collected.

use std::ops::Range;
use std::panic::Location;
use std::rc::Rc;

use lazyppl_ad::__private::{Joined, Partials, Scratch};
use lazyppl_ad::Real;

use super::{MOST_DRAWS, MOST_PATHS};
use crate::model::script::Law;
use crate::model::world::World;
use crate::model::{Cause, Density, QuickScore, Seeds, Site, Stop};

/// A path's factor is kept between this and its reciprocal, so that sums of them lose nothing.
const LEAST_FACTOR: f64 = 1e-30;

/// A draw's address and its value.
pub(super) type Pick = (u64, i64);

/// A weight of `factor * exp(exponent)`. The exponent carries the whole logarithm's derivatives.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Weight {
    pub(crate) factor: f64,
    pub(crate) exponent: Real,
}

impl Weight {
    pub(crate) fn from_log(exponent: Real) -> Self {
        Self {
            factor: 1.0,
            exponent,
        }
    }

    pub(super) fn log(self) -> f64 {
        self.factor.ln() + self.exponent.value()
    }
}

/// A draw on the present path: its possible values in `Paths::outcomes`, from the present one on.
#[derive(Debug)]
struct Fork {
    address: u64,
    first: usize,
    left: Range<usize>,
}

#[derive(Debug, Default)]
pub(crate) struct Paths {
    /// The world of the statement that sums. `None` in any other world than a sum's.
    pub(super) outer: Option<Rc<World>>,
    /// Otherwise draws are those `picked`, and any others are drawn in the outer world.
    pub(super) is_enumerating: bool,
    pub(super) picked: Vec<Pick>,
    forks: Vec<Fork>,
    outcomes: Vec<(i64, Weight)>,
    /// How many forks this run has passed.
    passed: usize,
    factor: f64,
    exponent: f64,
    derivatives: Partials<f64>,
    /// If this is `Some`, observations go here, and not into the weight.
    pub(super) terms: Option<Vec<f64>>,
}

impl Paths {
    #[inline]
    pub(super) fn start_path(&mut self) {
        (self.passed, self.factor, self.exponent) = (0, 1.0, 0.0);
        self.derivatives = Partials::new();
    }

    #[inline]
    pub(super) fn weight(&mut self) -> Weight {
        Weight {
            factor: self.factor,
            exponent: std::mem::take(&mut self.derivatives).finish(self.exponent),
        }
    }

    pub(super) fn picks(&self) -> impl Iterator<Item = Pick> {
        let pick = |fork: &Fork| (fork.address, self.outcomes[fork.left.start].0);
        self.forks.iter().map(pick)
    }

    /// Moves on to the next path, if there is one.
    #[inline]
    pub(super) fn advance(&mut self) -> bool {
        while let Some(fork) = self.forks.last_mut() {
            fork.left.start += 1;
            if !fork.left.is_empty() {
                return true;
            }
            self.outcomes.truncate(fork.first);
            self.forks.pop();
        }
        false
    }

    #[inline]
    fn scale(&mut self, factor: f64, exponent: f64) {
        let product = self.factor * factor;
        self.exponent += exponent;
        if (LEAST_FACTOR..LEAST_FACTOR.recip()).contains(&product) {
            self.factor = product;
        } else {
            self.exponent += std::mem::replace(&mut self.factor, 1.0).ln() + factor.ln();
        }
    }

    #[inline]
    fn multiply(&mut self, weight: Weight) {
        self.scale(weight.factor, weight.exponent.value());
        self.derivatives.add(weight.exponent, 1.0);
    }
}

impl Seeds<'_> {
    /// Whether this is the world of a block that is summed out.
    #[inline(always)]
    pub(in crate::model) fn is_in_a_sum(self) -> bool {
        self.world.is_a_sum
    }

    #[inline(always)]
    pub(in crate::model) fn is_enumerating(self) -> bool {
        self.world.is_a_sum && self.world.paths.borrow().is_enumerating
    }

    /// The value of the root's discrete draw on the present path.
    pub(in crate::model) fn enumerated(self, law: &dyn Law) -> Option<i64> {
        let (paths, address) = (&mut *self.world.paths.borrow_mut(), self.site().address());
        if !paths.is_enumerating {
            let pick = paths.picked.iter().find(|pick| pick.0 == address);
            return pick.map(|pick| pick.1);
        }
        // A stream or a random function may be read twice at one place.
        let mut earlier = paths.forks[..paths.passed].iter();
        if let Some(fork) = earlier.find(|fork| fork.address == address) {
            return Some(paths.outcomes[fork.left.start].0);
        }
        if paths.passed == paths.forks.len() {
            self.add_fork(paths, law);
        }
        let fork = &paths.forks[paths.passed];
        if fork.address != address {
            Stop::Impure.raise();
        }
        let (value, weight) = paths.outcomes[fork.left.start];
        paths.passed += 1;
        paths.multiply(weight);
        Some(value)
    }

    fn add_fork(self, paths: &mut Paths, law: &dyn Law) {
        let first = paths.outcomes.len();
        match law.outcomes(MOST_PATHS, &mut paths.outcomes) {
            Ok(()) if paths.forks.len() < MOST_DRAWS => {}
            Err(i64::MAX) => Stop::Unsummable(UNBOUNDED, self.location()).raise(),
            _ => Stop::PathLimit(self.location()).raise(),
        }
        let left = first..paths.outcomes.len();
        if left.is_empty() {
            self.world.reject(Cause::NanWeight, self.location());
        }
        let address = self.site().address();
        paths.forks.push(Fork {
            address,
            first,
            left,
        });
    }

    #[inline]
    pub(in crate::model) fn score_path(self, term: Real) {
        let paths = &mut *self.world.paths.borrow_mut();
        paths.multiply(Weight::from_log(term));
    }

    /// Scores an observation on the present path. What it gives is finite unless the score is not.
    #[inline(always)]
    #[track_caller]
    pub(in crate::model) fn observe_on_path<X, D: Density<X> + ?Sized>(
        self,
        distribution: &D,
        value: X,
    ) -> f64 {
        // A density may read lazy values, and so must not find the paths borrowed.
        let paths = &self.world.paths;
        if paths.borrow().terms.is_some() {
            let mut own = Scratch::empty();
            distribution.pointwise(value, &mut own);
            self.note_path_terms(&own);
            return own.iter().sum();
        }
        match distribution
            .quick_score(&value)
            .filter(QuickScore::is_valid)
        {
            Some(score) => {
                let paths = &mut *paths.borrow_mut();
                paths.scale(score.factor, score.exponent);
                let [a, b, c] = score.partials;
                paths.derivatives.add(a.0, a.1);
                paths.derivatives.add(b.0, b.1);
                paths.derivatives.add(c.0, c.1);
                0.0
            }
            None => {
                let term = distribution.log_density(value);
                self.score_path(term);
                term.value()
            }
        }
    }

    pub(super) fn note_path_terms(self, own: &[f64]) {
        if let Some(terms) = &mut self.world.paths.borrow_mut().terms {
            terms.extend_from_slice(own);
        }
    }
}

const CONTINUOUS: &str = "is continuous, or is a process: draw it before the block. If the paths \
                          need different ones, draw one for each, or a stream with `iid`";
const UNBOUNDED: &str = "has infinitely many values: bound it with `.truncated_above(most)`, or \
                         draw it before the block";

impl World {
    pub(in crate::model) fn world_around_a_finished_sum(&self) -> Option<Rc<Self>> {
        // The paths are borrowed only while they are enumerated.
        let paths = self.paths.try_borrow().ok()?;
        paths.outer.clone().filter(|_| !paths.is_enumerating)
    }

    /// A seed that is read in the world of a sum.
    #[cold]
    pub(in crate::model) fn read_in_a_sum(
        &self,
        site: Site,
        location: &'static Location<'static>,
    ) -> Joined {
        match self.world_around_a_finished_sum() {
            Some(outer) => Joined::of_variable(outer.read(site, location)),
            None => Stop::Unsummable(CONTINUOUS, location).raise(),
        }
    }
}
