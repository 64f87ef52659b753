//! Where a local move puts the sites that it brings into being.
//!
//! A new cluster or segment drawn from a wide prior almost never fits. Warm-up keeps a histogram
//! of each call site's seeds, and newcomers are drawn from that, with the ratio corrected.

use lazyppl_ad::special::{normal_cdf, normal_quantile};
use serde::{Deserialize, Serialize};

use crate::model::Site;
use crate::model::trace::Redirect;

/// Each holds an equal share of the prior.
const BINS: usize = 64;
/// The prior keeps this share, so no seed is out of reach.
const PRIOR_SHARE: f64 = 0.2;
/// The histogram starts as this many draws' worth of the prior.
const PRIOR_DRAWS: f64 = 16.0;

/// The seeds seen at each call site, sorted by family.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Histograms(Vec<(u64, Vec<f64>)>);

/// For each call site, the proposal's CDF at the edges of the bins; sorted by family.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Guide(Vec<(u64, Vec<f64>)>);

fn bin_of(seed: f64) -> usize {
    ((normal_cdf(seed) * BINS as f64) as usize).min(BINS - 1)
}

impl Histograms {
    pub(super) fn add(&mut self, site: Site, seed: f64) {
        let index = self
            .0
            .binary_search_by_key(&site.family(), |known| known.0)
            .unwrap_or_else(|index| {
                self.0.insert(index, (site.family(), vec![0.0; BINS]));
                index
            });
        self.0[index].1[bin_of(seed)] += 1.0;
    }

    /// Makes a guide, and lets the counts so far fade.
    pub(super) fn make_guide(&mut self) -> Guide {
        let cdf = |counts: &[f64]| {
            let total = counts.iter().sum::<f64>() + PRIOR_DRAWS;
            let floor = (PRIOR_SHARE + (1.0 - PRIOR_SHARE) * PRIOR_DRAWS / total) / BINS as f64;
            let edges = counts.iter().scan(0.0, |sum, count| {
                *sum += floor + (1.0 - PRIOR_SHARE) * count / total;
                Some(*sum)
            });
            std::iter::once(0.0).chain(edges).collect()
        };
        let guide = Guide(
            self.0
                .iter()
                .map(|(family, counts)| (*family, cdf(counts)))
                .collect(),
        );
        self.0
            .iter_mut()
            .flat_map(|(_, counts)| counts)
            .for_each(|count| *count *= 0.6);
        guide
    }
}

impl Guide {
    fn cdf(&self, site: Site) -> Option<&[f64]> {
        let index = self
            .0
            .binary_search_by_key(&site.family(), |known| known.0)
            .ok()?;
        Some(&self.0[index].1)
    }

    /// The proposal's density over the prior's.
    pub(super) fn excess(&self, site: Site, seed: f64) -> f64 {
        self.cdf(site).map_or(1.0, |cdf| {
            let bin = bin_of(seed);
            (cdf[bin + 1] - cdf[bin]) * BINS as f64
        })
    }
}

impl Redirect for Guide {
    fn seed(&self, site: Site, uniform: f64) -> f64 {
        let share = self.cdf(site).map_or(uniform, |cdf| {
            let bin = cdf[1..BINS].partition_point(|&edge| edge <= uniform);
            (bin as f64 + (uniform - cdf[bin]) / (cdf[bin + 1] - cdf[bin])) / BINS as f64
        });
        normal_quantile(share.clamp(f64::EPSILON / 2.0, 1.0 - f64::EPSILON / 2.0))
    }
}
