//! What a chain has to say besides its draws.

use serde::{Deserialize, Serialize};

use crate::inference::Evidence;
use crate::model::Fault;

/// States rejected at one statement for an invalid parameter or weight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rejection {
    /// The statement's file.
    pub file: String,
    /// The statement's line.
    pub line: u32,
    /// The reason, the first time.
    pub cause: String,
    /// How many states in all.
    pub count: u64,
    /// How many of them after warm-up.
    pub after_warmup: u64,
}

/// How parallel tempering went after warm-up.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ladder {
    /// The number of temperatures, prior and posterior included.
    pub rungs: usize,
    /// How many states travelled from the prior to the posterior and back.
    pub round_trips: u64,
    /// The sum of the swaps' rejection rates.
    pub barrier: f64,
}

/// A chain's account of itself.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Findings {
    /// The method in plain words; for `auto`, what it chose and why.
    pub method: String,
    /// Runs of the model, warm-up included.
    pub runs: u64,
    /// How many of them took a gradient.
    pub gradients: u64,
    /// Invalid states, by statement.
    pub rejections: Vec<Rejection>,
    /// From this chain alone; pool with [`pool_evidence`](super::pool_evidence).
    pub evidence: Option<Evidence>,
    /// Why there is no evidence, if the method would otherwise give it.
    pub evidence_refused: Option<String>,
    /// Present under parallel tempering.
    pub ladder: Option<Ladder>,
    /// Reasons for distrust that only the kernel can see, each with a next step.
    pub warnings: Vec<String>,
}

/// Counts of what the model's runs have done.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) runs: u64,
    pub(crate) gradients: u64,
    /// Runs with weight zero by design: a false condition or a zero density.
    pub(crate) walls: u64,
    pub(crate) rejections: Vec<Rejection>,
    /// Where the model drew from an improper prior.
    pub(crate) improper: Option<String>,
    pub(crate) is_past_warmup: bool,
}

impl Tally {
    #[cold]
    pub(crate) fn note(&mut self, Fault { cause, location }: Fault) {
        if !cause.is_mistake() {
            self.walls += 1;
            return;
        }
        let (file, line) = (location.file(), location.line());
        let known = self
            .rejections
            .iter()
            .position(|known| known.line == line && known.file == file);
        let index = known.unwrap_or_else(|| {
            let (file, cause) = (file.to_owned(), cause.to_string());
            self.rejections.push(Rejection {
                file,
                line,
                cause,
                count: 0,
                after_warmup: 0,
            });
            self.rejections.len() - 1
        });
        self.rejections[index].count += 1;
        self.rejections[index].after_warmup += u64::from(self.is_past_warmup);
    }
}
