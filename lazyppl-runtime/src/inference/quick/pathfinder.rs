//! Climbs by L-BFGS, and keeps from each climb the normal with the greatest lower bound on the evidence.

use super::fit::{Normal, Part, weigh_draw};
use super::secants::{LowRank, Secants};
use crate::inference::adapt::{line_search, slope_at};
use crate::inference::search::Peak;
use crate::inference::slices::{difference, dot};
use crate::inference::{Chain, Flow, Point};
use crate::model::Site;

/// The spread of each climb's start, as a share of the prior's. Each known mode gets two more.
const SPREADS: [f64; 4] = [0.2, 0.4, 0.7, 1.0];
/// Those start at so many of their mode's standard deviations.
const BEYOND: f64 = 3.0;
const MOST_STEPS: [usize; 2] = [300, 5000];
/// A bound is estimated from so many draws along the way, and for the best of a climb.
const DRAWS: [usize; 2] = [5, 40];
/// A climb has reached its top when a step promises less than this.
const NO_GAIN: f64 = 1e-4;

/// The normals along one climb, and the point where it ended.
fn climb(
    chain: &mut Chain<'_>,
    (sites, start): (&[Site], &[f64]),
    variances: Option<Vec<f64>>,
    most_steps: usize,
    visit: &mut dyn FnMut(LowRank),
) -> Option<(Vec<f64>, bool)> {
    let mut here = Point::default();
    chain.begin_at(&mut here, sites);
    here.seeds.extend(start);
    chain.differentiate(&mut here, Flow::still());
    (here.log_weight.is_finite() && here.seeds.len() == sites.len()).then_some(())?;
    let mut slope = slope_at(&here);
    let steepest = slope.iter().fold(1.0, |most: f64, own| most.max(own.abs()));
    let mut secants = Secants::new(variances.unwrap_or(vec![steepest.recip(); sites.len()]));
    let mut promise = f64::INFINITY;
    for _ in 0..most_steps {
        let normal = secants.normal(&here.seeds, &slope);
        let direction = difference(&normal.mean, &here.seeds);
        promise = dot(&slope, &direction);
        visit(normal);
        let Some(next) = line_search(chain, &here, &slope, &direction) else {
            if promise < NO_GAIN || !secants.forget() {
                break;
            }
            continue;
        };
        let next_slope = slope_at(&next);
        secants.add(
            difference(&next.seeds, &here.seeds),
            difference(&slope, &next_slope),
        );
        (here, slope) = (next, next_slope);
    }
    Some((here.seeds, promise < NO_GAIN))
}

fn lower_bound(chain: &mut Chain<'_>, sites: &[Site], normal: &LowRank, draws: usize) -> f64 {
    let mut point = Point::default();
    let log_ratio = |_| {
        weigh_draw(chain, sites, normal, &mut point);
        point.log_weight - normal.log_excess(&point.seeds)
    };
    ((0..draws).map(log_ratio).sum::<f64>() / draws as f64).max(f64::NEG_INFINITY)
}

pub(super) fn parts(chain: &mut Chain<'_>, sites: &[Site], peaks: &[Peak]) -> Vec<Part> {
    let mut starts = Vec::new();
    for spread in SPREADS {
        starts.push((
            Vec::from_iter(sites.iter().map(|_| spread * chain.normal())),
            None,
        ));
    }
    for peak in peaks.iter().chain(peaks) {
        let (mut seeds, mut variances) = (peak.seeds.clone(), vec![1.0; sites.len()]);
        let own = peak
            .fit
            .draw(BEYOND, &mut chain.rng)
            .into_iter()
            .zip(peak.fit.conditional_sds());
        for (&slot, (seed, sd)) in peak.slots.iter().zip(own) {
            (seeds[slot], variances[slot]) = (seed, sd * sd);
        }
        starts.push((seeds, Some(variances)));
    }

    let mut parts: Vec<Part> = Vec::new();
    for (start, variances) in starts {
        let mut path = Vec::new();
        climb(
            chain,
            (sites, &start),
            variances,
            MOST_STEPS[0],
            &mut |normal| {
                path.push(normal);
                // A long climb keeps every other normal, which bounds its memory.
                if path.len() > 64 {
                    path = std::mem::take(&mut path).into_iter().step_by(2).collect();
                }
            },
        );
        let scored = path
            .into_iter()
            .map(|normal| (lower_bound(chain, sites, &normal, DRAWS[0]), normal));
        if let Some((_, best)) = scored.max_by(|a, b| a.0.total_cmp(&b.0)) {
            let bound = lower_bound(chain, sites, &best, DRAWS[1]);
            parts.extend(
                bound
                    .is_finite()
                    .then(|| -> Part { (Box::new(best), bound) }),
            );
        }
    }
    parts
}

/// Where a climb on the density of the draws' values ends, and whether that is a top.
pub(super) fn top_by_value(
    chain: &mut Chain<'_>,
    sites: &[Site],
    start: &[f64],
) -> (Vec<f64>, bool) {
    chain.evaluator.is_exploring = true;
    chain.start_script();
    chain.script().weighs_values = true;
    let top = climb(chain, (sites, start), None, MOST_STEPS[1], &mut drop);
    let (top, is_level) = top.unwrap_or_else(|| (start.to_vec(), false));
    let [below, above] = [start, &top].map(|seeds| {
        let mut point = Point::default();
        chain.begin_at(&mut point, sites);
        point.seeds.extend(seeds);
        chain.weigh(&mut point);
        point.log_weight - 0.5 * dot(seeds, seeds)
    });
    chain.end_script();
    (
        top,
        is_level && above - below < crate::inference::search::most_gain(sites.len()),
    )
}
