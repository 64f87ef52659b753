//! Runs a model at points that no sampler would propose, and notes what it does there.

use std::collections::BTreeSet;
use std::panic::Location;

use crate::inference::{Chain, Flow, Point};
use crate::model::Site;
use crate::model::script::{Change, Nature};

/// A run that reads this many times the usual sites, or draws a count this large, is given up: far
/// in the tails a model may ask for more memory than there is.
const WILD_GROWTH: usize = 20;
const LARGEST_COUNT: f64 = 1e6;
/// A seed this far out with no slope may be held there by a constraint, and is climbed towards it.
const HELD_OUT: f64 = 3.5;
/// A scan runs along a seed from minus this to plus this.
const SCAN_REACH: f64 = 7.0;

/// A state with positive weight.
#[derive(Clone, Debug)]
pub(super) struct Spot {
    pub(super) sites: Vec<Site>,
    pub(super) seeds: Vec<f64>,
    pub(super) log_weight: f64,
}

/// A draw from a distribution at a spot.
#[derive(Clone, Copy, Debug)]
pub(super) struct Draw {
    pub(super) slot: usize,
    pub(super) is_discrete: bool,
    pub(super) value: f64,
    /// For a discrete draw, the probabilities of a smaller value, of this one and of a larger one.
    pub(super) cell: [f64; 3],
    pub(super) location: &'static Location<'static>,
}

pub(super) struct Scout<'a, 'model> {
    pub(super) chain: &'a mut Chain<'model>,
    pub(super) point: Point,
    pub(super) has_processes: bool,
    pub(super) is_discrete: bool,
    /// Whether any run with positive weight has read other sites than the first did.
    pub(super) changes_dimension: bool,
    /// The runs so far, each with a gradient counting double.
    pub(super) effort: f64,
    /// The addresses at which a climb has begun on a slope.
    sloped: BTreeSet<u64>,
    site_limit: usize,
}

impl<'a, 'model> Scout<'a, 'model> {
    pub(super) fn new(chain: &'a mut Chain<'model>) -> Self {
        chain.start_script();
        chain.evaluator.is_exploring = true;
        let (usual, limit) = (chain.state.sites.len(), &chain.evaluator.world.site_limit);
        let site_limit = limit.replace(limit.get().min(WILD_GROWTH * (usual + 100)));
        {
            let script = &mut *chain.script();
            (script.choices.notes_discrete, script.choices.largest) = (true, Some(LARGEST_COUNT));
            script.offers = Some(Vec::new());
        }
        Self {
            chain,
            point: Point::default(),
            has_processes: false,
            is_discrete: false,
            changes_dimension: false,
            effort: 0.0,
            sloped: BTreeSet::new(),
            site_limit,
        }
    }

    /// The state that the chain was given, from the prior.
    pub(super) fn home(&self) -> Spot {
        let state = &self.chain.state;
        Spot {
            sites: state.sites.clone(),
            seeds: state.seeds.clone(),
            log_weight: state.log_weight,
        }
    }

    /// Makes `point` these sites and seeds. Any other site that a run reads is from the prior.
    pub(super) fn go_to(&mut self, sites: &[Site], seeds: &[f64]) {
        self.chain.begin_at(&mut self.point, sites);
        self.point.seeds.extend_from_slice(seeds);
    }

    /// Runs the model at `point`, and gives the log weight.
    pub(super) fn run(&mut self, with_gradient: bool) -> f64 {
        self.effort += if with_gradient { 2.0 } else { 1.0 };
        if with_gradient {
            self.chain.differentiate(&mut self.point, Flow::still());
        } else {
            self.chain.weigh(&mut self.point);
        }
        let script = &mut *self.chain.script();
        for choice in &script.choices.noted {
            self.is_discrete |= choice.nature == Nature::Discrete;
            self.has_processes |= choice.nature == Nature::Side;
        }
        self.has_processes |= script
            .offers
            .as_mut()
            .is_some_and(|offers| offers.drain(..).len() > 0);
        self.changes_dimension |=
            self.point.reads.len() >= self.chain.evaluator.world.site_limit.get();
        if self.point.log_weight.is_finite() && !self.changes_dimension {
            // The order of reading may change, so the sites are compared by a sum.
            let (home, sites) = (&self.chain.state.sites, self.chain.sites());
            let sum = |sum: u64, site: &Site| sum.wrapping_add(site.address());
            self.changes_dimension = self.point.reads().map(|slot| &sites[slot]).fold(0, sum)
                != home.iter().fold(0, sum);
        }
        self.point.log_weight
    }

