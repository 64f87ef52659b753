//! Takes a chain into centred coordinates for a trajectory and back, and learns them in warm-up.
//!
//! Between transitions the chain holds plain seeds, so nothing else knows of these coordinates.

use std::mem::swap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::inference::adapt::{DRAWS_FOR_PARENTS, Line, Terrain, Window, estimate_pulls, orphans};
use crate::inference::chain::State;
use crate::inference::{Chain, Flow, Point};
use crate::model::Site;
use crate::model::centring::{Centring, Parents, Phase, Pulls, Sighting};

/// A regression needs this many draws.
const FEWEST_DRAWS: usize = 12;
/// The weights of a state and of its coordinates must agree this well.
const AGREEMENT: f64 = 1e-3;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Coordinates {
    /// Empty if no draw is centred.
    pulls: Pulls,
    /// The chain's state as it last left, in plain seeds and in these coordinates.
    left_at: Vec<f64>,
    other: State,
    /// The model has nothing to centre, or cannot be centred.
    is_closed: bool,
    #[serde(default)]
    parents: Arc<Vec<Parents>>,
    #[serde(skip)]
    point: Point,
}

impl Coordinates {
    pub(super) fn centred_sites(&self) -> usize {
        self.pulls.iter().filter(|(_, pull)| pull.is_some()).count()
    }

    /// Says whether the chain is now in other coordinates than seeds, and so must [`leave`](Self::leave).
    pub(super) fn enter(&mut self, chain: &mut Chain<'_>) -> bool {
        if self.pulls.is_empty() {
            return false;
        }
        // A power on the weight would fall on the Jacobian too.
        let sites = self.pulls.iter().map(|(site, _)| site);
        if chain.beta != 1.0 || !sites.eq(&chain.state.sites) {
            self.close();
            return false;
        }
        self.name_parents(chain);
        if chain.state.seeds == self.left_at {
            swap(&mut chain.state, &mut self.other);
        } else {
            self.other.clone_from(&chain.state);
            chain.begin(&mut self.point);
            if !enter_at(chain, &self.pulls, &mut self.point) {
                self.close();
                return false;
            }
            chain.accept(&self.point);
        }
        set_phase(chain, &self.pulls, Phase::Move);
        true
    }

    pub(super) fn leave(&mut self, chain: &mut Chain<'_>) {
        chain.begin(&mut self.point);
        let correction = leave_at(chain, &self.pulls, &mut self.point);
        let gap = self.point.log_weight + correction - chain.state.log_weight;
        if gap.abs() <= AGREEMENT + 1e-9 * chain.state.log_weight.abs() {
            self.other.clone_from(&chain.state);
            chain.accept(&self.point);
            self.left_at.clone_from(&chain.state.seeds);
        } else {
            // The model uses one seed twice, say. The chain stays where it entered.
            chain.swap_state(&mut self.other);
            self.close();
        }
    }

    fn name_parents(&self, chain: &Chain<'_>) {
        let centring = &mut chain.evaluator.world.centring.borrow_mut();
        centring.lending.parents.clone_from(&self.parents);
    }

    fn close(&mut self) {
        *self = Self {
            is_closed: true,
            ..Self::default()
        };
    }

    /// Takes up new coordinates if they suit the window's draws better, and rewrites it in them.
    pub(super) fn learn(&mut self, chain: &mut Chain<'_>, window: &mut Window) {
        let sites = chain.state.sites.clone();
        if self.is_closed
            || chain.beta != 1.0
            || window.draws() < FEWEST_DRAWS
            || !window.holds_just(&sites)
        {
            return;
        }
        let was_exploring = std::mem::replace(&mut chain.evaluator.is_exploring, true);
        if let Some((pulls, rewritten)) = self.propose(chain, window, &sites)
            && rewritten.misfit() < window.misfit()
        {
            (self.pulls, *window) = (pulls, rewritten);
            self.left_at.clear();
        }
        chain.evaluator.is_exploring = was_exploring;
    }

    /// Runs the model at a draw of the window, which leaves its plain seeds in the point.
    fn sightings(
        &mut self,
        chain: &mut Chain<'_>,
        window: &Window,
        draw: usize,
    ) -> Option<Vec<Sighting>> {
        chain.begin(&mut self.point);
        let sites = self.point.seeds.len();
        window.read_seeds(draw, &mut self.point.seeds);
        chain.evaluator.world.centring.borrow_mut().sightings = Some(Vec::new());
        leave_at(chain, &self.pulls, &mut self.point);
        let sightings = chain.evaluator.world.centring.borrow_mut().sightings.take();
        sightings.filter(|_| is_whole(&self.point, sites))
    }

