//! Finds a model's modes: from the best of many cheap points, in and far beyond the prior's bulk.
//!
//! Every climb that ends where the first did is a sign that there is no other, so a model with one
//! mode is soon left alone.

use super::MOST_SITES;
use super::ascent::Ascent;
use super::branches;
use super::mode::Mode;
use super::scout::{Scout, Spot};
use crate::sorting::Arrange;

/// Each round screens this many points at each of these multiples of the prior's spread.
const SCREENED: usize = 6;
const SPREADS: [f64; 4] = [1.0, 0.3, 2.0, 3.0];
/// The scans along all the seeds have so many points in all.
const SCAN_POINTS: usize = 128;
const CLIMBS_FROM_A_SCAN: usize = 8;
/// The hunt ends after this many climbs, and so many more for each further mode or failure.
const CLIMBS: [usize; 2] = [4, 5];
/// Cheap climbs go on until this many runs have been made, and any end after so many.
const EFFORT: [f64; 2] = [700.0, 60_000.0];
/// The power on the prior for a climb that follows the data wherever they lead.
const FAINT_PRIOR: f64 = 1e-4;

pub(super) struct Hunt<'s, 'a, 'model> {
    pub(super) scout: &'s mut Scout<'a, 'model>,
    pub(super) modes: Vec<Mode>,
    climbs: usize,
    surprises: usize,
}

pub(super) fn modes(scout: &mut Scout<'_, '_>) -> Vec<Mode> {
    let mut hunt = Hunt {
        scout,
        modes: Vec::new(),
        climbs: 0,
        surprises: 0,
    };
    let (mut starts, mut explored, mut branches) =
        (Vec::new(), f64::NEG_INFINITY, branches::Frontier::default());
    loop {
        if starts.is_empty() {
            starts = hunt.screen();
        }
        hunt.climb(starts.pop().unwrap_or_else(|| hunt.scout.home()), false);
        branches.expand(&mut hunt);
        while let Some(best) = hunt
            .best()
            .filter(|best| best.log_mass > explored + 1.0)
            .cloned()
            && hunt.scout.effort < EFFORT[1]
        {
            explored = best.log_mass;
            hunt.look_around(&best);
            branches.expand(&mut hunt);
        }
        let is_settled = hunt.climbs >= CLIMBS[0] + CLIMBS[1] * hunt.surprises.saturating_sub(1);
        if hunt.scout.has_processes || hunt.scout.effort > EFFORT[usize::from(!is_settled)] {
            return hunt.modes;
        }
    }
}

impl Hunt<'_, '_, '_> {
    fn best(&self) -> Option<&Mode> {
        self.modes
            .iter()
            .max_by(|a, b| a.log_mass.total_cmp(&b.log_mass))
    }

    /// The highest of a few points at each spread, the best last.
    fn screen(&mut self) -> Vec<Spot> {
        let home = self.scout.home();
        let mut starts = Vec::new();
        for spread in SPREADS {
            let spots = (0..SCREENED).filter_map(|_| {
                let seeds: Vec<f64> = home
                    .seeds
                    .iter()
                    .map(|_| spread * self.scout.chain.normal())
                    .collect();
                self.scout.try_at(&home.sites, &seeds)
            });
            starts.extend(spots.max_by(|a, b| a.log_weight.total_cmp(&b.log_weight)));
        }
        starts.arrange_by(|a, b| a.height().total_cmp(&b.height()));
        starts
    }

    /// Climbs from `start`, and keeps the mode if it is new. A start `is_warm` if it differs from a
    /// known mode in one choice.
    pub(super) fn climb(&mut self, start: Spot, is_warm: bool) {
        self.climbs += usize::from(!is_warm);
        if start.sites.len() > MOST_SITES {
            return;
        }
        // Another branch's mode is no sign of several modes on one.
        let is_rival = |mode: &Mode| mode.distance(&start.sites, &start.seeds).is_some();
        let counts = !is_warm && (self.modes.is_empty() || self.modes.iter().any(is_rival));
        let mut is_known = |spot: &Spot| self.modes.iter().any(|mode| mode.attracts(spot));
        let steps = if is_warm {
            0
        } else {
            40 + 6 * start.sites.len()
        };
        let Some(mut ascent) = Ascent::new(self.scout, start.clone(), 1.0) else {
            return;
        };
        if ascent.follow_slopes(None, steps, &mut is_known) {
            return;
        }
        let summit = ascent.finish();
        if summit.as_ref().is_some_and(|summit| is_known(&summit.spot)) {
            return;
        }
        self.surprises += usize::from(counts);
        if let Some(summit) = summit {
            let choices = self.scout.draws(&summit.spot, false);
            self.modes.push(Mode::new(summit, &choices));
        }
    }

    /// Climbs from the places that a mode suggests.
    fn look_around(&mut self, mode: &Mode) {
        let top = mode.spot();
        // Where prior and data conflict, one mode believes the prior and another the data.
        // A flat prior's weight cancels the seed's density, and without that would have no top.
        if self.scout.chain.evaluator.world.improper.get().is_none()
            && let Some(mut ascent) = Ascent::new(self.scout, top.clone(), FAINT_PRIOR)
        {
            ascent.follow_slopes(Some(&mode.fit), 20 + 2 * top.sites.len(), &mut |_| false);
            let beyond = ascent.spot();
            if beyond.log_weight > top.log_weight + 1.0 && !mode.attracts(&beyond) {
                self.climb(beyond, false);
            }
        }
        // Many models cannot tell a sign.
        let mut mirrored = top.seeds.clone();
        mode.slots
            .iter()
            .for_each(|&slot| mirrored[slot] = -mirrored[slot]);
        let mirrored = self.scout.try_at(&top.sites, &mirrored);

        let is_continuous = |slot: &usize| mode.discrete_slots().all(|discrete| discrete != *slot);
        let slots: Vec<usize> = (0..top.sites.len()).filter(is_continuous).collect();
        let points = (SCAN_POINTS / slots.len().max(1)).max(4);
        let mut starts: Vec<Spot> = slots
            .into_iter()
            .flat_map(|slot| self.scout.scan(&top, slot, points))
            .collect();
        starts.arrange_by(|a, b| b.height().total_cmp(&a.height()));
        starts.truncate(CLIMBS_FROM_A_SCAN);
        starts.extend(mirrored.filter(|spot| spot.log_weight > top.log_weight - 30.0));
        for start in starts {
            if !self.modes.iter().any(|mode| mode.attracts(&start)) {
                self.climb(start, false);
            }
        }
    }
}
