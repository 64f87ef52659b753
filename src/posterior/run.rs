//! What was asked of a run, and how it ended.

use std::collections::BTreeMap;

use lazyppl_runtime::__private::engine::Dated;
use serde::{Deserialize, Serialize};

/// The settings of a run, with nothing left to a default. `run.json` stores them as they stand.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Run {
    pub(crate) seed: u64,
    pub(crate) chains: usize,
    pub(crate) warmup: usize,
    /// The draws asked of each chain.
    pub(crate) draws: usize,
    /// The kernel's name, with its settings.
    pub(crate) sampler: String,
    pub(crate) site_limit: usize,
    #[serde(skip, default = "cores")]
    pub(crate) threads: usize,
    pub(crate) target_ess: Option<usize>,
    /// What else the draws depend on, such as the data, by name.
    pub(crate) inputs: BTreeMap<String, String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) data: Option<DataAccount>,
    /// The format in which the run was begun.
    #[serde(default = "format_1")]
    pub(crate) first_format: u32,
}

/// The file that a program read, and what the reader said of it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct DataAccount {
    pub(crate) name: String,
    pub(crate) rows: Option<usize>,
    pub(crate) notices: Vec<String>,
    pub(crate) warnings: Vec<String>,
    /// How it was read, to read it so again.
    #[cfg(feature = "cli")]
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) reading: Option<crate::data::Guesses>,
}

/// The version of every file of a saved run.
pub(crate) const FORMAT: u32 = 3;

fn format_1() -> u32 {
    1
}

impl Run {
    /// `model` as this run's draws know it.
    pub(crate) fn dated<'a, M: ?Sized>(&self, model: &'a M) -> Dated<'a, M> {
        Dated::new(model, self.first_format)
    }
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Ending {
    Complete,
    /// Interrupted, killed, or still running.
    Incomplete,
    TimeLimit,
    /// The target precision would take more draws than can be diagnosed.
    SizeLimit,
}

pub(crate) fn cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
