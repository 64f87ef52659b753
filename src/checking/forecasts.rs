//! Predictions for rows whose response is not known.

use std::rc::Rc;

use lazyppl_runtime::__private::engine::{
    Answers, DataRole, Observations, Rescale, Wanted, inquire,
};
use lazyppl_runtime::__private::sort_numbers;
use lazyppl_runtime::Meas;

use super::new_rows::NewRows;
use super::{BATCH_CELLS, UnseenLevel};
use crate::diagnostics::ranks::quantile;
use crate::summary::mean_and_sd;
use crate::{Error, Posterior, Result};

pub(crate) const NEW_ROWS: Wanted = Wanted {
    log_likelihood: false,
    replicates: true,
    data: DataRole::HeldOut,
};
const LEVELS: [f64; 7] = [0.025, 0.05, 0.25, 0.5, 0.75, 0.95, 0.975];
/// Expected values that would take more nanoseconds than this are found on fewer draws, but on no
/// fewer than so many.
const MOST_WORK: f64 = 1e10;
const LEAST_DRAWS: usize = 500;

/// What a posterior expects of each new observation, from [`Posterior::predict`].
#[derive(Clone, Debug, PartialEq)]
pub struct Forecasts {
    rows: Vec<Forecast>,
    unseen: Vec<UnseenLevel>,
    unseen_series: Vec<usize>,
}

/// The predictive distribution of one number, which includes the noise of the observation, and the
/// posterior of its [expected value](Self::expected), which does not.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    mean: f64,
    sd: f64,
    quantiles: [f64; LEVELS.len()],
    expected: Option<Expected>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Expected {
    mean: f64,
    sd: f64,
    /// At 2.5%, 5%, 95% and 97.5%.
    quantiles: [f64; 4],
}

/// The mean and the standard deviation, and the quantiles at the `LEVELS`.
fn describe(mut draws: Vec<f64>) -> (f64, f64, [f64; LEVELS.len()]) {
    let is_finite = draws.iter().all(|draw| draw.is_finite());
    let (mean, sd) = match is_finite {
        true => mean_and_sd(&draws),
        false => (draws.iter().sum(), f64::INFINITY),
    };
    let is_whole = !is_finite || draws.iter().all(|draw| draw.fract() == 0.0);
    sort_numbers(&mut draws);
    let at = |p: f64| match is_whole {
        true => draws[(p * draws.len() as f64).ceil() as usize - 1],
        false => quantile(&mut draws, p),
    };
    (mean, sd, LEVELS.map(at))
}

impl Forecast {
    pub(crate) const HEADER: &str = "mean,sd,q2.5,q5,q25,median,q75,q95,q97.5,expected,expected_sd,\
        expected_q2.5,expected_q5,expected_q95,expected_q97.5";

    /// From each draw's replicate, and its expected value or else NaN.
    fn of([draws, expected]: [Vec<f64>; 2]) -> Self {
        let (mean, sd, quantiles) = describe(draws);
        let expected = (!expected.iter().sum::<f64>().is_nan()).then(|| {
            let (mean, sd, [a, b, .., c, d]) = describe(expected);
            let quantiles = [a, b, c, d];
            Expected {
                mean,
                sd,
                quantiles,
            }
        });
        Self {
            mean,
            sd,
            quantiles,
            expected,
        }
    }

    /// The cells under the `HEADER`.
    pub(crate) fn cells(&self) -> String {
        let own = [self.mean, self.sd]
            .into_iter()
            .chain(self.quantiles)
            .map(Some);
        let expected = self.expected.map_or([None; 6], |own| {
            let [a, b, c, d] = own.quantiles;
            [own.mean, own.sd, a, b, c, d].map(Some)
        });
        let cell = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:?}"));
        Vec::from_iter(own.chain(expected).map(cell)).join(",")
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

    /// The posterior mean of the expected value: of the observation's mean given all that the model
    /// draws, hidden states included. Within a draw it is found by sums and quadrature.
    ///
    /// It is infinite if a tail is too heavy for a mean, unless the two balance about a centre. Random
    /// matrices, ordered vectors and your own `Density` give none.
    #[must_use]
    pub fn expected(&self) -> Option<f64> {
        Some(self.expected?.mean)
    }

    /// The 5% and 95% quantiles of the [expected value](Self::expected).
    #[must_use]
    pub fn expected_interval_90(&self) -> Option<[f64; 2]> {
        let [_, low, high, _] = self.expected?.quantiles;
        Some([low, high])
    }
}

impl Forecasts {
    /// One for each observed number, in the order of the model's `observe!` statements.
    #[must_use]
    pub fn rows(&self) -> &[Forecast] {
        &self.rows
    }

    /// The levels of the new rows that the fitted data lack, and that so got fresh draws.
    #[must_use]
    pub fn unseen_levels(&self) -> &[UnseenLevel] {
        &self.unseen
    }

    /// The series that do not begin with the rows of a fitted one, and so were predicted as new ones
    /// with the same parameters. They count from 0, in the order in which the model observes them.
    #[must_use]
    pub fn unseen_series(&self) -> &[usize] {
        &self.unseen_series
    }

