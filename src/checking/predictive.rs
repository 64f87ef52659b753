//! Simulated data, from the prior and from the posterior.

use lazyppl_runtime::__private::engine::{
    DataRole, Equations, Replay, Simulation, Snapshot, Wanted, simulate,
};
use lazyppl_runtime::Meas;

use crate::{Error, Posterior, Result, Sampler};

pub(super) const REPLICATES: Wanted = Wanted {
    log_likelihood: false,
    replicates: true,
    data: DataRole::Fitted,
};

/// The prior is given up on after this many rejected draws in a row.
const MOST_REJECTIONS: usize = 200_000;
/// It is refused if an approximation changes more than one draw in this many.
const DRAWS_PER_DISTORTION: usize = 100;

/// One run of a model, with a fresh draw in place of each observation.
#[derive(Clone, Debug, PartialEq)]
pub struct Prediction<T> {
    value: T,
    observations: Vec<f64>,
    records: Vec<(&'static str, Vec<f64>)>,
}

impl<T> Prediction<T> {
    fn new(run: Replay<T>) -> Self {
        let records = run
            .records
            .iter()
            .map(|variable| (variable.name, variable.values.clone()));
        Self {
            records: records.collect(),
            observations: run.observations.replicates,
            value: run.value,
        }
    }

    /// The simulated data, in the order of the model's `observe!` statements. A vector adds each of
    /// its elements, `true` is 1, and a density that cannot be drawn from gives NaN.
    #[must_use]
    pub fn observations(&self) -> &[f64] {
        &self.observations
    }

    /// The numbers that this run recorded under `name`, if any.
    #[must_use]
    pub fn recorded(&self, name: &str) -> Option<&[f64]> {
        let found = self.records.iter().find(|(known, _)| *known == name);
        found.map(|(_, values)| values.as_slice())
    }

    /// What the model returned.
    #[must_use]
    pub fn value(&self) -> &T {
        &self.value
    }
}

impl Posterior {
    /// Simulates the data afresh from each draw, chain after chain. `model` is the one that was sampled.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// let model = lazyppl::model! {
    ///     let rate = sample!(gamma(2, 1));
    ///     observe!(poisson(rate), 10);
    /// };
    /// let mean = |draws: Vec<lazyppl::checking::Prediction<()>>| {
    ///     draws.iter().map(|draw| draw.observations()[0]).sum::<f64>() / draws.len() as f64
    /// };
    /// let sampler = Sampler::new().seed(1);
    /// assert!((mean(sampler.prior_predictive(&model)?) - 2.0).abs() < 0.2);
    /// assert!((mean(sampler.run(&model)?.predictive(&model)?) - 6.0).abs() < 0.3);
    /// # Ok::<(), lazyppl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `model` fails, or is not the one that was sampled.
    pub fn predictive<M: Meas + ?Sized>(&self, model: &M) -> Result<Vec<Prediction<M::Output>>> {
        let mut predictions = Vec::with_capacity(self.len());
        self.for_each_replay(model, REPLICATES, |run| {
            predictions.push(Prediction::new(run));
            Ok(())
        })?;
        Ok(predictions)
    }
}

impl Sampler {
    /// Simulates data from the prior: as many independent draws as all chains together would keep.
    ///
    /// Weights are ignored, those of `score!` too. A draw with a false `condition!` or an invalid
    /// parameter is replaced by another. See [`Posterior::predictive`] for an example.
    ///
    /// # Errors
    /// If a prior is improper, the model fails, or 200,000 draws in a row have to be replaced.
    /// Also if the prior goes beyond what floats hold, as a count past 2^53 does: to replace those
    /// draws would show a narrower prior than the model has.
    pub fn prior_predictive<M: Meas + ?Sized>(
        &self,
        model: &M,
    ) -> Result<Vec<Prediction<M::Output>>> {
        let run = self.settle()?;
        let (mut predictions, mut tries, mut rejections) = (Vec::new(), 0, 0);
        let (wanted, mut distortions) = (run.chains.saturating_mul(run.draws), 0);
        crate::sampler::memory::require_for_draws(
            &run,
            size_of::<Prediction<M::Output>>(),
            "ask for fewer",
        )?;
        let beyond_floats = |advice| {
            Error::unavailable(format!(
                "the prior cannot be simulated faithfully. {advice}"
            ))
        };
        let mut equations = Equations::default();
        while predictions.len() < wanted {
            tries += 1;
            let snapshot = Snapshot::from_prior(run.seed, tries);
            let simulation = equations
                .serve(|| simulate(model, snapshot, run.site_limit))
                .map_err(|failure| Error::sampling(format!("a draw from the prior: {failure}")))?;
            let reason = match simulation {
                Simulation::Drawn(replayed, distortion) => {
                    if let Some(place) = replayed.improper {
                        return Err(Error::unavailable(format!(
                            "the prior at {place} is improper, so it has no draws"
                        )));
                    }
                    if let Some(warning) = distortion {
                        distortions += 1;
                        if distortions > wanted / DRAWS_PER_DISTORTION {
                            return Err(beyond_floats(warning));
                        }
                    }
                    predictions.push(Prediction::new(*replayed));
                    rejections = 0;
                    continue;
                }
                Simulation::RuledOut(reason) => reason,
                Simulation::OutOfRange(advice) => return Err(beyond_floats(advice)),
            };
            rejections += 1;
            if rejections == MOST_REJECTIONS {
                return Err(Error::sampling(format!(
                    "{MOST_REJECTIONS} draws from the prior in a row were rejected; in the last, {reason}"
                )));
            }
        }
        Ok(predictions)
    }
}
