//! Counts of what the model's runs have done.

use serde::{Deserialize, Serialize};

use super::audit_log::AuditLog;
use crate::factor::KnownLevels;
use crate::model::continuation::FittedSeries;
use crate::model::{Cause, Fault, KnownInputs, VALID_PRIOR};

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
    /// What to do if they are many. It is `None` for counts past 2^53, of which the chain itself
    /// warns if they matter.
    #[serde(default = "usual_remedy")]
    pub remedy: Option<String>,
}

fn usual_remedy() -> Option<String> {
    Some(VALID_PRIOR.to_owned())
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Tally {
    pub(crate) runs: u64,
    pub(crate) gradients: u64,
    /// The cost of all runs and moves, and of the last run without a gradient or a script, in
    /// nanoseconds or so. They are counted and not timed, so that what depends on them repeats.
    #[serde(default)]
    pub(crate) work: f64,
    #[serde(default)]
    pub(crate) run_work: f64,
    /// How many terms the model scored when it was last surveyed, a slow one counting for several.
    #[serde(default)]
    pub(crate) terms: usize,

    pub(crate) rejections: Vec<Rejection>,
    /// Where the model drew from an improper prior.
    pub(crate) improper: Option<String>,
    #[serde(default)]
    pub(crate) inputs: KnownInputs,
    #[serde(default, skip_serializing_if = "KnownLevels::is_empty")]
    pub(crate) levels: KnownLevels,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) series: Option<FittedSeries>,
    /// How many draws have been searched for them.
    #[serde(skip)]
    pub(crate) series_searches: u32,
    /// Whether a draw's log weight leaves out flat priors. A run of format 1 goes on as it began.
    #[serde(default)]
    pub(crate) omits_flat_terms: bool,
    pub(crate) is_past_warmup: bool,
    #[serde(default)]
    pub(crate) audit: AuditLog,
}

impl Tally {
    /// `locate` gives words for where in its statement the fault lies, the first time.
    #[cold]
    pub(crate) fn note(
        &mut self,
        Fault { cause, location }: Fault,
        locate: impl FnOnce() -> String,
    ) {
        if !cause.is_mistake() {
            return;
        }
        let (file, line) = (location.file(), location.line());
        let known = self
            .rejections
            .iter()
            .position(|known| known.line == line && known.file == file);
        let index = known.unwrap_or_else(|| {
            self.rejections.push(Rejection {
                file: file.to_owned(),
                line,
                cause: format!("{cause}{}", locate()),
                count: 0,
                after_warmup: 0,
                remedy: None,
            });
            self.rejections.len() - 1
        });
        let rejection = &mut self.rejections[index];
        rejection.count += 1;
        rejection.after_warmup += u64::from(self.is_past_warmup);
        if let Cause::Invalid(invalid) = cause
            && let Some(size) = invalid.count_overflow()
        {
            self.audit
                .note_overflow(location, size, self.is_past_warmup);
        } else if rejection.remedy.is_none() {
            rejection.remedy = Some(cause.remedy().to_owned());
        }
    }
}
