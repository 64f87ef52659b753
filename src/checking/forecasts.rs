//! Predictions for rows whose response is not known.

use std::ops::Range;

use lazyppl_runtime::__private::engine::{DataRole, Wanted};
use lazyppl_runtime::__private::sort_numbers;
use lazyppl_runtime::Meas;

use super::BATCH_CELLS;
use super::continuation::Continuation;
use crate::diagnostics::ranks::quantile;
use crate::summary::mean_and_sd;
use crate::{Error, Posterior, Result};

pub(crate) const NEW_ROWS: Wanted = Wanted {
    log_likelihood: false,
    replicates: true,
    data: DataRole::HeldOut,
};
const LEVELS: [f64; 7] = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975];

/// What a posterior expects of each new observation, from [`Posterior::predict`].
#[derive(Clone, Debug, PartialEq)]
pub struct Forecasts {
    rows: Vec<Forecast>,
    /// The number of each one's row in its file, if that is known.
    pub(crate) row_numbers: Option<Vec<usize>>,
}

/// The predictive distribution of one number. It includes the noise of the observation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    mean: f64,
    sd: f64,
    quantiles: [f64; LEVELS.len()],
}

impl Forecast {
    fn of(mut draws: Vec<f64>) -> Self {
        let (mean, sd) = mean_and_sd(&draws);
        let is_whole = draws.iter().all(|draw| draw.fract() == 0.0);
        sort_numbers(&mut draws);
        let at = |p: f64| match is_whole {
            true => draws[(p * draws.len() as f64).ceil() as usize - 1],
            false => quantile(&mut draws, p),
        };
        let quantiles = LEVELS.map(at);
        Self {
            mean,
            sd,
            quantiles,
        }
    }

    /// The mean, which for a truth value is its probability.
    #[must_use]
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The standard deviation.
    #[must_use]
    pub fn sd(&self) -> f64 {
        self.sd
    }

    /// The median.
    #[must_use]
    pub fn median(&self) -> f64 {
        self.quantiles[3]
    }

    /// The 5% and 95% quantiles.
    #[must_use]
    pub fn interval_90(&self) -> [f64; 2] {
        [self.quantiles[1], self.quantiles[5]]
    }
}

impl Forecasts {
    /// One for each observed number, in the order of the model's `observe!` statements.
    #[must_use]
    pub fn rows(&self) -> &[Forecast] {
        &self.rows
    }

    /// A CSV table of the mean, the standard deviation, and the quantiles from 2.5% to 97.5%.
    #[must_use]
    pub fn to_csv(&self) -> String {
        let mut text = if self.row_numbers.is_some() {
            "row"
        } else {
            "observation"
        }
        .to_owned();
        text += ",mean,sd,q2.5,q5,q25,median,q75,q95,q97.5\n";
        for (index, row) in self.rows.iter().enumerate() {
            text += &self
                .row_numbers
                .as_ref()
                .map_or(index + 1, |numbers| numbers[index])
                .to_string();
            text.extend(
                [row.mean, row.sd]
                    .iter()
                    .chain(&row.quantiles)
                    .map(|value| format!(",{value:?}")),
            );
            text.push('\n');
        }
        text
    }
}

fn all_but(values: &[f64], skipped: &[Range<usize>]) -> Vec<f64> {
    let starts = [0].into_iter().chain(skipped.iter().map(|range| range.end));
    let ends = skipped
        .iter()
        .map(|range| range.start)
        .chain([values.len()]);
    let kept = starts
        .zip(ends)
        .filter_map(|(start, end)| values.get(start..end));
    kept.flatten().copied().collect()
}

impl Posterior {
    /// Predicts the observations of `new`: the model function that was sampled, called with new
    /// rows. Their responses are not looked at, and may be anything.
    ///
    /// A level of a [`Factor`](crate::Factor) that was not in the data gets a fresh draw. Other
    /// random choices carry over as in [`lppd`](Self::lppd).
    ///
    /// A `state_space`, a `hidden_markov` or a `sum_out!` chain is continued: give it the fitted rows
    /// and then the new ones, and all are predicted given the fitted. A series that begins with no
    /// fitted one is refused, unless all those are there too, and then it is a new series.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model]
    /// fn line(x: &[f64], y: &[f64]) {
    ///     let slope = sample!(normal(0, 10));
    ///     observe!(normal_each(slope * x, 0.1), y);
    /// }
    ///
    /// let posterior = Sampler::new().seed(1).run(&line(&[1.0, 2.0], &[2.0, 4.0]))?;
    /// let forecasts = posterior.predict(&line(&[3.0], &[0.0]))?;
    /// assert!((forecasts.rows()[0].mean() - 6.0).abs() < 0.02);
    /// println!("{}", forecasts.to_csv());
    /// # Ok::<(), lazyppl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`lppd`](Self::lppd), and if an observation's distribution cannot be drawn from.
    pub fn predict<M: Meas + ?Sized>(&self, new: &M) -> Result<Forecasts> {
        self.predict_but(new, &self.continuation(new)?, &[])
    }

    /// As [`predict`](Self::predict), but each series in `new` is unrelated to those that were
    /// fitted: it shares their parameters, and starts from its own first state.
    ///
    /// # Errors
    /// As [`predict`](Self::predict).
    pub fn predict_afresh<M: Meas + ?Sized>(&self, new: &M) -> Result<Forecasts> {
        self.predict_but(new, &Continuation::afresh(), &[])
    }

    /// Leaves out the `skipped` numbers, whose ranges are in order.
    pub(crate) fn predict_but<M: Meas + ?Sized>(
        &self,
        new: &M,
        continuation: &Continuation,
        skipped: &[Range<usize>],
    ) -> Result<Forecasts> {
        let (mut rows, mut count) = (Vec::new(), None);
        while count != Some(rows.len()) {
            let (mut batch, mut index) = (Vec::new(), 0);
            self.for_each_snapshot(|snapshot, _| {
                let replayed = continuation.replay(self, new, snapshot, NEW_ROWS, index)?;
                let found = replayed.observations;
                self.check_inputs(index, &found.inputs)?;
                let values = all_but(&found.replicates, skipped);
                if let Some(place) = values.iter().position(|value| value.is_nan()) {
                    return Err(Error::unavailable(format!(
                        "observation {} cannot be predicted, as its density cannot be drawn from",
                        place + 1
                    )));
                }
                self.check_count(index, values.len(), &mut count)?;
                let values = &values[rows.len()..];
                batch.resize_with(
                    values.len().min((BATCH_CELLS / self.len()).max(1)),
                    Vec::new,
                );
                batch
                    .iter_mut()
                    .zip(values)
                    .for_each(|(draws, &value)| draws.push(value));
                index += 1;
                Ok(())
            })?;
            rows.extend(batch.into_iter().map(Forecast::of));
        }
        Ok(Forecasts {
            rows,
            row_numbers: None,
        })
    }
}
