//! Leave-one-out cross-validation from a single run (Vehtari, Gelman and Gabry, 2017).

use std::fmt;

use lazyppl_runtime::Meas;

use super::pointwise::{self, Visitor};
use lazyppl_runtime::inference::psis;

use super::{BATCH_CELLS, Difference, log_sum_exp_in_place, standard_error_of_sum};
use crate::{Error, Posterior, Result, diagnostics};

/// How well a model predicts each observation from all the others, by Pareto-smoothed importance
/// sampling. The figures equal those of ArviZ 0.23's `loo`, except that tied weights raise no alarm.
#[derive(Clone, Debug, PartialEq)]
pub struct Loo {
    pointwise: Vec<f64>,
    pareto_k: Vec<f64>,
    /// The log predictive density with nothing left out.
    within_sample: f64,
    draws: usize,
}

impl Loo {
    fn new(draws: usize) -> Self {
        Self {
            pointwise: Vec::new(),
            pareto_k: Vec::new(),
            within_sample: 0.0,
            draws,
        }
    }

    /// Adds an observation, given its log likelihood in each draw, and gives the draws' weights.
    fn add(&mut self, log_likelihood: &[f64], relative_efficiency: f64) -> Vec<f64> {
        let raw = || Vec::from_iter(log_likelihood.iter().map(|term| -term));
        let mut weights = raw();
        let mut k = psis::smooth(&mut weights, relative_efficiency);
        if k > self.largest_good_k() && psis::is_tied(&raw(), relative_efficiency) {
            (k, weights) = (0.0, raw());
        }
        self.pareto_k.push(k);
        let mut terms = Vec::from_iter(
            weights
                .iter()
                .zip(log_likelihood)
                .map(|(weight, term)| weight + term),
        );
        let (weighted, total) = (
            log_sum_exp_in_place(&mut terms),
            log_sum_exp_in_place(&mut weights),
        );
        self.pointwise.push(if total.is_finite() {
            weighted - total
        } else {
            f64::NAN
        });
        terms.copy_from_slice(log_likelihood);
        self.within_sample += log_sum_exp_in_place(&mut terms) - (self.draws as f64).ln();
        weights
    }

    /// The expected log predictive density, summed over the observations. Higher is better.
    #[must_use]
    pub fn elpd(&self) -> f64 {
        self.pointwise.iter().sum()
    }

    /// How much the sum would vary between data sets of this size.
    #[must_use]
    pub fn standard_error(&self) -> f64 {
        standard_error_of_sum(&self.pointwise)
    }

    /// By how much the fit to the data flatters the model; ArviZ's `p_loo`.
    #[must_use]
    pub fn effective_parameters(&self) -> f64 {
        self.within_sample - self.elpd()
    }

    /// Each observation's share, in the order of the model's `observe!` statements.
    #[must_use]
    pub fn pointwise(&self) -> &[f64] {
        &self.pointwise
    }

    /// For each observation, how heavy the tail of its importance weights is. It is 0 if the
    /// largest weights are tied and harmless, and otherwise infinite if the tail has fewer than five draws.
    #[must_use]
    pub fn pareto_k(&self) -> &[f64] {
        &self.pareto_k
    }

    /// The indices of the observations whose share cannot be trusted: those with a Pareto k above
    /// 0.7, or above 1 − 1 / log₁₀(draws) if that is less.
    #[must_use]
    pub fn unreliable(&self) -> Vec<usize> {
        let limit = self.largest_good_k();
        (0..self.pareto_k.len())
            .filter(|&index| self.pareto_k[index] > limit)
            .collect()
    }

    pub(super) fn largest_good_k(&self) -> f64 {
        (1.0 - 1.0 / (self.draws as f64).log10()).min(0.7)
    }

    /// This sum minus that of another model of the same observations, in the same order.
    ///
    /// # Errors
    /// If the numbers of observations differ.
    pub fn compare(&self, other: &Self) -> Result<Difference> {
        Difference::paired(&self.pointwise, &other.pointwise)
    }
}

