//! How hard the data pull on each draw, from a regression of its slope on its value.
//!
//! The slope holds the later draws' coordinates still. Its mean given the earlier draws is then the
//! slope with the later ones integrated out, so a chain of draws learns its backward messages.

use std::collections::BTreeMap;

use crate::model::Site;
use crate::model::centring::{Fit, Link, Pull, Sighting};

/// A draw keeps its seed unless the data have this much of its prior's precision, at its widest.
const LEAST_SHARE: f64 = 0.02;
/// If the outline is rough, the seed is better until the data have typically this much.
const LEAST_ROUGH_SHARE: f64 = 2.0;
/// A reading is not further than so many of its standard deviations from the draws.
const FURTHEST_READING: f64 = 4.0;

/// A draw's slope against its value, over the draws of a window.
#[derive(Clone, Debug, Default)]
pub(crate) struct Line {
    first: Option<Sighting>,
    count: f64,
    /// Of the value less the first, and of the slope.
    means: [f64; 2],
    /// Of the value, of value and slope, and of the slope, each about its mean.
    squares: [f64; 3],
    has_parents: bool,
    is_extreme: bool,
    widest: f64,
    log_spreads: f64,
}

impl Line {
    /// `slope` is that of the whole log density for the draw's coordinate.
    pub(crate) fn add(&mut self, sighting: Sighting, slope: f64) {
        let first = *self.first.get_or_insert(sighting);
        let point = [
            sighting.value - first.value,
            slope / sighting.rate + sighting.offset,
        ];
        self.count += 1.0;
        let before = [0, 1].map(|k| point[k] - self.means[k]);
        self.means = [0, 1].map(|k| self.means[k] + before[k] / self.count);
        for (square, (a, b)) in self.squares.iter_mut().zip([(0, 0), (0, 1), (1, 1)]) {
            *square += before[a] * (point[b] - self.means[b]);
        }
        self.has_parents |= (sighting.centre, sighting.spread) != (first.centre, first.spread);
        self.widest = self.widest.max(sighting.spread.abs());
        self.log_spreads += sighting.spread.abs().ln();
        // Near these, floats run out.
        self.is_extreme |= match sighting.link {
            Link::Identity => false,
            Link::Log => sighting.value.abs() > 100.0,
            Link::Logit => !(-100.0..12.0).contains(&sighting.value),
        };
    }

    /// Whether centring could help: for a draw with no parents it is only a change of scale.
    pub(crate) fn is_candidate(&self) -> bool {
        self.has_parents || self.first.is_some_and(|first| first.fit == Fit::Dear)
    }

    /// The precision of the pull, and the variance of that estimate.
    fn precision(&self) -> Option<(f64, f64)> {
        let [values, both, slopes] = self.squares;
        let precision = -both / values;
        let noise = (slopes + precision * both).max(0.0) / (self.count - 2.0);
        let error = noise / values + 1e-12 * precision * precision;
        let is_sound = precision.is_finite() && error.is_finite() && error > 0.0;
        (self.is_candidate() && !self.is_extreme && is_sound).then_some((precision, error))
    }

    fn pull(&self, family: Family) -> Option<Pull> {
        let ((own, error), first) = (self.precision()?, self.first?);
        let precision = own + (family.mean - own) * error / (error + family.variance);
        let slope = self.means[1];
        let precision = precision.max((slope / FURTHEST_READING).powi(2));
        let is_worth_it = match first.fit {
            Fit::Borrowed => true,
            Fit::Exact => precision * self.widest.powi(2) > LEAST_SHARE,
            _ => precision * (2.0 * self.log_spreads / self.count).exp() > LEAST_ROUGH_SHARE,
        };
        is_worth_it.then_some(Pull {
            anchor: first.value + self.means[0],
            slope,
            precision,
        })
    }
}

/// How the precisions of one call site's draws are spread.
#[derive(Clone, Copy)]
struct Family {
    mean: f64,
    variance: f64,
}

impl Family {
    /// By the moment estimate of DerSimonian and Laird.
    fn of(estimates: &[(f64, f64)]) -> Self {
        let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
            estimates.iter().map(|&(own, error)| term(own, error)).sum()
        };
        let mean_with = |variance: f64| {
            sum(&|own, error| own / (error + variance)) / sum(&|_, error| 1.0 / (error + variance))
        };
        let (weight, pooled) = (sum(&|_, error| 1.0 / error), mean_with(0.0));
        let excess =
            sum(&|own, error| (own - pooled).powi(2) / error) - (estimates.len() - 1) as f64;
        let variance =
            (excess / (weight - sum(&|_, error| (1.0 / error).powi(2) / weight))).max(0.0);
        let variance = if variance.is_finite() { variance } else { 0.0 };
        Self {
            mean: mean_with(variance),
            variance,
        }
    }
}

/// The pull on each site. One whose own draws say little borrows from the rest of its call site.
pub(crate) fn estimate_pulls(sites: &[Site], lines: &[Line]) -> Vec<(Site, Option<Pull>)> {
    let mut estimates: BTreeMap<u64, Vec<(f64, f64)>> = BTreeMap::new();
    for (site, line) in sites.iter().zip(lines) {
        if let Some(estimate) = line.precision() {
            estimates.entry(site.family()).or_default().push(estimate);
        }
    }
    let families = BTreeMap::from_iter(estimates.iter().map(|(&key, all)| (key, Family::of(all))));
    let pull = |(&site, line): (&Site, &Line)| {
        (
            site,
            families
                .get(&site.family())
                .and_then(|&family| line.pull(family)),
        )
    };
    sites.iter().zip(lines).map(pull).collect()
}
