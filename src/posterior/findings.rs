//! What the chains found besides their draws, put together.

use std::fmt;

use lazyppl_runtime::__private::Arrange;
use lazyppl_runtime::__private::engine::{self, Findings, pool_evidence};
use lazyppl_runtime::inference::Evidence;

use super::Posterior;
use crate::{Error, Result, words};

/// States that were rejected at one statement, for an invalid parameter or weight.
#[derive(Clone, Debug, PartialEq)]
pub struct Rejection(engine::Rejection);

impl Rejection {
    /// The statement's file.
    #[must_use]
    pub fn file(&self) -> &str {
        &self.0.file
    }

    /// The statement's line.
    #[must_use]
    pub fn line(&self) -> u32 {
        self.0.line
    }

    /// What was wrong, the first time.
    #[must_use]
    pub fn cause(&self) -> &str {
        &self.0.cause
    }

    /// How many states were rejected, in all chains, warm-up included.
    #[must_use]
    pub fn count(&self) -> u64 {
        self.0.count
    }

    /// How many of them were rejected after warm-up.
    #[must_use]
    pub fn count_after_warmup(&self) -> u64 {
        self.0.after_warmup
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let engine::Rejection {
            file,
            line,
            cause,
            count,
            after_warmup,
            ..
        } = &self.0;
        let states = if *count == 1 { "state" } else { "states" };
        write!(
            f,
            "{count} {states} rejected ({after_warmup} after warm-up) at {file}:{line}: {cause}"
        )
    }
}

impl Posterior {
    pub(crate) fn findings(&self) -> impl Iterator<Item = &Findings> {
        self.chains.iter().map(|chain| &chain.account.findings)
    }

    /// The method in plain words; for the default sampler, what it chose and why.
    #[must_use]
    pub fn method(&self) -> String {
        let mut methods: Vec<(&str, Vec<usize>)> = Vec::new();
        for account in self.chains.iter().map(|chain| &chain.account) {
            let method = account.findings.method.as_str();
            match methods.iter_mut().find(|(known, _)| *known == method) {
                Some((_, chains)) => chains.push(account.number),
                None => methods.push((method, vec![account.number])),
            }
        }
        if let [(method, _)] = methods[..] {
            return method.to_owned();
        }
        let describe =
            |(method, chains): &(&str, Vec<usize>)| format!("{method} ({})", words::chains(chains));
        methods.iter().map(describe).collect::<Vec<_>>().join("; ")
    }

    /// The log marginal likelihood, from all chains, with its standard error.
    ///
    /// # Errors
    /// If the method gives none, or a prior is improper. The error says which.
    pub fn evidence(&self) -> Result<Evidence> {
        // Each chain decides for itself whether it can afford the evidence.
        let estimates: Vec<Evidence> = self.findings().filter_map(|found| found.evidence).collect();
        let refusal = self
            .findings()
            .find_map(|found| found.evidence_refused.as_ref());
        if let Some(reason) = refusal.filter(|_| estimates.is_empty()) {
            return Err(Error::unavailable(reason));
        }
        pool_evidence(&estimates).ok_or_else(|| {
            Error::unavailable(format!(
                "this run has no estimate of the evidence ({}); sample with the `Tempering` or `Smc` \
                 kernel, or with --sampler tempering",
                self.method()
            ))
        })
    }

    /// The statements at which states were rejected, most frequent first.
    #[must_use]
    pub fn rejections(&self) -> Vec<Rejection> {
        let mut all: Vec<Rejection> = Vec::new();
        for one in self.findings().flat_map(|found| &found.rejections) {
            match all
                .iter_mut()
                .find(|known| (known.line(), known.file()) == (one.line, &one.file))
            {
                Some(Rejection(known)) => {
                    known.count += one.count;
                    known.after_warmup += one.after_warmup;
                }
                None => all.push(Rejection(one.clone())),
            }
        }
        all.arrange_by_key(|rejection| std::cmp::Reverse(rejection.count()));
        all
    }

    /// Under parallel tempering, how many states went from prior to posterior and back after warm-up.
    #[must_use]
    pub fn round_trips(&self) -> Option<u64> {
        let trips = self
            .findings()
            .filter_map(|found| Some(found.ladder?.round_trips));
        trips.reduce(|sum, more| sum + more)
    }

    /// How many times the chains ran the model, warm-up included.
    #[must_use]
    pub fn model_runs(&self) -> u64 {
        self.findings().map(|found| found.runs).sum()
    }

    /// How many of the [runs](Self::model_runs) took a gradient.
    #[must_use]
    pub fn gradients(&self) -> u64 {
        self.findings().map(|found| found.gradients).sum()
    }
}
