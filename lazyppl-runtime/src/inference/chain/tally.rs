//! Counts of what the model's runs have done.

use serde::{Deserialize, Serialize};

use crate::model::{Fault, KnownInputs};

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

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) runs: u64,
    pub(crate) gradients: u64,
    /// The cost of all runs and moves, and of the last run if it had been a plain one, in
    /// nanoseconds or so. They are counted and not timed, so that what depends on them repeats.
    #[serde(default)]
    pub(crate) work: f64,
    #[serde(default)]
    pub(crate) run_work: f64,
    /// How many terms the model scored when it was last surveyed.
    #[serde(default)]
    pub(crate) terms: usize,

    pub(crate) rejections: Vec<Rejection>,
    /// Where the model drew from an improper prior.
    pub(crate) improper: Option<String>,
    #[serde(default)]
    pub(crate) inputs: KnownInputs,
    pub(crate) is_past_warmup: bool,
}

impl Tally {
    #[cold]
    pub(crate) fn note(&mut self, Fault { cause, location }: Fault) {
        if !cause.is_mistake() {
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
