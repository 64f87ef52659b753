//! The search's modes, climbed to the very top for the quick answers.

use super::Atlas;
use super::ascent::{Ascent, Summit};
use super::scout::{Scout, Spot};
use crate::inference::Chain;
use crate::inference::adapt::{Gaussian, ascend, move_inwards};
use crate::model::Site;
use crate::sorting::Arrange;

/// So many of the heaviest modes are climbed.
const MOST_PEAKS: usize = 8;
/// A round of scans for higher tops has so many points in all. Another follows one that gains.
const SCAN_POINTS: usize = 8000;
const SCAN_ROUNDS: usize = 3;
const CLIMBS_FROM_A_SCAN: usize = 2;
/// A top this far below the best is no sign that there may be a higher one.
const NEGLIGIBLE: f64 = 10.0;
/// A top that is this much higher than the seeds' mode is far from the
/// posterior's mass. Usually it is only where floats run out, on a density without bound.
pub(crate) fn most_gain(sites: usize) -> f64 {
    10.0 + 2.0 * sites as f64
}

/// A top, and the normal with its curvature.
#[derive(Clone, Debug)]
pub(crate) struct Peak {
    pub(crate) sites: Vec<Site>,
    pub(crate) seeds: Vec<f64>,
    pub(crate) height: f64,
    /// The seeds that the normal is for. The weight ignores the others.
    pub(crate) slots: Vec<usize>,
    pub(crate) fit: Gaussian,
    pub(crate) is_converged: bool,
}

impl Peak {
    fn new(summit: Summit) -> Self {
        Self {
            height: summit.spot.height(),
            sites: summit.spot.sites,
            seeds: summit.spot.seeds,
            slots: summit.slots,
            fit: summit.fit,
            is_converged: summit.is_converged,
        }
    }

    fn is_same(&self, other: &Self) -> bool {
        let own = Vec::from_iter(other.slots.iter().map(|&slot| other.seeds[slot]));
        self.slots == other.slots && self.fit.distance(&own) < 0.1
    }
}

fn climb(scout: &mut Scout<'_, '_>, start: Spot) -> Option<Peak> {
    let steps = 40 + 6 * start.sites.len();
    let mut ascent = Ascent::new(scout, start, 1.0)?;
    ascent.follow_slopes(None, steps, &mut |_| false);
    let summit = ascent.finish()?;
    let mut ascent = Ascent::new(scout, summit.spot.clone(), 1.0)?;
    ascent.polish(&summit.fit);
    Some(Peak::new(ascent.finish().unwrap_or(summit)))
}

/// The modes of the seeds' posterior. A model that was too large to search gets one climb.
pub(crate) fn peaks(chain: &mut Chain<'_>, atlas: &Atlas) -> Vec<Peak> {
    let mut starts = Vec::from_iter(atlas.all().take(MOST_PEAKS).map(|mode| mode.spot()));
    if starts.is_empty() {
        move_inwards(chain);
    }
    let mut scout = Scout::new(chain);
    if starts.is_empty() {
        scout.point = ascend(scout.chain).0;
        starts.extend(scout.spot());
    }
    let mut peaks: Vec<Peak> = Vec::new();
    for peak in starts
        .into_iter()
        .filter_map(|start| climb(&mut scout, start))
    {
        let fits = peaks.first().is_none_or(|first| first.sites == peak.sites);
        if fits && !peaks.iter().any(|known| known.is_same(&peak)) {
            peaks.push(peak);
        }
    }
    if peaks.iter().any(|peak| peak.is_converged) {
        peaks.retain(|peak| peak.is_converged);
    }
    peaks
}

/// The highest mode of the density of the draws' values that is found from `peaks`, and whether
/// that density has other tops than theirs. A spike in a prior is such a top: it is level ground
/// to the seeds, so it is sought along each of them.
pub(crate) fn peak_by_value(chain: &mut Chain<'_>, peaks: &[Peak]) -> Option<(Peak, bool)> {
    let mut scout = Scout::new(chain);
    scout.chain.script().weighs_values = true;
    let top_from = |scout: &mut Scout<'_, '_>, start: Spot| {
        let most = start.height() + most_gain(start.sites.len());
        let mut top = climb(scout, start)?;
        top.is_converged &= top.height < most;
        Some(top)
    };
    let rank = |peak: &Peak| (peak.is_converged, peak.height);
    let from_peak = |peak: &Peak| {
        let start = scout.try_at(&peak.sites, &peak.seeds)?;
        top_from(&mut scout, start)
    };
    let known = Vec::from_iter(peaks.iter().filter_map(from_peak));
    let mut best = known
        .iter()
        .reduce(|a, b| if rank(b) > rank(a) { b } else { a })?
        .clone();
    let (points, mut has_rivals) = (
        (SCAN_POINTS / best.sites.len().max(1)).clamp(8, 2000),
        false,
    );
    for _ in 0..SCAN_ROUNDS {
        let before = best.height;
        for slot in best.slots.clone() {
            let top = scout.try_at(&best.sites, &best.seeds)?;
            let starts = scout.scan(&top, slot, points).into_iter();
            let mut starts = Vec::from_iter(starts.filter(|start| start.sites == top.sites));
            starts.arrange_by(|a, b| b.height().total_cmp(&a.height()));
            for start in starts.into_iter().take(CLIMBS_FROM_A_SCAN) {
                let Some(found) = top_from(&mut scout, start) else {
                    continue;
                };
                let is_new = !known.iter().any(|peak| peak.is_same(&found));
                has_rivals |= is_new && found.height > best.height - NEGLIGIBLE;
                if rank(&found) > rank(&best) {
                    best = found;
                }
            }
        }
        if best.height < before + 0.01 {
            break;
        }
    }
    Some((best, has_rivals))
}
