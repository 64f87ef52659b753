//! The levels that a run was fitted to, which new rows are compared with.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::census::Census;

/// A model may draw by name any number of times, and a checkpoint must stay small.
const MOST_ADDRESSES: usize = 100_000;
const MOST_LISTS: usize = 1000;

/// The levels of each factor in some draws. Where they varied from draw to draw there are none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct KnownLevels {
    lists: Vec<Arc<[String]>>,
    /// By the address of a draw by name, a place in `lists`.
    named: BTreeMap<u64, Option<usize>>,
    /// The same for the factors whose order the model could see, by their rank in that.
    numbered: BTreeMap<u64, Option<usize>>,
}

fn agree(places: &mut BTreeMap<u64, Option<usize>>, key: u64, place: Option<usize>) {
    if let Some(known) = places.get_mut(&key) {
        known.take_if(|known| Some(*known) != place);
    } else if places.len() < MOST_ADDRESSES {
        places.insert(key, place);
    }
}

impl KnownLevels {
    /// Whether no factor was used, or the draws are of a release that kept no note of them.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.lists.is_empty()
    }

    /// The different lists of levels.
    #[must_use]
    pub fn lists(&self) -> &[Arc<[String]>] {
        &self.lists
    }

    fn place_of(&mut self, names: &Arc<[String]>) -> Option<usize> {
        let is_same = |list: &Arc<[String]>| Arc::ptr_eq(list, names) || list == names;
        if let Some(place) = self.lists.iter().position(is_same) {
            // The next comparison is then of pointers.
            self.lists[place] = Arc::clone(names);
            return Some(place);
        }
        (self.lists.len() < MOST_LISTS).then(|| {
            self.lists.push(Arc::clone(names));
            self.lists.len() - 1
        })
    }

    pub(crate) fn note(&mut self, census: &Census) {
        for (address, levels) in &census.named {
            let place = self.place_of(&levels.names);
            agree(&mut self.named, *address, place);
        }
        for (rank, numbered) in (0..).zip(&census.numbered) {
            let place = self.place_of(&numbered.levels.names);
            agree(&mut self.numbered, rank, place);
        }
    }

    /// Adds what another chain knows.
    pub fn merge(&mut self, other: &Self) {
        let places = Vec::from_iter(other.lists.iter().map(|list| self.place_of(list)));
        for (own, other) in [
            (&mut self.named, &other.named),
            (&mut self.numbered, &other.numbered),
        ] {
            for (&key, place) in other {
                agree(own, key, place.and_then(|place| *places.get(place)?));
            }
        }
    }

    pub(super) fn drawn_at(&self, address: u64) -> Option<&Arc<[String]>> {
        self.lists.get((*self.named.get(&address)?)?)
    }

    pub(super) fn numbered(&self, rank: usize) -> Option<&Arc<[String]>> {
        self.lists.get((*self.numbered.get(&(rank as u64))?)?)
    }
}