    /// The slots of `start`, where the last run took a gradient, that a climb should move.
    pub(super) fn slots_to_climb(&mut self, start: &Spot) -> Vec<usize> {
        let choices = &self.chain.script().choices.noted;
        let is_climbed = |&slot: &usize| {
            let address = start.sites[slot].address();
            // A slope may be zero by chance, at a mode of another branch.
            if self.point.gradient[slot] != 0.0 {
                self.sloped.insert(address);
            }
            let is_held_out = start.seeds[slot].abs() > HELD_OUT
                && choices.iter().all(|choice| choice.slot as usize != slot);
            is_held_out || self.sloped.contains(&address)
        };
        (0..start.sites.len()).filter(is_climbed).collect()
    }

    /// The state of the last run, if it has any weight.
    pub(super) fn spot(&self) -> Option<Spot> {
        let (point, sites) = (&self.point, self.chain.sites());
        point.log_weight.is_finite().then(|| Spot {
            sites: point.reads().map(|slot| sites[slot]).collect(),
            seeds: point.reads().map(|slot| point.seeds[slot]).collect(),
            log_weight: point.log_weight,
        })
    }

    pub(super) fn try_at(&mut self, sites: &[Site], seeds: &[f64]) -> Option<Spot> {
        self.go_to(sites, seeds);
        self.run(false);
        self.spot()
    }

    /// The other peaks along one seed, and the best point of each stretch that reads other sites.
    pub(super) fn scan(&mut self, top: &Spot, slot: usize, points: usize) -> Vec<Spot> {
        let mut seeds = top.seeds.clone();
        let mut line = Vec::with_capacity(points + 1);
        for point in 0..points {
            seeds[slot] = SCAN_REACH * (2.0 * point as f64 / (points - 1) as f64 - 1.0);
            line.push((seeds[slot], self.try_at(&top.sites, &seeds)));
        }
        let own = line.partition_point(|(seed, _)| *seed < top.seeds[slot]);
        line.insert(own, (top.seeds[slot], Some(top.clone())));
        let is_peak = |&index: &usize| {
            let Some(spot) = &line[index].1 else {
                return false;
            };
            let neighbours = [index.wrapping_sub(1), index + 1]
                .into_iter()
                .filter_map(|other| line.get(other)?.1.as_ref());
            index != own
                && neighbours
                    .filter(|other| other.sites == spot.sites)
                    .all(|other| other.height() < spot.height())
        };
        (0..line.len())
            .filter(is_peak)
            .filter_map(|index| line[index].1.clone())
            .collect()
    }

    /// Where one discrete choice of `from` is made differently, and a hash of all the choices there.
    pub(super) fn try_change(
        &mut self,
        from: &Spot,
        slot: usize,
        change: Change,
    ) -> Option<(Spot, u64)> {
        self.chain.script().choices.change = Some((slot, change));
        let spot = self.try_at(&from.sites, &from.seeds);
        self.chain.script().choices.change = None;
        Some((spot?, self.branch()?))
    }

    /// A hash of the last run's discrete choices, if they were all possible.
    pub(super) fn branch(&self) -> Option<u64> {
        let (script, sites) = (self.chain.script(), self.chain.sites());
        script.choices.noted.iter().try_fold(0, |hash, choice| {
            let site = sites[choice.slot as usize];
            let is_possible = choice.log_density.is_finite();
            is_possible
                .then(|| crate::model::stable_hash(&(hash, site.address(), choice.value.to_bits())))
        })
    }

    /// The draws that the model makes at `spot`: the discrete ones, or all.
    pub(super) fn draws(&mut self, spot: &Spot, with_continuous: bool) -> Vec<Draw> {
        {
            let choices = &mut self.chain.script().choices;
            (choices.notes_continuous, choices.details) = (with_continuous, Some(Vec::new()));
        }
        self.go_to(&spot.sites, &spot.seeds);
        self.run(false);
        let choices = &mut self.chain.script().choices;
        choices.notes_continuous = false;
        let details = choices.details.take().unwrap_or_default();
        let draws =
            choices
                .noted
                .iter()
                .zip(details)
                .map(|(choice, ([below, above], location))| Draw {
                    slot: choice.slot as usize,
                    is_discrete: choice.nature != Nature::Continuous,
                    value: choice.value,
                    cell: [below, choice.log_density.exp(), above],
                    location,
                });
        draws.filter(|draw| draw.slot < spot.sites.len()).collect()
    }
}

impl Drop for Scout<'_, '_> {
    fn drop(&mut self) {
        self.chain.evaluator.world.site_limit.set(self.site_limit);
        self.chain.evaluator.is_exploring = false;
        self.chain.end_script();
    }
}

impl Spot {
    /// The log density, prior included.
    pub(super) fn height(&self) -> f64 {
        self.log_weight - 0.5 * crate::inference::slices::sum_of_squares(&self.seeds)
    }
}
