//! A mixture of normals that stands in for the posterior of the seeds.

use std::fmt::Debug;
use std::sync::Arc;

use lazyppl_ad::log_sum_exp;
use serde::{Deserialize, Serialize};

use super::pathfinder;
use crate::inference::chain::find_start;
use crate::inference::findings::QuickMethod;
use crate::inference::search::{Atlas, Peak, Shape, peak_by_value, peaks, survey};
use crate::inference::{Chain, Point, psis};
use crate::model::{Site, Stop};

/// A curvature costs the cube of the number of sites, so a model with more gets none.
const MOST_CURVED: usize = 1500;
/// Pareto k is from so many draws.
const CHECKS: usize = 2000;
/// Log weights that all lie within this of each other have no tail to fit, and need none.
const LEVEL: f64 = 0.05;

pub(super) trait Normal: Debug + Send + Sync {
    /// Gives standard normal `seeds` this distribution.
    fn draw(&self, chain: &mut Chain<'_>, seeds: &mut [f64]);

    /// The log of the density over that of the seeds' prior.
    fn log_excess(&self, seeds: &[f64]) -> f64;
}

impl Normal for Peak {
    fn draw(&self, chain: &mut Chain<'_>, seeds: &mut [f64]) {
        let own = self.fit.draw(1.0, &mut chain.rng);
        (self.slots.iter().zip(own)).for_each(|(&slot, seed)| seeds[slot] = seed);
    }

    fn log_excess(&self, seeds: &[f64]) -> f64 {
        let own = Vec::from_iter(self.slots.iter().map(|&slot| seeds[slot]));
        self.fit.log_excess(1.0, &own)
    }
}

/// A normal, and an estimate of the log mass near it.
pub(super) type Part = (Box<dyn Normal>, f64);

#[derive(Debug)]
pub(super) struct Fit {
    pub(super) sites: Vec<Site>,
    /// With the logarithms of their shares.
    parts: Vec<Part>,
    /// The mode if that was asked for, and otherwise any point with weight.
    pub(super) top: Vec<f64>,
    pub(super) is_converged: bool,
    pub(super) doubt: Option<Doubt>,
    pub(super) pareto_k: f64,
}

/// Why a mode may not be the highest.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) enum Doubt {
    OneClimb,
    Rivals,
}

fn refuse(reason: &str, remedy: &str) -> ! {
    Stop::Unsuited(format!(
        "a quick answer cannot be given, as {reason}; use {remedy}"
    ))
    .raise()
}

impl Fit {
    /// Like the search, it has a seed of its own, and the chains of one process share it.
    pub(super) fn shared(chain: &mut Chain<'_>, method: QuickMethod) -> Arc<Self> {
        let (shape, atlas) = survey(chain);
        if !matches!(shape, Shape::Smooth | Shape::Modes) {
            refuse(shape.describe(), "the default sampler");
        }
        chain.shared_work(1 + method as usize, |own| {
            Arc::new(Self::new(own, &atlas, method))
        })
    }

    fn new(chain: &mut Chain<'_>, atlas: &Atlas, method: QuickMethod) -> Self {
        let lost = || refuse("no climb found a normal that fits", "the default sampler");
        find_start(chain).unwrap_or_else(|_| lost());
        let is_large = chain.state.sites.len() > MOST_CURVED;
        if is_large && method == QuickMethod::Laplace {
            let reason =
                format!("the model has over {MOST_CURVED} sites, too many for a curvature");
            refuse(&reason, "Pathfinder or the default sampler");
        }
        let mut found = if is_large || method == QuickMethod::Pathfinder && atlas.modes() == 0 {
            Vec::new()
        } else {
            peaks(chain, atlas)
        };
        found.retain(|peak| peak.height.is_finite());
        let sites = found
            .first()
            .map_or(&chain.state.sites, |peak| &peak.sites)
            .clone();
        chain.evaluator.is_exploring = true;
        let mut parts = if is_large || method == QuickMethod::Pathfinder {
            pathfinder::parts(chain, &sites, &found)
        } else {
            let part = |peak: &Peak| -> Part {
                (Box::new(peak.clone()), peak.height + peak.fit.log_volume())
            };
            found.iter().map(part).collect()
        };
        let total = log_sum_exp(parts.iter().map(|part| part.1)).value();
        if !total.is_finite() {
            lost();
        }
        parts.iter_mut().for_each(|part| part.1 -= total);
        let mut fit = Self {
            sites,
            parts,
            top: Vec::new(),
            is_converged: true,
            doubt: None,
            pareto_k: 0.0,
        };
        fit.check(chain);
        if fit.top.len() != fit.sites.len() {
            lost();
        }
        if method == QuickMethod::Mode {
            let (peak, has_rivals) = peak_by_value(chain, &found).unzip();
            let peak = peak.map(|peak| (peak.seeds, peak.is_converged));
            fit.doubt = match (has_rivals, atlas.modes()) {
                (Some(true), _) => Some(Doubt::Rivals),
                (_, 0) => Some(Doubt::OneClimb),
                _ => None,
            };
            (fit.top, fit.is_converged) =
                peak.unwrap_or_else(|| pathfinder::top_by_value(chain, &fit.sites, &fit.top));
        }
        fit
    }

    fn check(&mut self, chain: &mut Chain<'_>) {
        let (mut point, mut best) = (Point::default(), f64::NEG_INFINITY);
        let mut log_ratios = Vec::with_capacity(CHECKS);
        for _ in 0..CHECKS {
            log_ratios.push(self.draw(chain, &mut point));
            if point.log_weight > best {
                best = point.log_weight;
                self.top.clone_from(&point.seeds);
            }
        }
        let (least, most) = (log_ratios.iter())
            .fold((f64::MAX, f64::MIN), |(least, most), &own| {
                (least.min(own), most.max(own))
            });
        if most - least > LEVEL {
            // Stored findings hold no infinity.
            self.pareto_k = psis::smooth(&mut log_ratios, 1.0).min(99.0);
        }
    }

    pub(super) fn log_excess(&self, seeds: &[f64]) -> f64 {
        let term = |(normal, log_share): &Part| log_share + normal.log_excess(seeds);
        log_sum_exp(self.parts.iter().map(term)).value()
    }

    /// Runs the model at a draw, and gives the log of the posterior's density over the fit's.
    pub(super) fn draw(&self, chain: &mut Chain<'_>, point: &mut Point) -> f64 {
        let chosen = chain.choose(1.0, self.parts.iter().map(|part| part.1.exp()));
        weigh_draw(
            chain,
            &self.sites,
            &*self.parts[chosen.unwrap_or(0)].0,
            point,
        );
        point.log_weight - self.log_excess(&point.seeds)
    }
}

/// Runs the model at a draw from `normal`.
pub(super) fn weigh_draw(
    chain: &mut Chain<'_>,
    sites: &[Site],
    normal: &dyn Normal,
    point: &mut Point,
) {
    chain.begin_at(point, sites);
    point.seeds.extend(sites.iter().map(|_| chain.normal()));
    normal.draw(chain, &mut point.seeds);
    chain.weigh(point);
    if point.log_weight.is_finite() && [point.seeds.len(), point.reads.len()] != [sites.len(); 2] {
        refuse(Shape::ChangesDimension.describe(), "the default sampler");
    }
    point.seeds.truncate(sites.len());
}
