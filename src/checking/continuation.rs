//! Finds the fitted series at the start of those that are to be predicted.

use std::collections::{BTreeSet, HashMap};

use lazyppl_runtime::__private::engine::{Beginning, Replay, Series, Snapshot, Wanted, follow};
use lazyppl_runtime::Meas;

use super::forecasts::NEW_ROWS;
use crate::{Error, Posterior, Result};

/// How the series of a model on new rows continue those that were fitted.
#[derive(Debug)]
pub(crate) struct Continuation {
    /// For each series, how many of its steps were fitted.
    seen: Vec<usize>,
    /// The series that every draw must have, unless all are taken to be new.
    series: Option<Vec<Series>>,
}

impl Continuation {
    /// Takes every series to be a new one.
    pub(crate) fn afresh() -> Self {
        let (seen, series) = Default::default();
        Self { seen, series }
    }

    fn new(fitted: &[Beginning], series: Vec<Series>) -> Result<Self> {
        let begins_with =
            |(new, &old): (&Series, &Beginning)| new.beginning(old.steps()) == Some(old);
        let seen = if fitted.len() <= series.len() && series.iter().zip(fitted).all(begins_with) {
            fitted.iter().map(|old| old.steps()).collect()
        } else {
            seen_in_any_order(fitted, &series)?
        };
        let goes_on = |&(new, &seen): &(&Series, &usize)| (1..new.whole().steps()).contains(&seen);
        let mut continued = series.iter().zip(&seen).filter(goes_on);
        if let Some((new, _)) = continued.find(|(new, _)| new.is_in_a_block) {
            return Err(refusal(
                new,
                "cannot be continued, as it is inside a `sum_out!` block. Make the block's draws \
                 part of the series' state, or draw them outside any `sum_out!`",
            ));
        }
        let series = Some(series);
        Ok(Self { seen, series })
    }

    /// The place of each series that has steps, and continues none that was fitted.
    pub(crate) fn unseen(&self) -> Vec<usize> {
        let is_unseen = |&(place, series): &(usize, &Series)| {
            series.whole().steps() > 0 && self.seen.get(place).is_none_or(|&steps| steps == 0)
        };
        let series = self.series.iter().flatten().enumerate();
        series.filter(is_unseen).map(|(place, _)| place).collect()
    }

    /// As [`Posterior::replay`], with each series drawn given its fitted steps.
    pub(crate) fn replay<M: Meas + ?Sized>(
        &self,
        posterior: &Posterior,
        new: &M,
        snapshot: Snapshot<'_>,
        wanted: Wanted,
        index: usize,
    ) -> Result<Replay<M::Output>> {
        let (replayed, met) = follow(&self.seen, || {
            posterior.replay(new, snapshot, wanted, index)
        });
        let (replayed, steps) = (replayed?, |series: &Series| series.whole().steps());
        match (&self.series, met.first()) {
            (Some(usual), Some(first)) if !usual.iter().map(steps).eq(met.iter().map(steps)) => {
                Err(refusal(
                    first,
                    "cannot be continued, as the number of series or of their steps differs \
                     between the draws",
                ))
            }
            _ => Ok(replayed),
        }
    }
}

fn refusal(series: &Series, reason: &str) -> Error {
    Error::input(format!("the series at {} {reason}", series.location))
}

/// For a panel in another order, or part of one. A series that begins with none of the fitted is a
/// new one. Where only some of the fitted are there, it is more likely one of the rest, miscopied.
fn seen_in_any_order(fitted: &[Beginning], series: &[Series]) -> Result<Vec<usize>> {
    let mut left = HashMap::<Beginning, usize>::new();
    for &old in fitted.iter().filter(|old| old.steps() > 0) {
        *left.entry(old).or_default() += 1;
    }
    let lengths = BTreeSet::from_iter(left.keys().map(|old| old.steps()));
    let mut seen = Vec::new();
    for new in series {
        let beginnings = lengths.iter().map_while(|&steps| new.beginning(steps));
        let known = Vec::from_iter(beginnings.filter(|own| left.contains_key(own)));
        match known[..] {
            [] => seen.push(0),
            [only] if left[&only] > 0 => {
                left.entry(only).and_modify(|count| *count -= 1);
                seen.push(only.steps());
            }
            _ => {
                return Err(refusal(
                    new,
                    "cannot be told from another that begins alike. Give all the fitted series in \
                     their order, and any new ones after them",
                ));
            }
        }
    }
    let is_clear = left.values().all(|&count| count == 0) || seen.iter().all(|&steps| steps == 0);
    let is_lost = |&(new, &seen): &(&Series, &usize)| seen == 0 && new.whole().steps() > 0;
    match series.iter().zip(&seen).find(is_lost) {
        Some((new, _)) if !is_clear => Err(refusal(
            new,
            "does not begin with one that was fitted. To continue a series, give its fitted rows, \
             gaps and all, and then the new ones. Give an unrelated series after all the fitted \
             ones, or with none of them",
        )),
        _ => Ok(seen),
    }
}

impl Posterior {
    /// The series of `model` on the draw with this key or else the first.
    fn series_of<M: Meas + ?Sized>(
        &self,
        model: &M,
        key: Option<u64>,
    ) -> Result<Option<Vec<Series>>> {
        let (mut found, mut index) = (None, 0);
        self.for_each_snapshot(|snapshot, _| {
            if found.is_none() && key.is_none_or(|key| key == snapshot.key) {
                let (replayed, series) =
                    follow(&[], || self.replay(model, snapshot, NEW_ROWS, index));
                found = Some(replayed.map(|_| series)?);
            }
            index += 1;
            Ok(())
        })?;
        Ok(found)
    }

    /// How `new` continues the series that the run recorded.
    pub(crate) fn continuation<M: Meas + ?Sized>(&self, new: &M) -> Result<Continuation> {
        for fitted in self.findings().filter_map(|found| found.series.as_ref()) {
            if let Some(series) = self.series_of(new, Some(fitted.key))? {
                return Continuation::new(&fitted.series, series);
            }
        }
        let series = self.series_of(new, None)?.unwrap_or_default();
        match series.first() {
            None => Continuation::new(&[], series),
            Some(first) => Err(refusal(
                first,
                "cannot be continued, as the run holds no note of a fitted series. If an earlier \
                 release saved it, resume it for a few more draws",
            )),
        }
    }

    /// How `new` continues the series of the model that was `fitted`, if that has any. This needs
    /// no note in the run.
    #[cfg(feature = "cli")]
    pub(crate) fn continuation_from<F: Meas + ?Sized, M: Meas + ?Sized>(
        &self,
        fitted: &F,
        new: &M,
    ) -> Result<Continuation> {
        let old = self.series_of(fitted, None)?.unwrap_or_default();
        let series = self.series_of(new, None)?.unwrap_or_default();
        Continuation::new(&Vec::from_iter(old.iter().map(Series::whole)), series)
    }
}