    /// A CSV table of the mean, the standard deviation, and the quantiles from 2.5% to 97.5%, and
    /// then those of the expected value.
    #[must_use]
    pub fn to_csv(&self) -> String {
        let line = |(number, row): (usize, &Forecast)| format!("{number},{}\n", row.cells());
        let lines = String::from_iter((1..).zip(&self.rows).map(line));
        format!("observation,{}\n{lines}", Forecast::HEADER)
    }
}

impl Posterior {
    /// Predicts the observations of `new`: the model function that was sampled, called with new
    /// rows. Their responses are not looked at, and may be anything.
    ///
    /// A level of a [`Factor`](crate::Factor) that was not in the data gets a fresh draw, and is
    /// among the [`unseen_levels`](Forecasts::unseen_levels). Other random choices carry over as in [`lppd`](Self::lppd).
    ///
    /// A `state_space`, a `hidden_markov` or a `sum_out!` chain is continued: give it the fitted rows
    /// and then the new ones, and all are predicted given the fitted. A series that begins with no
    /// fitted one is a new series, and is among the [`unseen_series`](Forecasts::unseen_series).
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
        let rows = self.on_new_rows(new);
        rows.continuing(|model| self.continuation(model))?
            .forecast_all()
    }
}

/// The places of some observed numbers, in order, each with the scale to predict it on.
pub(crate) type Asked<'a> = &'a [(usize, Rescale)];

fn by_place(asked: Asked) -> Rc<[Option<Rescale>]> {
    let mut all = vec![None; asked.last().map_or(0, |(place, _)| place + 1)];
    for (place, rescale) in asked {
        all[*place] = Some(Rc::clone(rescale));
    }
    all.into()
}

impl NewRows<'_> {
    /// What the model observes on so many draws, which begin with the first.
    pub(crate) fn observations(&self, draws: usize) -> Result<Vec<(Observations, Answers)>> {
        self.posterior.on_some_draws(draws, |snapshot, index| {
            let replay = || self.replay(snapshot, NEW_ROWS, index);
            let (found, answers) = inquire(&[].into(), false, replay);
            Ok((found?, answers))
        })
    }

    /// On a few draws, the replicate of each number, and its expected value or else NaN.
    #[cfg(feature = "cli")]
    pub(crate) fn probe(&self, asked: Asked, draws: usize) -> Result<Vec<[Vec<f64>; 2]>> {
        let places = by_place(asked);
        self.posterior.on_some_draws(draws, |snapshot, index| {
            let (found, answers) =
                inquire(&places, true, || self.replay(snapshot, NEW_ROWS, index));
            let (replicates, places) = (found?.replicates, || asked.iter().map(|own| own.0));
            Ok([
                places()
                    .map(|place| replicates.get(place).copied().unwrap_or(f64::NAN))
                    .collect(),
                places()
                    .map(|place| answers.expected[place].unwrap_or(f64::NAN))
                    .collect(),
            ])
        })
    }

    fn forecast_all(&self) -> Result<Forecasts> {
        let (count, same): (_, Rescale) =
            (self.observations(1)?[0].0.replicates.len(), Rc::new(|x| x));
        self.posterior.check_count(0, count, &mut None)?;
        let asked = Vec::from_iter((0..count).map(|place| (place, Rc::clone(&same))));
        Ok(Forecasts {
            rows: self.forecast(&asked)?,
            unseen: self.unseen_levels(),
            unseen_series: self.continuation.unseen(),
        })
    }

    pub(crate) fn forecast(&self, asked: Asked) -> Result<Vec<Forecast>> {
        let (draws, mut count, mut rows) = (self.posterior.len(), None, Vec::new());
        for batch in asked.chunks((BATCH_CELLS / (2 * draws)).max(1)) {
            let (places, mut columns) = (by_place(batch), vec![[vec![], vec![]]; batch.len()]);
            let (mut index, mut stride) = (0_usize, 1);
            self.posterior.for_each_snapshot(|snapshot, _| {
                let expects = index.is_multiple_of(stride);
                let (found, answers) =
                    inquire(&places, expects, || self.replay(snapshot, NEW_ROWS, index));
                let values = found?.replicates;
                self.posterior
                    .check_count(index, values.len(), &mut count)?;
                for (&(place, ref rescale), [replicates, expected]) in
                    batch.iter().zip(&mut columns)
                {
                    replicates.push(rescaled(&values, place, rescale)?);
                    expected.extend(expects.then(|| answers.expected[place].unwrap_or(f64::NAN)));
                }
                if index == 0 {
                    let work = answers.work * (draws * asked.len() / batch.len()) as f64;
                    stride = ((work / MOST_WORK) as usize)
                        .min(draws / LEAST_DRAWS)
                        .max(1);
                }
                index += 1;
                Ok(())
            })?;
            rows.extend(columns.into_iter().map(Forecast::of));
        }
        Ok(rows)
    }
}

fn rescaled(values: &[f64], place: usize, rescale: &Rescale) -> Result<f64> {
    let value = values.get(place).copied().unwrap_or(f64::NAN);
    let cause = match rescale(value) {
        _ if value.is_nan() => "its density cannot be drawn from".to_owned(),
        rescaled if rescaled.is_nan() => {
            format!("it may be {value}, which stands for no value of the data")
        }
        rescaled => return Ok(rescaled),
    };
    Err(Error::unavailable(format!(
        "observation {} cannot be predicted, as {cause}",
        place + 1
    )))
}