    /// Says whether some flat draws may have parents that are yet to be found.
    fn look_for_parents(
        &mut self,
        chain: &mut Chain<'_>,
        window: &Window,
        sites: &[Site],
    ) -> Option<bool> {
        self.name_parents(chain);
        let (mut families, mut draws) = (Vec::new(), Vec::<Vec<_>>::new());
        for draw in (0..window.draws()).step_by(window.draws().div_ceil(DRAWS_FOR_PARENTS)) {
            chain.evaluator.world.centring.borrow_mut().lending.offers = Some(Vec::new());
            let sightings = self.sightings(chain, window, draw);
            let offers = chain
                .evaluator
                .world
                .centring
                .borrow_mut()
                .lending
                .offers
                .take();
            let offers = sightings.and(offers)?;
            match draws.first() {
                None => families = orphans(sites, &offers),
                Some(first) => (first.len() == offers.len()).then_some(())?,
            }
            if families.is_empty() {
                return Some(false);
            }
            let with_slope = offers
                .iter()
                .map(|&offer| (offer, window.slope(offer.slot, draw)));
            draws.push(with_slope.collect());
        }
        let found = families
            .iter()
            .filter_map(|family| family.find_parents(&draws));
        Arc::make_mut(&mut self.parents).extend(found);
        self.name_parents(chain);
        Some(true)
    }

    fn propose(
        &mut self,
        chain: &mut Chain<'_>,
        window: &Window,
        sites: &[Site],
    ) -> Option<(Pulls, Window)> {
        let has_orphans = self.look_for_parents(chain, window, sites)?;
        let (mut lines, mut plain) = (vec![Line::default(); sites.len()], Vec::new());
        for draw in 0..window.draws() {
            for sighting in self.sightings(chain, window, draw)? {
                lines[sighting.slot].add(sighting, window.slope(sighting.slot, draw));
            }
            plain.push(self.point.seeds.clone());
        }
        self.is_closed =
            self.pulls.is_empty() && !has_orphans && !lines.iter().any(Line::is_candidate);
        let mut pulls = estimate_pulls(sites, &lines);
        if pulls.iter().all(|(_, pull)| pull.is_none()) {
            (!self.pulls.is_empty()).then(|| pulls.clear())?;
        }
        let (pulls, mut rewritten) = (Arc::new(pulls), Window::default());
        for seeds in plain {
            chain.begin(&mut self.point);
            self.point.seeds = seeds;
            enter_at(chain, &pulls, &mut self.point)
                .then(|| rewritten.add_point(chain, &self.point, Terrain::Smooth))?;
        }
        Some((pulls, rewritten))
    }
}

fn set_phase(chain: &Chain<'_>, pulls: &Pulls, phase: Phase) {
    let world = &chain.evaluator.world;
    let centring: &mut Centring = &mut world.centring.borrow_mut();
    (centring.phase, centring.correction) = (phase, 0.0);
    centring.pulls.clone_from(pulls);
    world.is_centring.set(true);
    world
        .is_lending
        .set(centring.lending.offers.is_some() || !centring.lending.parents.is_empty());
}

fn end_phase(chain: &Chain<'_>) {
    chain.evaluator.world.is_centring.set(false);
    chain.evaluator.world.is_lending.set(false);
}

fn is_whole(point: &Point, sites: usize) -> bool {
    point.log_weight.is_finite() && point.seeds.len() == sites && point.reads.len() == sites
}

/// Turns the seeds of `point` into coordinates, with their weight and gradient, if it can.
fn enter_at(chain: &mut Chain<'_>, pulls: &Pulls, point: &mut Point) -> bool {
    let sites = point.seeds.len();
    set_phase(chain, pulls, Phase::Enter);
    chain.weigh(point);
    let has_entered = is_whole(point, sites);
    if has_entered {
        set_phase(chain, pulls, Phase::Move);
        chain.differentiate(point, Flow::still());
    }
    end_phase(chain);
    has_entered && is_whole(point, sites)
}

/// Turns the coordinates of `point` into seeds, with their weight. Gives what the log weight lost.
fn leave_at(chain: &mut Chain<'_>, pulls: &Pulls, point: &mut Point) -> f64 {
    set_phase(chain, pulls, Phase::Leave);
    chain.weigh(point);
    end_phase(chain);
    chain.evaluator.world.centring.borrow().correction
}
