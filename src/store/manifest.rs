//! `run.json`: what a saved run is, and whether it is finished.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::disk::damaged;
use crate::posterior::{Ending, FORMAT, Run};
use crate::sampler::MOST_CHAINS;
use crate::{Error, Result};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u32,
    pub(crate) status: Ending,
    #[serde(flatten)]
    pub(crate) run: Run,
}

impl Manifest {
    pub(super) fn new(run: &Run, status: Ending) -> Self {
        Self {
            format: FORMAT,
            status,
            run: run.clone(),
        }
    }

    pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Self> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let Version { format } =
            serde_json::from_slice(bytes).map_err(|error| damaged(path, error))?;
        if !(1..=FORMAT).contains(&format) {
            let message = format!(
                "{} is in format {format}, and this version of lazyppl reads formats 1 to {FORMAT}",
                path.display()
            );
            return Err(Error::storage(message));
        }
        let manifest: Self = serde_json::from_slice(bytes).map_err(|error| damaged(path, error))?;
        if !(1..=MOST_CHAINS).contains(&manifest.run.chains) {
            return Err(damaged(path, "the number of chains is out of range"));
        }
        Ok(manifest)
    }

    pub(super) fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).expect("numbers and text always serialise") + "\n"
    }

    /// A checksum of all that a chain's draws depend on, which ties its checkpoint to this run.
    pub(super) fn identity(&self) -> u32 {
        let Run {
            seed,
            warmup,
            sampler,
            inputs,
            ..
        } = &self.run;
        let parts = (seed, warmup, sampler, inputs);
        crc32fast::hash(&serde_json::to_vec(&parts).expect("numbers and text always serialise"))
    }

    /// The ways in which `wanted` is another run, its length aside.
    pub(super) fn differences(&self, wanted: &Run) -> Vec<String> {
        let own = &self.run;
        let mut found = Vec::new();
        let mut compare = |name: &str, saved: &dyn ToString, now: &dyn ToString| {
            let (saved, now) = (saved.to_string(), now.to_string());
            if saved != now {
                found.push(format!("the {name} was {saved} and is now {now}"));
            }
        };
        compare("seed", &own.seed, &wanted.seed);
        compare("number of chains", &own.chains, &wanted.chains);
        compare("warm-up", &own.warmup, &wanted.warmup);
        compare("sampler", &own.sampler, &wanted.sampler);
        let added = wanted
            .inputs
            .keys()
            .filter(|name| !own.inputs.contains_key(*name));
        for name in own.inputs.keys().chain(added) {
            let [saved, now] =
                [own, wanted].map(|run| run.inputs.get(name).map_or("not given", String::as_str));
            compare(name, &saved, &now);
        }
        found
    }
}
