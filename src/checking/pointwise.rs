//! The log likelihood of each observation in each draw, from a saved run or by replay.

use lazyppl_runtime::__private::engine::{DataRole, Wanted};

use crate::posterior::block::Part;
use crate::{Error, Posterior, Result};

/// Is given the log likelihoods of each draw in turn.
pub(crate) type Visitor<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

pub(crate) const WANTED: Wanted = Wanted {
    log_likelihood: true,
    replicates: false,
    data: DataRole::Fitted,
};

impl Posterior {
    /// Whether the chains have it with their draws, as against in Zarr.
    fn logs_log_likelihood(&self) -> bool {
        self.chains
            .iter()
            .all(|chain| chain.account.has_log_likelihood)
    }

    pub(crate) fn has_log_likelihood(&self) -> bool {
        #[cfg(feature = "cli")]
        if self.log_likelihood.is_some() {
            return true;
        }
        self.logs_log_likelihood()
    }

    pub(super) fn require_log_likelihood(&self) -> Result<()> {
        let advice = "this run does not hold its pointwise log likelihood; call `loo` with the model, or run its program with --resume --log-likelihood always";
        self.has_log_likelihood()
            .then_some(())
            .ok_or_else(|| Error::unavailable(advice))
    }

    /// Visits the stored log likelihoods, chain after chain.
    pub(crate) fn for_each_log_likelihood(&self, visit: Visitor) -> Result<()> {
        #[cfg(feature = "cli")]
        if let Some(terms) = self
            .log_likelihood
            .as_ref()
            .filter(|_| !self.logs_log_likelihood())
        {
            return terms.visit(self, visit);
        }
        self.chains.iter().try_for_each(|chain| {
            let mut draws = 0..self.draws();
            chain.visit(&[Part::LogLikelihood], &mut |block| {
                block
                    .log_likelihood
                    .iter()
                    .zip(&mut draws)
                    .try_for_each(|(terms, _)| visit(terms))
            })
        })
    }

    /// Checks that the draw at `index` has as many observations as those before it, which is `count`.
    pub(super) fn check_count(
        &self,
        index: usize,
        found: usize,
        count: &mut Option<usize>,
    ) -> Result<()> {
        let expected = *count.get_or_insert(found);
        let cause = if found != expected {
            format!(
                "has {found} observations and the first has {expected}; every draw must observe the same data"
            )
        } else if found == 0 {
            "has no observations; only `observe!` counts as one, and `score!` does not".to_owned()
        } else {
            return Ok(());
        };
        Err(Error::unavailable(format!(
            "{} {cause}",
            self.name_draw(index)
        )))
    }

    /// Checks that, and that each log likelihood is one.
    pub(super) fn check_observations(
        &self,
        index: usize,
        terms: &[f64],
        count: &mut Option<usize>,
    ) -> Result<()> {
        self.check_count(index, terms.len(), count)?;
        match terms
            .iter()
            .position(|term| term.is_nan() || *term == f64::INFINITY)
        {
            None => Ok(()),
            Some(bad) => Err(Error::unavailable(format!(
                "{} gives observation {} a log likelihood of {}",
                self.name_draw(index),
                bad + 1,
                terms[bad]
            ))),
        }
    }
}