impl fmt::Display for Loo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.verdict(1).fmt(f)
    }
}

impl Loo {
    /// The figures as a sentence, if they are of one observation in `stride`.
    pub(super) fn verdict(&self, stride: usize) -> impl fmt::Display {
        fmt::from_fn(move |f| {
            let (elpd, error, parameters) = (
                self.elpd(),
                self.standard_error(),
                self.effective_parameters(),
            );
            let (count, limit) = (self.pointwise.len(), self.largest_good_k());
            write!(
                f,
                "elpd {elpd:.2} ± {error:.2} on {count} observations, {parameters:.1} effective parameters"
            )?;
            let unreliable = self.unreliable();
            let Some(worst) = unreliable
                .iter()
                .max_by(|&&a, &&b| self.pareto_k[a].total_cmp(&self.pareto_k[b]))
            else {
                return write!(f, "; every Pareto k is at most {limit:.2}");
            };
            write!(
                f,
                "; unreliable, as Pareto k is above {limit:.2} for {} of them, and {:.2} for observation {}. \
             Check those for errors, or hold them out and use `lppd`",
                unreliable.len(),
                self.pareto_k[*worst],
                worst * stride + 1
            )
        })
    }
}

impl Posterior {
    /// Estimates how well `model`, the one that was sampled, predicts each of its observations from
    /// the others. Each `observe!` is one observation, and each element of a vectorised one.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn level(noise: f64) {
    ///     let mean = sample!(normal(0, 5));
    ///     for y in [0.3, -0.8, 1.1, 0.2, -0.4, 0.9] {
    ///         observe!(normal(mean, noise), y);
    ///     }
    /// }
    ///
    /// let loo = |noise| Sampler::new().seed(1).run(&level(noise))?.loo(&level(noise));
    /// let (narrow, wide) = (loo(1.0)?, loo(10.0)?);
    /// assert!(narrow.unreliable().is_empty());
    /// assert!(narrow.compare(&wide)?.estimate() > 5.0);
    /// # Ok::<(), lazyppl::Error>(())
    /// ```
    ///
    /// # Errors
    /// If `model` is not the one that was sampled, or does not make the same number of observations
    /// in every draw.
    pub fn loo<M: Meas + ?Sized>(&self, model: &M) -> Result<Loo> {
        self.loo_of(BATCH_CELLS, &|visit| {
            self.for_each_replay(model, pointwise::WANTED, |replayed| {
                visit(&replayed.observations.log_likelihood)
            })
        })
    }

    /// The same as [`loo`](Self::loo) without the model, from the log likelihoods in a saved run.
    ///
    /// # Errors
    /// If the run does not hold them, or their number varies between draws.
    pub fn saved_loo(&self) -> Result<Loo> {
        self.require_log_likelihood()?;
        self.loo_of(BATCH_CELLS, &|visit| self.for_each_log_likelihood(visit))
    }

    fn loo_of(&self, batch_cells: usize, each_draw: &dyn Fn(Visitor) -> Result<()>) -> Result<Loo> {
        self.weighing_loo(batch_cells, each_draw, &mut |_, _| {})
    }

    /// Also gives `weighed` each observation's index, and the draws' weights without it.
    pub(super) fn weighing_loo(
        &self,
        batch_cells: usize,
        each_draw: &dyn Fn(Visitor) -> Result<()>,
        weighed: &mut dyn FnMut(usize, &[f64]),
    ) -> Result<Loo> {
        let batch_size = (batch_cells / self.len()).max(1);
        let (mut loo, mut count) = (Loo::new(self.len()), None);
        let efficiency = self.relative_efficiency()?;
        while count != Some(loo.pointwise.len()) {
            let (mut batch, mut index) = (Vec::new(), 0);
            each_draw(&mut |terms| {
                self.check_observations(index, terms, &mut count)?;
                let terms = &terms[loo.pointwise.len()..];
                batch.resize_with(terms.len().min(batch_size), || {
                    Vec::with_capacity(self.len())
                });
                batch
                    .iter_mut()
                    .zip(terms)
                    .for_each(|(column, &term)| column.push(term));
                index += 1;
                Ok(())
            })?;
            if index != self.len() {
                return Err(Error::unavailable("some draws lack their log likelihood"));
            }
            for column in &batch {
                weighed(loo.pointwise.len(), &loo.add(column, efficiency));
            }
        }
        Ok(loo)
    }

