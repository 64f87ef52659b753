//! The checks that a saved run gets unasked: simulated data, LOO, calibration and the priors.
//!
//! Each is cut to a fixed size, so that it costs little beside the run and repeats exactly.

use std::cmp::Ordering;

use lazyppl_runtime::__private::engine::{
    DataRole, Simulation, Snapshot, Wanted, replay, simulate,
};
use lazyppl_runtime::__private::sort_numbers;
use serde::{Deserialize, Serialize};

use super::predictive::REPLICATES;
use crate::sampler::job::Model;
use crate::{Error, Posterior, Result};

/// Every draw is simulated if that makes at most this many numbers. Else they are thinned to half as many.
const MOST_SIMULATED: usize = 400_000;
/// LOO is of every observation up to this many log likelihoods, and else of a quarter as many.
const MOST_TERMS: usize = 4_000_000;
const DATA_SETS_SHOWN: usize = 24;
const STEPS_SHOWN: usize = 60;
const PRIOR_DRAWS: usize = 500;
const MOST_PRIORS: usize = 24;
/// Of a longer vector, no element is shown beside its prior.
const MOST_ELEMENTS: usize = 6;

/// A result, or why there is none.
pub(crate) type Outcome<T> = std::result::Result<T, String>;

/// The data, and replicates of them from evenly spaced draws.
pub(crate) struct Simulated {
    pub(crate) observed: Vec<f64>,
    /// One draw in this many is simulated, from each chain's first.
    pub(crate) stride: usize,
    pub(crate) replicates: Vec<Vec<f64>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Survey {
    pub(crate) observations: usize,
    /// A checksum of the observed numbers, by which runs are known to share a response.
    pub(crate) responses: u32,
    /// Evenly spaced order statistics of the data, and of some simulated data sets.
    pub(crate) observed: Vec<f64>,
    pub(crate) from_posterior: Vec<Vec<f64>>,
    pub(crate) from_prior: Outcome<Vec<Vec<f64>>>,
    /// Some recorded columns, each with draws from its prior.
    pub(crate) priors: Vec<(usize, Vec<f64>)>,
    pub(crate) loo: Outcome<CrossValidation>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct CrossValidation {
    pub(crate) verdict: String,
    /// One observation in this many is examined.
    pub(crate) stride: usize,
    pub(crate) pareto_k: Vec<f64>,
    pub(crate) largest_good_k: f64,
    /// Each one's leave-one-out chance of a smaller value. Empty unless each is a single number.
    pub(crate) percentiles: Vec<f64>,
}

fn order_statistics(values: &[f64]) -> Vec<f64> {
    // More values than this change no pixel.
    let stride = values.len().div_ceil(100 * STEPS_SHOWN).max(1) | 1;
    let mut values = Vec::from_iter(
        values
            .iter()
            .copied()
            .step_by(stride)
            .filter(|value| !value.is_nan()),
    );
    sort_numbers(&mut values);
    let count = values.len().min(STEPS_SHOWN);
    (0..count)
        .map(|step| values[(2 * step + 1) * values.len() / (2 * count)])
        .collect()
}

impl Simulated {
    pub(crate) fn of(posterior: &Posterior, model: Model<'_>) -> Result<Self> {
        let (mut observed, mut stride, mut replicates, mut index) = (Vec::new(), 1, Vec::new(), 0);
        posterior.for_each_snapshot(|snapshot, _| {
            if usize::is_multiple_of(index % posterior.draws(), stride) {
                let found = posterior
                    .replay(model, snapshot, REPLICATES, index)?
                    .observations;
                if found.observed.is_empty() {
                    return Err(Error::unavailable("the model observes no numbers"));
                } else if index == 0 {
                    let cells = found.observed.len() * posterior.len();
                    stride = if cells > MOST_SIMULATED {
                        (2 * cells).div_ceil(MOST_SIMULATED)
                    } else {
                        1
                    };
                    observed = found.observed;
                } else if !found
                    .observed
                    .iter()
                    .map(|x| x.to_bits())
                    .eq(observed.iter().map(|x| x.to_bits()))
                {
                    return Err(Error::unavailable(
                        "the observed values differ between draws",
                    ));
                }
                replicates.push(found.replicates);
            }
            index += 1;
            Ok(())
        })?;
        if replicates.iter().any(|set| set.len() != observed.len()) {
            return Err(Error::unavailable(
                "the simulated data differ in size from the observed",
            ));
        }
        Ok(Self {
            observed,
            stride,
            replicates,
        })
    }

    /// Visits a replicate from every draw, and keeps none.
    pub(crate) fn for_each(
        posterior: &Posterior,
        model: Model<'_>,
        visit: super::pointwise::Visitor,
    ) -> Result<()> {
        posterior.for_each_replay(model, REPLICATES, |run| visit(&run.observations.replicates))
    }

    /// The weighted share of an observation's replicates that lie below it. It ties with itself, and
    /// ties count by a share that is spread evenly over the observations. So the result is uniform for
    /// counts too, and however few the replicates.
    fn percentile(&self, observation: usize, weights: &[f64], draws: usize) -> f64 {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let kept = weights
            .chunks(draws)
            .flat_map(|chain| chain.iter().step_by(self.stride));
        let (mut below, mut tied, mut total) = (0.0, 0.0, 0.0);
        for (weight, set) in kept.zip(&self.replicates) {
            match set[observation].partial_cmp(&self.observed[observation]) {
                Some(Ordering::Less) => below += weight,
                Some(Ordering::Equal) => tied += weight,
                Some(Ordering::Greater) => {}
                None => return f64::NAN,
            }
            total += weight;
        }
        let own = total / self.replicates.len() as f64;
        (below + (GOLDEN * (observation + 1) as f64).fract() * (tied + own)) / (total + own)
    }
}

impl Survey {
    pub(crate) fn of(posterior: &Posterior, model: Model<'_>, simulated: &Simulated) -> Self {
        let Simulated {
            observed,
            replicates,
            ..
        } = simulated;
        let shown = replicates
            .iter()
            .step_by(replicates.len().div_ceil(DATA_SETS_SHOWN));
        let mut priors = Vec::new();
        Self {
            observations: observed.len(),
            responses: crc32fast::hash(&Vec::from_iter(
                observed.iter().flat_map(|x| (x + 0.0).to_le_bytes()),
            )),
            observed: order_statistics(observed),
            from_posterior: shown.map(|set| order_statistics(set)).collect(),
            from_prior: from_prior(posterior, model, observed.len(), &mut priors),
            priors,
            loo: cross_validate(posterior, simulated).map_err(|error| error.to_string()),
        }
    }
}

fn from_prior(
    posterior: &Posterior,
    model: Model<'_>,
    observations: usize,
    priors: &mut Vec<(usize, Vec<f64>)>,
) -> Outcome<Vec<Vec<f64>>> {
    let wanted = (MOST_TERMS / observations).clamp(DATA_SETS_SHOWN, PRIOR_DRAWS);
    let short =
        posterior.columns.recorded().iter().filter(|variable| {
            variable.shape.len() <= 1 && variable.columns.len() <= MOST_ELEMENTS
        });
    let columns = short.flat_map(|variable| {
        variable
            .columns
            .clone()
            .map(move |column| (variable, column))
    });
    let mut columns = Vec::from_iter(columns.take(MOST_PRIORS).map(|column| (column, Vec::new())));
    let (mut sets, mut drawn) = (Vec::new(), 0);
    for attempt in 0.. {
        if drawn == wanted {
            break;
        }
        let snapshot = Snapshot::from_prior(posterior.seed(), attempt + 1);
        let site_limit = posterior.run.site_limit;
        // The draws that are not plotted need no data.
        let plain = (drawn >= DATA_SETS_SHOWN).then(|| {
            replay(
                model,
                snapshot,
                Wanted {
                    data: DataRole::Ignored,
                    ..Wanted::default()
                },
                site_limit,
            )
        });
        let simulation = match plain {
            Some(Ok(run)) if !run.log_weight.is_nan() => Simulation::Drawn(Box::new(run), None),
            _ => simulate(model, snapshot, site_limit).map_err(|failure| failure.to_string())?,
        };
        let run = match simulation {
            Simulation::Drawn(run, _) => run,
            Simulation::OutOfRange(advice) => return Err(advice),
            Simulation::RuledOut(_) if attempt < 10 * wanted as u64 => continue,
            Simulation::RuledOut(reason) => {
                return Err(format!(
                    "most of its draws are ruled out; in the last, {reason}"
                ));
            }
        };
        if let Some(place) = run.improper {
            return Err(format!("the prior at {place} is improper"));
        }
        for ((variable, column), draws) in &mut columns {
            let recorded = run
                .records
                .iter()
                .find(|recorded| recorded.name == variable.name);
            draws.extend(
                recorded.and_then(|recorded| recorded.values.get(*column - variable.columns.start)),
            );
        }
        if drawn < DATA_SETS_SHOWN {
            sets.push(order_statistics(&run.observations.replicates));
        }
        drawn += 1;
    }
    priors.extend(
        columns
            .into_iter()
            .map(|((_, column), draws)| (column, draws)),
    );
    Ok(sets)
}

fn cross_validate(posterior: &Posterior, simulated: &Simulated) -> Result<CrossValidation> {
    posterior.require_log_likelihood()?;
    let cells = simulated.observed.len() * posterior.len();
    // Odd, so that data in pairs or dozens are not all of one kind.
    let stride = if cells > MOST_TERMS {
        (4 * cells).div_ceil(MOST_TERMS) | 1
    } else {
        1
    };
    let (count, mut percentiles) = (std::cell::Cell::new(0), Vec::new());
    let each_draw = |visit: super::pointwise::Visitor| {
        posterior.for_each_log_likelihood(&mut |terms| {
            count.set(terms.len());
            visit(&Vec::from_iter(terms.iter().copied().step_by(stride)))
        })
    };
    let loo = posterior.weighing_loo(super::BATCH_CELLS, &each_draw, &mut |index, weights| {
        if count.get() == simulated.observed.len() {
            percentiles.push(simulated.percentile(index * stride, weights, posterior.draws()));
        }
    })?;
    percentiles.retain(|percentile| !percentile.is_nan());
    Ok(CrossValidation {
        verdict: loo.verdict(stride).to_string(),
        stride,
        pareto_k: loo.pareto_k().to_vec(),
        largest_good_k: loo.largest_good_k(),
        percentiles,
    })
}
