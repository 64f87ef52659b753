//! The draws of a run, and what its chains found.

pub(crate) mod block;
pub(crate) mod chain;
pub(crate) mod columns;
mod findings;
pub(crate) mod layout;
mod reading;
mod run;

use std::fmt;

use lazyppl_runtime::__private::engine::Wanted;
use lazyppl_runtime::Meas;

use crate::{Error, ErrorKind, Result, Summary};
use chain::ChainDraws;
use columns::Columns;
pub use findings::Rejection;
#[cfg(feature = "cli")]
pub(crate) use run::DataAccount;
pub(crate) use run::{Ending, FORMAT, Run, cores};

/// Draws from a model's posterior, made by a [`Sampler`](crate::Sampler).
///
/// Each number that `record!` stores is a column. Elements of a vector are `name.1`, `name.2`, …,
/// those of a matrix `name.row.column`, and an element that a draw lacks is NaN. The sampler's own
/// columns end in `__`. A value for each level of a [`Factor`](crate::Factor) is also `name[level]`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// let model = lazyppl::model! {
///     let p = sample!(uniform(0, 1));
///     observe!(bernoulli(p), true);
///     record!(p);
/// };
/// let posterior = Sampler::new().seed(1).run(&model)?;
/// let p = posterior.column("p")?;
/// assert!((p.iter().sum::<f64>() / 4000.0 - 2.0 / 3.0).abs() < 0.03);
/// println!("{}", posterior.summary());
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone)]
pub struct Posterior {
    pub(crate) run: Run,
    pub(crate) ending: Ending,
    /// The chains that have draws. Never empty.
    pub(crate) chains: Vec<ChainDraws>,
    pub(crate) columns: Columns,
    /// The length of the shortest chain.
    draws: usize,
    page: reading::Page,
    /// Where it is, if not with the draws.
    #[cfg(feature = "cli")]
    pub(crate) log_likelihood: Option<crate::zarr::Terms>,
}

impl Posterior {
    pub(crate) fn new(run: Run, ending: Ending, mut chains: Vec<ChainDraws>) -> Result<Self> {
        chains.retain(|chain| chain.account.draws > 0);
        let Some(draws) = chains.iter().map(|chain| chain.account.draws).min() else {
            let reason = match ending {
                Ending::TimeLimit => {
                    "the time limit ended the run during warm-up, so there are no draws"
                }
                _ => "the run has not got past warm-up, so there are no draws",
            };
            return Err(Error::new(
                ErrorKind::Stopped,
                format!("{reason} (seed {})", run.seed),
            ));
        };
        let columns = Columns::merge(chains.iter().map(|chain| &chain.account.schema))?;
        let page = reading::Page::default();
        Ok(Self {
            run,
            ending,
            chains,
            columns,
            draws,
            page,
            #[cfg(feature = "cli")]
            log_likelihood: None,
        })
    }

    /// The number of draws in all chains together.
    pub(crate) fn len(&self) -> usize {
        self.chains.len() * self.draws
    }

    /// The numbers of the run's chains that have no draws.
    pub(crate) fn missing_chains(&self) -> Vec<usize> {
        let find = |number: &usize| {
            self.chains
                .binary_search_by_key(number, |chain| chain.account.number)
        };
        (1..=self.run.chains)
            .filter(|number| find(number).is_err())
            .collect()
    }

    /// The number of chains that have draws.
    #[must_use]
    pub fn chains(&self) -> usize {
        self.chains.len()
    }

    /// The number of draws in each chain. If the run ended early, all are cut to the shortest.
    #[must_use]
    pub fn draws(&self) -> usize {
        self.draws
    }

    /// The seed that repeats this run.
    #[must_use]
    pub fn seed(&self) -> u64 {
        self.run.seed
    }

    /// Whether every chain has all the draws that were asked for.
    #[must_use]
    pub fn is_complete(&self) -> bool {
        self.ending == Ending::Complete && self.chains.len() == self.run.chains
    }

    /// The names of the recorded columns, in order. The sampler's own are left out.
    #[must_use]
    pub fn column_names(&self) -> Vec<String> {
        let label = |column| self.columns.owner(column).label(column);
        self.columns.recorded_range().map(label).collect()
    }

    /// One column's draws, chain after chain.
    ///
    /// # Errors
    /// If there is no such column, or the run is on disk and cannot be read.
    pub fn column(&self, name: &str) -> Result<Vec<f64>> {
        self.column_at(self.columns.find(name)?)
    }

    /// One column's draws, with a vector for each chain.
    ///
    /// # Errors
    /// As [`column`](Self::column).
    pub fn column_by_chain(&self, name: &str) -> Result<Vec<Vec<f64>>> {
        Ok(self
            .column(name)?
            .chunks(self.draws)
            .map(<[f64]>::to_vec)
            .collect())
    }

    /// All the columns of a recorded vector: `name.1`, `name.2`, …. A matrix is in column-major order.
    ///
    /// # Errors
    /// As [`column`](Self::column).
    pub fn elements(&self, name: &str) -> Result<Vec<Vec<f64>>> {
        self.gather(self.columns.variable(name)?.columns.clone())
    }

    /// What `model` returns on each draw, chain after chain.
    ///
    /// A returned stream or random function can be read where no likelihood ever looked, and gives
    /// the same answer every time.
    ///
    /// # Errors
    /// If `model` fails, or gives a draw another weight than the sampled model did.
    pub fn values<M: Meas + ?Sized>(&self, model: &M) -> Result<Vec<M::Output>> {
        let mut values = Vec::with_capacity(self.len());
        self.for_each_replay(model, Wanted::default(), |replayed| {
            values.push(replayed.value);
            Ok(())
        })?;
        Ok(values)
    }

    /// Estimates, diagnostics and warnings. They are computed on each call.
    #[must_use]
    pub fn summary(&self) -> Summary {
        Summary::of(self)
    }
}

impl fmt::Debug for Posterior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let recorded: Vec<_> = self
            .columns
            .recorded()
            .iter()
            .map(|v| v.describe())
            .collect();
        f.debug_struct("Posterior")
            .field("chains", &self.chains())
            .field("draws", &self.draws)
            .field("seed", &self.run.seed)
            .field("recorded", &recorded)
            .finish_non_exhaustive()
    }
}
