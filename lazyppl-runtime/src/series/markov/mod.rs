//! Hidden Markov models.

mod emissions;
mod logs;
mod paths;
mod scaled;

use std::fmt;
use std::rc::Rc;

use lazyppl_ad::__private::{Partials, Scratch};
use lazyppl_ad::Real;

use crate::distributions::{Numbers, Sequence, categorical, reals};
use crate::model::body::from_seeds;
use crate::model::continuation::{self, OpenSeries};
use crate::model::require::{Checked, Require};
use crate::{Density, Invalid, Meas, Prob, RealMatrix, Seeds, ToMatrix};
use emissions::Emissions;
use logs::Logs;
use paths::Paths;

const REQUIRE: Require = Require("hidden_markov");
/// How far a row's sum may be from one.
const TOLERANCE: f64 = 1e-8;

/// Made by [`hidden_markov`].
#[derive(Clone)]
#[must_use = "a distribution does nothing until it is observed"]
pub struct HiddenMarkov<F> {
    chain: Result<Chain, Invalid>,
    emission: F,
    /// The length of the series last scored, for [`Density::check`].
    steps: std::cell::Cell<usize>,
}

#[derive(Clone, Debug)]
struct Chain {
    states: usize,
    /// The probabilities of the first state, and then the transitions row by row.
    chances: Vec<Real>,
}

/// What a pass over the series finds.
struct Smoothed {
    log_density: f64,
    /// The derivative for each of the chain's `chances`.
    by_chances: Scratch,
    /// Step by step, the probability of each state given the whole series.
    occupancy: Scratch,
}

/// A series that depends on a hidden Markov chain, whose path is summed out.
///
/// The first state has probabilities proportional to `start`. Row `i` of `transitions` holds the
/// probabilities of the state that follows `i`, and sums to one. `emission(t, state)` is the
/// distribution of the observation at step `t`. Steps and states count from 0, and an observation
/// that is `None` is missing.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn calm_and_wild(returns: &[f64]) {
///     let sds = sample!(positive_ordered(2, normal(0, 3)));
///     let transitions = [sample!(dirichlet([9, 1])), sample!(dirichlet([1, 9]))];
///     let series = hidden_markov([1, 1], &transitions, |_, state| normal(0, sds[state]));
///     observe!(series, returns);
///     record!(sds, state = sample!(series.given(returns)));
/// }
/// # let _ = calm_and_wild(&[0.1, -2.0]);
/// ```
pub fn hidden_markov<D, F: Fn(usize, usize) -> D>(
    start: impl Numbers,
    transitions: impl ToMatrix,
    emission: F,
) -> HiddenMarkov<F> {
    HiddenMarkov {
        chain: Chain::new(&start, &transitions),
        emission,
        steps: 0.into(),
    }
}

impl Chain {
    fn new(start: &impl Numbers, transitions: &impl ToMatrix) -> Result<Self, Invalid> {
        let states = start.items().len();
        REQUIRE.weights(reals(start))?;
        let total: Real = reals(start).sum();
        let mut chances = Vec::with_capacity(states * (states + 1));
        chances.extend(reals(start).map(|weight| weight / total));
        RealMatrix::append_rows(REQUIRE, transitions, [states; 2], &mut chances)?;
        for row in chances[states..].chunks_exact(states) {
            let sum = REQUIRE.weights(row.iter().copied())?;
            let is_one = (sum - 1.0).abs() <= TOLERANCE;
            REQUIRE.that(is_one, "the sum of each row of transitions", "1", sum)?;
        }
        Ok(Self { states, chances })
    }

    fn values(&self) -> Scratch {
        self.chances.iter().map(|chance| chance.value()).collect()
    }

    /// The probabilities of the state after this one, or of the first.
    fn after(&self, state: Option<usize>) -> &[Real] {
        &self.chances[state.map_or(0, |state| state + 1) * self.states..][..self.states]
    }
}

impl<D, F: Fn(usize, usize) -> D> HiddenMarkov<F> {
    /// The exact distribution of the hidden states, given the observed series. Draw it in `record!`.
    pub fn given<X>(&self, series: X) -> impl Prob<Output = Vec<usize>> + use<D, F, X>
    where
        X: Sequence<Item: Clone>,
        D: Density<X::Item>,
    {
        let paths = self.paths(series.items(), 0).map(Rc::new);
        from_seeds(move |seeds| seeds.require(paths.clone()).draw(seeds))
    }

    /// The distribution of the observations at so many steps after the series, for which `emission`
    /// is called too. Draw it in `record!`.
    pub fn forecast<X>(
        &self,
        series: X,
        steps: usize,
    ) -> impl Prob<Output = Vec<D::Output>> + use<D, F, X>
    where
        X: Sequence<Item: Clone>,
        D: Density<X::Item> + Prob,
    {
        let first = series.items().len();
        let known = self.paths(series.items(), steps).map(|paths| {
            let states = 0..paths.chain.states;
            let at = |step| Vec::from_iter(states.clone().map(|k| (self.emission)(step, k)));
            Rc::new((Vec::from_iter((first..first + steps).map(at)), paths))
        });
        from_seeds(move |seeds| {
            let (emissions, paths) = &*seeds.require(known.clone());
            let path = paths.draw(seeds.part(0));
            let emit = |step: usize| {
                emissions[step][path[first + step]].run(seeds.part(1).element(step as u64))
            };
            (0..steps).map(emit).collect()
        })
    }

