//! One run of lazyppl on a problem, measured against the right answer.

use std::cell::RefCell;

use lazyppl::prelude::*;
use lazyppl::{Evidence, Summary};

use super::answer::{Answer, frequencies};
use super::problem::{Problem, WithModel};
use super::{Result, timed};

const MOST_TOTAL_VARIATION: f64 = 0.05;
const MOST_EVENT_ERROR: f64 = 0.08;
/// The evidence may be off by three stated errors, and this much more.
const EVIDENCE_SLACK: f64 = 0.3;

pub struct Trial {
    /// CPU seconds of sampling, warm-up included.
    pub seconds: f64,
    /// The bulk effective sample size of the count; `None` if it never varied.
    pub ess: Option<f64>,
    pub estimate: Answer,
    pub evidence: Option<Evidence>,
    pub summary: Summary,
}

impl Trial {
    pub fn run(problem: &Problem, sampler: &Sampler) -> Result<Self> {
        let (posterior, seconds, events) = problem.with_model(Sample(sampler))?;
        let summary = posterior.summary();
        let count = summary
            .row(problem.count())
            .ok_or("no count was recorded")?;
        Ok(Self {
            seconds,
            ess: count.diagnostics.ess_bulk,
            estimate: Answer {
                pmf: frequencies(&posterior.column_by_chain(problem.count())?),
                events,
                ..Answer::default()
            },
            evidence: posterior.evidence().ok(),
            summary,
        })
    }

    /// How far off the evidence is, and the standard error that it states.
    pub fn evidence_error(&self, right: &Answer) -> Option<(f64, f64)> {
        let evidence = self.evidence?;
        let error = evidence.log_evidence() - right.log_evidence?;
        Some((error, evidence.standard_error()))
    }

    /// The ways in which the run falls short, time aside.
    pub fn faults(&self, right: Option<&Answer>) -> Vec<String> {
        let warnings = self.summary.warnings().iter();
        let mut faults: Vec<_> = warnings.map(|one| format!("{:?}", one.kind())).collect();
        let Some(right) = right else { return faults };
        let mut require = |name: &str, error: f64, most: f64| {
            if error.is_nan() || error > most {
                faults.push(name.to_owned());
            }
        };
        let distance = self.estimate.total_variation(right);
        require("count", distance, MOST_TOTAL_VARIATION);
        if let Some(error) = self.estimate.worst_event_error(right) {
            require("events", error, MOST_EVENT_ERROR);
        }
        if let Some((error, stated)) = self.evidence_error(right) {
            let most = 3.0 * stated.hypot(right.evidence_error) + EVIDENCE_SLACK;
            require("evidence", error.abs(), most);
        }
        faults
    }
}

/// Gives the posterior, the CPU seconds that it took, and the probability of each event.
struct Sample<'a>(&'a Sampler);

impl WithModel for Sample<'_> {
    type Output = Result<(Posterior, f64, Vec<f64>)>;

    fn call<M: Meas + Sync>(
        self,
        model: &M,
        events: &dyn Fn(M::Output) -> Vec<bool>,
    ) -> Self::Output {
        let (posterior, seconds) = timed(|| self.0.run(model));
        let posterior = posterior?;

        // Tallied draw by draw, so that the peak memory is the sampler's.
        let share = 1.0 / (posterior.chains() * posterior.draws()) as f64;
        let chances = RefCell::new(Vec::new());
        posterior.values(&model.map(|value| {
            let (flags, chances) = (events(value), &mut *chances.borrow_mut());
            chances.resize(flags.len(), 0.0);
            for (chance, flag) in chances.iter_mut().zip(flags) {
                *chance += share * f64::from(flag);
            }
        }))?;
        Ok((posterior, seconds, chances.into_inner()))
    }
}
