//! Names sites by the turn of the loop that they are drawn in.
//!
//! `if on { sample!(..) }` is addressed by how often it has run, so one flip of `on` hands every
//! later draw its neighbour's seed. Named after the latest `on`, each keeps its own.

use crate::model::Site;

#[derive(Clone, Debug)]
pub(crate) struct Anchor {
    /// The family that counts the turns.
    family: u64,
    latest: Option<Site>,
    /// How many sites of each other family this turn has read.
    counts: Vec<(u64, u64)>,
}

impl Anchor {
    pub(crate) fn on(family: u64) -> Self {
        Self {
            family,
            latest: None,
            counts: Vec::new(),
        }
    }

    pub(super) fn start_run(&mut self) {
        self.latest = None;
    }

    #[inline]
    pub(super) fn rename(&mut self, site: Site) -> Site {
        let family = site.family();
        if family == self.family {
            self.latest = Some(site);
            self.counts.clear();
            return site;
        }
        let Some(latest) = self.latest else {
            return site;
        };
        let known = self.counts.iter().position(|known| known.0 == family);
        let index = known.unwrap_or_else(|| {
            self.counts.push((family, 0));
            self.counts.len() - 1
        });
        self.counts[index].1 += 1;
        site.moved_to(latest.element(family).element(self.counts[index].1))
    }
}
