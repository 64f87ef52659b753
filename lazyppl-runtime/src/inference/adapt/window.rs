//! The draws and gradients that the next metric will be estimated from.

use hashbrown::HashTable;
use serde::{Deserialize, Serialize};

use super::Terrain;
use crate::inference::{Chain, Point};
use crate::model::Site;

/// Past its capacity a window is thinned, which bounds its memory and the estimate's cost.
const MOST_DRAWS: usize = 256;

/// What one site held in the draws that read it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Column {
    pub(super) site: Site,
    pub(super) seeds: Vec<f64>,
    /// Of the whole log density, prior included.
    pub(super) slopes: Vec<f64>,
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
