//! The log likelihood of each observation in each draw, from a saved run or by replay.

use lazyppl_runtime::__private::engine::{DataRole, Wanted};

use crate::posterior::block::Part;
use crate::{Error, Posterior, Result};

/// Is given the log likelihoods of each draw in turn.
pub(crate) type Visitor<'a> = &'a mut dyn FnMut(&[f64]) -> Result<()>;

pub(super) const WANTED: Wanted = Wanted {
    log_likelihood: true,
    replicates: false,
    data: DataRole::Fitted,
};

impl Posterior {
    pub(crate) fn has_log_likelihood(&self) -> bool {
        self.chains
            .iter()
            .all(|chain| chain.account.has_log_likelihood)
    }

    /// Visits the stored log likelihoods, chain after chain.
    pub(crate) fn for_each_log_likelihood(&self, visit: Visitor) -> Result<()> {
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
    pub(super) fn check_observations(
        &self,
        index: usize,
        terms: &[f64],
        count: &mut Option<usize>,
    ) -> Result<()> {
        let (found, expected) = (terms.len(), *count.get_or_insert(terms.len()));
        let cause = if found != expected {
            format!(
                "has {found} observations and the first has {expected}; every draw must observe the same data"
            )
        } else if found == 0 {
            "has no observations; only `observe!` counts as one, and `score!` does not".to_owned()
        } else if let Some(bad) = terms
            .iter()
            .position(|term| term.is_nan() || *term == f64::INFINITY)
        {
            format!(
                "gives observation {} a log likelihood of {}",
                bad + 1,
                terms[bad]
            )
        } else {
            return Ok(());
        };
        Err(Error::unavailable(format!(
            "{} {cause}",
            self.name_draw(index)
        )))
    }
}
