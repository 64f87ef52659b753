//! The inputs that Gaussian processes were given.
//!
//! A process's seeds stand for its values at those inputs. Run on held-out data that name others,
//! the same seeds would give an unrelated function, so a run keeps note of them.

use std::collections::BTreeMap;
use std::panic::Location;

use serde::{Deserialize, Serialize};

/// A model may draw any number of processes, and a checkpoint must stay small.
const MOST_PROCESSES: usize = 1000;

/// The inputs of one process in one draw.
#[derive(Clone, Copy, Debug)]
pub struct NamedInputs {
    pub(crate) address: u64,
    pub(crate) hash: u64,
    /// The statement that drew the process.
    pub location: &'static Location<'static>,
}

/// For the address of each process in a chain's draws, the hash of its inputs unless they varied.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct KnownInputs(BTreeMap<u64, Option<u64>>);

impl KnownInputs {
    pub(crate) fn note(&mut self, &NamedInputs { address, hash, .. }: &NamedInputs) {
        if let Some(known) = self.0.get_mut(&address) {
            known.take_if(|known| *known != hash);
        } else if self.0.len() < MOST_PROCESSES {
            self.0.insert(address, Some(hash));
        }
    }

    /// Whether the chain always gave this process some other inputs.
    #[must_use]
    pub fn contradict(&self, inputs: &NamedInputs) -> bool {
        matches!(self.0.get(&inputs.address), Some(&Some(hash)) if hash != inputs.hash)
    }
}
