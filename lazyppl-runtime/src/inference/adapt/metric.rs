//! How far each site moves in one step.

use serde::{Deserialize, Serialize};

use super::bend::Bend;
use crate::inference::slices::{add_scaled, dot};
use crate::model::Site;
use crate::model::trace::Speeds;

/// A scale for one address.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct SiteScale {
    pub(crate) site: Site,
    pub(crate) scale: f64,
}

/// A fixed block of sites takes ordinary leapfrog steps in whitened coordinates. Every other site
/// turns by its scale times the step's angle, so that the unread ones cancel from the energy.
///
/// All of it is a function of the address, never of the chain's state.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Metric {
    pub(crate) block: Vec<SiteScale>,
    pub(crate) correlation: Option<Correlation>,
    #[serde(default)]
    pub(crate) bend: Option<Bend>,
    /// How much wider than the metric makes it the widest site of the block is.
    #[serde(default)]
    pub(crate) reach: f64,
    /// The places in the block of the sites that are far wider.
    #[serde(default)]
    pub(crate) wide: Vec<usize>,
    /// Sorted by address.
    pub(crate) others: Vec<SiteScale>,
    /// The scale that an unseen address inherits, sorted by family.
    pub(crate) families: Vec<(u64, f64)>,
    /// The scale in any other family: 0 holds it still.
    pub(crate) fallback: f64,
}

impl Metric {
    pub(crate) fn unit() -> Self {
        Self {
            fallback: 1.0,
            ..Self::default()
        }
    }

    pub(crate) fn family_scale(&self, family: u64) -> Option<f64> {
        let found = self
            .families
            .binary_search_by_key(&family, |&(known, _)| known);
        found.ok().map(|index| self.families[index].1)
    }

    pub(crate) fn moves_nothing(&self) -> bool {
        self.fallback == 0.0 && self.families.is_empty() && self.block.is_empty()
    }

    pub(crate) fn describe(&self) -> String {
        let linear = match &self.correlation {
            None => "a diagonal metric".into(),
            Some(Correlation::Dense { .. }) => "a dense metric".into(),
            Some(Correlation::LowRank { stretches, .. }) => {
                format!("a metric of rank {}", stretches.len())
            }
        };
        linear
            + if self.bend.is_some() {
                " along a curve"
            } else {
                ""
            }
    }
}

impl Speeds for Metric {
    fn speed(&self, site: Site) -> f64 {
        match self
            .others
            .binary_search_by_key(&site.address(), |known| known.site.address())
        {
            Ok(index) => self.others[index].scale,
            Err(_) => self.family_scale(site.family()).unwrap_or(self.fallback),
        }
    }
}

/// The symmetric square root of the block's covariance, once each site is divided by its scale.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Correlation {
    Dense {
        rows: Vec<f64>,
    },
    /// The identity, but for a stretch along each of a few orthonormal directions.
    LowRank {
        directions: Vec<f64>,
        stretches: Vec<f64>,
    },
}

impl Correlation {
    /// Replaces ones by the diagonal of the covariance.
    pub(super) fn write_variances(&self, variances: &mut [f64]) {
        let size = variances.len();
        match self {
            Self::Dense { rows } => {
                for (row, variance) in rows.chunks_exact(size).zip(variances) {
                    *variance = dot(row, row);
                }
            }
            Self::LowRank {
                directions,
                stretches,
            } => {
                for (direction, stretch) in directions.chunks_exact(size).zip(stretches) {
                    for (variance, along) in variances.iter_mut().zip(direction) {
                        *variance += (stretch * stretch - 1.0) * along * along;
                    }
                }
            }
        }
    }

    #[inline]
    pub(crate) fn apply(&self, vector: &[f64], result: &mut [f64]) {
        match self {
            Self::Dense { rows } => {
                for (row, result) in rows.chunks_exact(vector.len()).zip(result) {
                    *result = dot(row, vector);
                }
            }
            Self::LowRank {
                directions,
                stretches,
            } => {
                result.copy_from_slice(vector);
                for (direction, stretch) in directions.chunks_exact(vector.len()).zip(stretches) {
                    let excess = (stretch - 1.0) * dot(direction, vector);
                    add_scaled(result, excess, direction);
                }
            }
        }
    }
}
