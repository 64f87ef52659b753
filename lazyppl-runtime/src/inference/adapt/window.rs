//! The draws and gradients that the next metric will be estimated from.

use hashbrown::HashTable;
use serde::{Deserialize, Serialize};

use super::Terrain;
use crate::inference::slices::{dot, sum_of_squares};
use crate::inference::{Chain, Point};
use crate::model::Site;

/// Past its capacity a window is thinned, which bounds its memory and the estimate's cost.
const MOST_DRAWS: usize = 256;
const DRAWS_FOR_PERSISTENCE: usize = 40;

/// What one site held in the draws that read it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Column {
    pub(super) site: Site,
    pub(super) seeds: Vec<f64>,
    /// Of the whole log density, prior included.
    pub(super) slopes: Vec<f64>,
}

impl Column {
    /// Between one draw and the next: of the seed, and of its distance from its mean.
    fn correlations(&self) -> [f64; 2] {
        let less_mean = |values: &mut Vec<f64>| {
            let mean = values.iter().sum::<f64>() / values.len() as f64;
            values.iter_mut().for_each(|value| *value -= mean);
        };
        let mut values = self.seeds.clone();
        [(); 2].map(|()| {
            less_mean(&mut values);
            let correlation =
                dot(&values[1..], &values[..values.len() - 1]) / sum_of_squares(&values);
            values.iter_mut().for_each(|value| *value = value.abs());
            correlation
        })
    }

    /// The sums of seed times seed, seed times slope and slope times slope, each about its mean.
    pub(super) fn products(&self) -> [f64; 3] {
        // Measured from the first value, so that equal values give exactly 0.
        let [seeds, slopes] = [&self.seeds, &self.slopes].map(|values| {
            let mean =
                values.iter().map(|value| value - values[0]).sum::<f64>() / values.len() as f64;
            values.iter().map(move |value| value - values[0] - mean)
        });
        seeds
            .zip(slopes)
            .fold([0.0; 3], |[a, b, c], (seed, slope)| {
                [a + seed * seed, b + seed * slope, c + slope * slope]
            })
    }
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Window {
    pub(super) columns: Vec<Column>,
    pub(super) draws: usize,
    /// One offer in `2^thinning` is kept.
    thinning: u32,
    offers: u64,
    #[serde(skip)]
    index: HashTable<usize>,
    #[serde(skip)]
    point: Point,
}

impl Window {
    pub(crate) fn clear(&mut self) {
        *self = Self {
            point: std::mem::take(&mut self.point),
            ..Self::default()
        };
    }

    pub(crate) fn draws(&self) -> usize {
        self.draws
    }

    /// Whether every draw read these sites, in this order, and no others.
    pub(crate) fn holds_just(&self, sites: &[Site]) -> bool {
        let is_whole = |column: &Column| column.seeds.len() == self.draws;
        self.columns.iter().all(is_whole)
            && self.columns.iter().map(|column| &column.site).eq(sites)
    }

    pub(crate) fn read_seeds(&self, draw: usize, seeds: &mut Vec<f64>) {
        seeds.clear();
        seeds.extend(self.columns.iter().map(|column| column.seeds[draw]));
    }

    pub(crate) fn slope(&self, column: usize, draw: usize) -> f64 {
        self.columns[column].slopes[draw]
    }

    /// How many transitions the slowest site takes for one effective draw, of itself or its square.
    pub(crate) fn persistence(&self) -> f64 {
        if self.draws < DRAWS_FOR_PERSISTENCE {
            return 1.0;
        }
        let whole = || {
            self.columns
                .iter()
                .filter(|column| column.seeds.len() == self.draws)
        };
        let highest = whole().flat_map(Column::correlations).fold(0.0, f64::max);
        // The highest of many is high by chance, by about this much on the scale of Fisher's z.
        let chance = (2.0 * (whole().count().max(1) as f64).ln() / self.draws as f64).sqrt();
        let correlation = (highest.min(0.999).atanh() - chance).max(0.0).tanh();
        f64::from(1 << self.thinning) * (1.0 + correlation) / (1.0 - correlation)
    }

    /// The Fisher divergence of the draws from the nearest normal with no correlations.
    pub(crate) fn misfit(&self) -> f64 {
        let of_site = |column: &Column| {
            let [seeds, both, slopes] = column.products();
            (seeds * slopes).sqrt() + both
        };
        self.columns.iter().map(of_site).sum::<f64>() / self.draws as f64
    }

    /// Adds the chain's position. This starts a transition.
    pub(crate) fn add_state(&mut self, chain: &mut Chain<'_>, terrain: Terrain) {
        if self.takes_offer() {
            let mut point = std::mem::take(&mut self.point);
            chain.begin_with_gradient(&mut point);
            self.add(&chain.sites(), &point, terrain);
            self.point = point;
        }
    }

    /// Adds a point of the transition that has just ended.
    pub(crate) fn add_point(&mut self, chain: &Chain<'_>, point: &Point, terrain: Terrain) {
        if self.takes_offer() {
            self.add(&chain.sites(), point, terrain);
        }
    }

    fn takes_offer(&mut self) -> bool {
        if self.draws == MOST_DRAWS {
            self.thin();
        }
        self.offers += 1;
        self.offers.is_multiple_of(1 << self.thinning)
    }

    fn thin(&mut self) {
        for values in self
            .columns
            .iter_mut()
            .flat_map(|column| [&mut column.seeds, &mut column.slopes])
        {
            // Rounding down, so that an incomplete column stays incomplete.
            let mut keeps = true;
            values.retain(|_| {
                keeps = !keeps;
                keeps
            });
        }
        self.draws /= 2;
        self.thinning += 1;
    }

    fn add(&mut self, sites: &[Site], point: &Point, terrain: Terrain) {
        let mut expected = 0;
        for slot in point.reads() {
            let (site, seed, slope) = (sites[slot], point.seeds[slot], point.gradient[slot]);
            if terrain == Terrain::Rough && slope == 0.0 {
                continue;
            }
            let index = match self.columns.get(expected) {
                Some(column) if column.site == site => expected,
                _ => self.locate(site),
            };
            expected = index + 1;
            self.columns[index].seeds.push(seed);
            self.columns[index].slopes.push(slope - seed);
        }
        self.draws += 1;
    }

    fn locate(&mut self, site: Site) -> usize {
        let columns = &self.columns;
        let hash = |&index: &usize| columns[index].site.address();
        for index in self.index.len()..columns.len() {
            self.index.insert_unique(hash(&index), index, hash);
        }
        let known = self
            .index
            .find(site.address(), |&index| columns[index].site == site)
            .copied();
        known.unwrap_or_else(|| {
            self.columns.push(Column {
                site,
                seeds: Vec::new(),
                slopes: Vec::new(),
            });
            self.columns.len() - 1
        })
    }
}