    /// The mean effective sample size of the recorded columns, per draw, which sets how many weights
    /// are smoothed. As in ArviZ it is 1 for a single chain or a constant column, and a column with
    /// gaps gives the longest tail, a fifth of the draws.
    fn relative_efficiency(&self) -> Result<f64> {
        let recorded = self.columns.recorded_range();
        if self.chains() == 1 || recorded.is_empty() {
            return Ok(1.0);
        }
        let mut sum = 0.0;
        for page in self.pages(recorded.clone()) {
            for column in self.gather(page)? {
                if !column.iter().all(|x| x.is_finite()) {
                    return Ok(0.0);
                }
                let chains: Vec<&[f64]> = column.chunks(self.draws()).collect();
                sum += diagnostics::ess_mean(&chains)
                    .unwrap_or((self.draws() / 2 * 2 * self.chains()) as f64);
            }
        }
        Ok(sum / (recorded.len() * self.len()) as f64)
    }
}

#[cfg(test)]
mod tests {
    use serde::Deserialize;

    use super::*;
    use crate::prelude::*;

    #[derive(Deserialize)]
    struct Case {
        name: String,
        y: Vec<f64>,
        mean: Vec<f64>,
        efficiency: f64,
        elpd: f64,
        standard_error: f64,
        effective_parameters: f64,
        pointwise: Vec<f64>,
        pareto_k: Vec<Option<f64>>,
    }

    #[derive(Deserialize)]
    struct Fixtures {
        loo: Vec<Case>,
    }

    #[test]
    fn every_figure_equals_arviz() {
        let fixtures: Fixtures =
            serde_json::from_str(include_str!("../../tests/fixtures/arviz.json")).unwrap();
        for case in fixtures.loo {
            let mut loo = Loo::new(case.mean.len());
            for y in &case.y {
                let terms: Vec<f64> = case
                    .mean
                    .iter()
                    .map(|mean| -0.5 * (mean - y).powi(2))
                    .collect();
                loo.add(&terms, case.efficiency);
            }
            let totals = [loo.elpd(), loo.standard_error(), loo.effective_parameters()];
            let found = totals.into_iter().chain(loo.pointwise).chain(loo.pareto_k);
            let totals = [case.elpd, case.standard_error, case.effective_parameters];
            let shapes = case.pareto_k.iter().map(|k| k.unwrap_or(f64::INFINITY));
            for (found, expected) in
                found.zip(totals.into_iter().chain(case.pointwise).chain(shapes))
            {
                let agrees = found == expected || (found - expected).abs() < 1e-9;
                assert!(agrees, "{}: {found}, not {expected}", case.name);
            }
        }
    }

    #[test]
    fn batches_change_nothing() {
        let model = crate::model! {
            let mean = sample!(normal(0, 1));
            for y in 0..5 {
                observe!(normal(mean, 2), f64::from(y));
            }
        };
        let posterior = Sampler::new()
            .chains(1)
            .warmup(100)
            .draws(100)
            .seed(1)
            .run(&model)
            .unwrap();
        let in_pairs = posterior.loo_of(200, &|visit| {
            posterior.for_each_replay(&model, pointwise::WANTED, |run| {
                visit(&run.observations.log_likelihood)
            })
        });
        assert_eq!(in_pairs.unwrap(), posterior.loo(&model).unwrap());
    }
}