    /// The paths through the series and `more` steps, which ignore any placeholders of a prediction.
    fn paths<Y: Clone>(&self, series: &[Y], more: usize) -> Result<Paths, Invalid>
    where
        D: Density<Y>,
    {
        let seen = continuation::steps_with_data(series.len(), |step| {
            let mut numbers = Vec::new();
            (self.emission)(step, 0).numbers(&series[step], &mut numbers);
            numbers
        });
        Ok(Paths {
            logs: self.possible_logs(&series[..seen])?,
            chain: self.chain.clone()?,
            steps: series.len() + more,
        })
    }

    fn possible_logs<Y: Clone>(&self, series: &[Y]) -> Result<Logs, Invalid>
    where
        D: Density<Y>,
    {
        let logs = self.logs(series)?;
        REQUIRE.finite("the series' log density", logs.total())?;
        Ok(logs)
    }

    fn emissions<Y: Clone>(&self, chain: &Chain, series: &[Y]) -> Emissions
    where
        D: Density<Y>,
    {
        continuation::note_scoring();
        self.steps.set(series.len());
        Emissions::new(chain.states, series, &self.emission)
    }

    fn logs<Y: Clone>(&self, series: &[Y]) -> Result<Logs, Invalid>
    where
        D: Density<Y>,
    {
        let chain = self.chain.as_ref().map_err(|&invalid| invalid)?;
        Ok(Logs::new(&chain.values(), &self.emissions(chain, series)))
    }

    /// Appends `terms`, but for the steps with no observation.
    fn append_observed<Y>(&self, series: &[Y], terms: &[f64], all: &mut Vec<f64>)
    where
        D: Density<Y>,
    {
        let mut numbers = Scratch::empty();
        for (step, (y, &term)) in series.iter().zip(terms).enumerate() {
            // Only a term of zero can be that of a missing observation.
            if term.abs() < 1e-9 {
                numbers.clear();
                (self.emission)(step, 0).numbers(y, &mut numbers);
                if numbers.is_empty() {
                    continue;
                }
            }
            all.push(term);
        }
    }
}

#[diagnostic::do_not_recommend]
impl<X, D, F> Density<X> for HiddenMarkov<F>
where
    X: Sequence<Item: Clone>,
    D: Density<X::Item>,
    F: Fn(usize, usize) -> D,
{
    fn log_density(&self, x: X) -> Real {
        let Ok(chain) = &self.chain else {
            return f64::NAN.into();
        };
        let (chances, emissions) = (chain.values(), self.emissions(chain, x.items()));
        let is_constant =
            emissions.is_constant() && chain.chances.iter().all(|chance| chance.is_constant());
        let smoothed = match scaled::forward(&chances, &emissions) {
            Some(forward) if is_constant => return forward.log_density().into(),
            Some(forward) => forward.smooth(&chances),
            None => Logs::new(&chances, &emissions).smooth(),
        };
        let mut partials = Partials::new();
        if smoothed.log_density.is_finite() {
            for (&chance, &slope) in chain.chances.iter().zip(smoothed.by_chances.iter()) {
                partials.add(chance, slope);
            }
            emissions.pull(&smoothed.occupancy, &mut partials);
        }
        partials.finish(smoothed.log_density)
    }

    fn check(&self) -> Checked {
        let states = self.chain.as_ref().map_err(|&invalid| invalid)?.states;
        (0..self.steps.get() * states)
            .try_for_each(|index| (self.emission)(index / states, index % states).check())
    }

    fn work(&self, x: &X) -> f64 {
        let states = self.chain.as_ref().map_or(0, |chain| chain.states);
        (x.items().len() * states * (8 + states / 2)) as f64
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let Ok(chain) = &self.chain else {
            return terms.push(f64::NAN);
        };
        let (chances, emissions) = (chain.values(), self.emissions(chain, x.items()));
        let own = match scaled::forward(&chances, &emissions) {
            Some(forward) => forward.terms(),
            None => Logs::new(&chances, &emissions).terms,
        };
        self.append_observed(x.items(), &own, terms);
    }

    fn leave_one_out(&self, x: X, terms: &mut Vec<f64>) -> f64 {
        let Ok(logs) = self.logs(x.items()) else {
            terms.push(f64::NAN);
            return f64::NAN;
        };
        let own = match logs.total().is_finite() {
            true => &logs.leave_one_out(),
            false => &logs.terms,
        };
        self.append_observed(x.items(), own, terms);
        logs.total()
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        for (step, y) in x.items().iter().enumerate() {
            (self.emission)(step, 0).numbers(y, values);
        }
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let (chain, mut state) = (seeds.require(self.chain.as_ref().map_err(|&e| e)), None);
        let series = OpenSeries::new(seeds, values.len());
        let seen = &x.items()[..series.seen.min(x.items().len())];
        let path = (seeds.require(self.possible_logs(seen))).draw_path(seeds.part(0));
        let mut numbers = Scratch::empty();
        for (step, y) in x.items().iter().enumerate() {
            let seeds = seeds.element(step as u64);
            let fresh = || categorical(chain.after(state)).run(seeds.part(0));
            let now = path.get(step).copied().unwrap_or_else(fresh);
            let emission = (self.emission)(step, now);
            emission.replicate(y, seeds.part(1), values);
            emission.numbers(y, &mut numbers);
            series.step(numbers.drain(..));
            state = Some(now);
        }
    }
}

impl<F> fmt::Debug for HiddenMarkov<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("HiddenMarkov").field(&self.chain).finish()
    }
}
