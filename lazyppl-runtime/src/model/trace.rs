//! Maps addresses to dense slots, so that kernels work on plain vectors.

use std::fmt::Debug;
use std::sync::Arc;

use hashbrown::HashTable;

use super::Site;

/// Up to this many slots, a scan beats building the hash table.
const SCAN_LIMIT: usize = 48;

/// How fast each site turns, relative to the trajectory's angle.
pub(crate) trait Speeds: Debug + Send + Sync {
    fn speed(&self, site: Site) -> f64;
}

/// A proposal other than the prior for the sites that a move reads for the first time.
pub(crate) trait Redirect: Debug + Send + Sync {
    /// The proposal's quantile.
    fn seed(&self, site: Site, uniform: f64) -> f64;
}

/// What has happened so far in this transition to a site that nothing has read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum Drift {
    #[default]
    Still,
    /// Position and momentum were multiplied by this matrix.
    Linear([[f64; 2]; 2]),
    /// They were rotated by this angle times the site's speed.
    Turned(f64),
}

pub(crate) fn rotation(angle: f64) -> [[f64; 2]; 2] {
    let (sin, cos) = angle.sin_cos();
    [[cos, sin], [-sin, cos]]
}

/// The last run that read a slot, and the slot's node on that run's tape.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Mark {
    pub(crate) run: u64,
    pub(crate) node: u32,
}

/// The sites that a transition has met so far, and what the current run has read of them.
#[derive(Debug, Default)]
pub(crate) struct Trace {
    pub(crate) sites: Vec<Site>,
    pub(crate) seeds: Vec<f64>,
    pub(crate) marks: Vec<Mark>,
    /// The slots read by this run, each once, in order.
    pub(crate) reads: Vec<u32>,
    pub(crate) run: u64,
    /// Determines the seed and momentum of every site without a slot.
    pub(crate) key: u64,
    pub(crate) drift: Drift,
    pub(crate) speeds: Option<Arc<dyn Speeds>>,
    pub(crate) redirect: Option<Arc<dyn Redirect>>,
    /// Slots are in the order of an earlier run, so the next read is usually of this one.
    pub(crate) expected: usize,
    /// Holds the first `index.len()` slots.
    index: HashTable<u32>,
}

impl Trace {
    pub(crate) fn load(&mut self, sites: &[Site]) {
        self.sites.clear();
        self.sites.extend_from_slice(sites);
        self.marks.resize(sites.len(), Mark::default());
        self.index.clear();
    }

    /// Forgets the slots from `len` on.
    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        for slot in len..self.index.len() {
            let entry = self
                .index
                .find_entry(self.sites[slot].address(), |&s| s as usize == slot);
            if let Ok(entry) = entry {
                entry.remove();
            }
        }
        self.sites.truncate(len);
        self.marks.truncate(len);
    }

    #[inline]
    pub(crate) fn start_run(&mut self) {
        self.run += 1;
        self.expected = 0;
        self.reads.clear();
    }

    pub(crate) fn find(&mut self, site: Site) -> Option<usize> {
        let (sites, address) = (&self.sites, site.address());
        if sites.len() <= SCAN_LIMIT {
            return sites.iter().position(|known| known.address() == address);
        }
        // Addresses are already hashes.
        let hash = |&slot: &u32| sites[slot as usize].address();
        for slot in self.index.len() as u32..sites.len() as u32 {
            self.index.insert_unique(hash(&slot), slot, hash);
        }
        self.index
            .find(address, |slot| hash(slot) == address)
            .map(|&slot| slot as usize)
    }

    /// Gives `site` a slot, but no entry in `seeds`.
    pub(crate) fn add(&mut self, site: Site) -> usize {
        self.sites.push(site);
        self.marks.push(Mark::default());
        self.sites.len() - 1
    }

    /// Gives `site` a slot and a seed, in the middle of a run.
    pub(crate) fn plant(&mut self, site: Site, seed: f64) -> usize {
        self.seeds.push(seed);
        self.add(site)
    }

    /// The seed and momentum that a site without a slot had when the transition began.
    pub(crate) fn origin(&self, site: Site) -> [f64; 2] {
        [site.fresh_seed(self.key), site.fresh_seed(!self.key)]
    }

    /// Carries `origin` to the present, as if the site had been integrated with no gradient.
    pub(crate) fn catch_up(&self, site: Site, origin: [f64; 2], drift: Drift) -> [f64; 2] {
        let matrix = match drift {
            Drift::Still => return origin,
            Drift::Linear(matrix) => matrix,
            Drift::Turned(angle) => rotation(
                angle
                    * self
                        .speeds
                        .as_ref()
                        .map_or(1.0, |speeds| speeds.speed(site)),
            ),
        };
        matrix.map(|row| row[0] * origin[0] + row[1] * origin[1])
    }

    /// The present seed of a site without a slot.
    pub(crate) fn unseen_seed(&self, site: Site) -> f64 {
        match (self.drift, &self.redirect) {
            (Drift::Still, None) => site.fresh_seed(self.key),
            (Drift::Still, Some(redirect)) => redirect.seed(site, site.fresh_uniform(self.key)),
            (drift, _) => self.catch_up(site, self.origin(site), drift)[0],
        }
    }
}
