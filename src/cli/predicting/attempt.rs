//! Tries one way to read new rows, and checks that their predictions would be right.

use std::rc::Rc;

use lazyppl_runtime::__private::engine::Rescale;

use super::observed::Observed;
use super::placing::{Pick, StandIns};
use super::scale::Pair;
use super::tracing::trace;
use super::{HOW_TO_NAME, Unknown};
use crate::checking::new_rows::NewRows;
use crate::cli::new_rows::{PROBES, Trial, are_among, is_as_likely, is_close};
use crate::cli::plan::Loaded;
use crate::data::Source;
use crate::data::grid::Column;
use crate::{Error, Result, words};

/// The place of an observation among all, with its row and column if it has them.
pub(super) type Cell<'a> = (usize, Option<(usize, &'a Column)>);

/// The model to run on new rows.
pub(super) struct Placed<'a> {
    pub(super) loaded: Loaded,
    /// Whether it has the old rows too, and whether the new rows' unseen levels have other names there.
    pub(super) is_joint: bool,
    pub(super) is_renamed: bool,
    pub(super) observed: Observed,
    /// The new observations, in order.
    pub(super) cells: Vec<Cell<'a>>,
    /// For each, a value of its response and what is observed for it, if the old rows keep their scale.
    pub(super) trials: Vec<Pair>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Position {
    After { renames: bool },
    Alone,
}

/// One way to read the new rows.
pub(super) struct Attempt<'a, 't> {
    pub(super) rows: &'a Unknown,
    pub(super) trial: &'t Trial<'t>,
    pub(super) stand_ins: &'t StandIns<'a>,
    pub(super) position: Position,
}

/// Why a way failed, if another may do.
pub(super) enum Setback {
    /// The program or its model does not take the rows so.
    Unreadable(Error),
    /// The old rows mean something else when the new are there.
    Contextual,
    Final(Error),
}

/// The draws and expected values at `places` on a few draws. Their scale shows a change of spread too.
fn outlook(rows: &NewRows, places: impl Iterator<Item = usize>) -> Result<Vec<[Vec<f64>; 2]>> {
    let curved: Rescale = Rc::new(f64::asinh);
    rows.probe(
        &Vec::from_iter(places.map(|place| (place, Rc::clone(&curved)))),
        PROBES,
    )
}

impl<'a> Attempt<'a, '_> {
    fn is_joint(&self) -> bool {
        self.position != Position::Alone
    }

    fn load(&self, source: &Source) -> Result<Loaded> {
        let fitted = self.trial.fitted;
        match self.position {
            Position::After { renames } => {
                fitted.try_load(&fitted.source.followed_by(source, renames))
            }
            Position::Alone => fitted.try_load(source),
        }
    }

    fn observe(&self, loaded: &Loaded) -> Result<Observed, Setback> {
        let rows = self.trial.on(loaded, self.is_joint());
        Observed::on_first_draw(&rows).map_err(|error| match rows.is_refused() {
            true => Setback::Final(error),
            false => Setback::Unreadable(error),
        })
    }

    /// `fitted` is what is observed of the old rows.
    pub(super) fn place(&self, fitted: &[f64]) -> Result<Placed<'a>, Setback> {
        let fitted = if self.is_joint() { fitted } else { &[] };
        let old = fitted.len();
        let loaded = self
            .load(&self.rows.completed(self.stand_ins, 0))
            .map_err(Setback::Unreadable)?;
        let observed = self.observe(&loaded)?;
        self.check_old_rows(&loaded, old, observed.numbers.len())?;
        let cells = self.trace(old, observed.numbers.len())?;
        self.check_independence(&loaded, &cells)?;
        Ok(Placed {
            trials: self.trials(fitted, &cells).map_err(Setback::Unreadable)?,
            is_joint: self.is_joint(),
            is_renamed: self.position == Position::After { renames: true },
            loaded,
            observed,
            cells,
        })
    }

    /// Checks that the fitted rows mean the same beside the new, or else without some of their own.
    fn check_old_rows(&self, loaded: &Loaded, old: usize, all: usize) -> Result<(), Setback> {
        let (trial, fitted) = (self.trial, self.trial.fitted);
        let before = trial.terms(fitted.loaded).map_err(Setback::Final)?;
        let all_among = |some: &[Vec<f64>], all: &[Vec<f64>], matches: fn(f64, f64) -> bool| {
            some.iter()
                .zip(all)
                .all(|(some, all)| are_among(some, all, matches))
        };
        if !self.is_joint() {
            let half = fitted
                .source
                .first_rows(self.rows.old.rows.unwrap_or(0).div_ceil(2));
            return match fitted.try_load(&half).and_then(|half| trial.terms(&half)) {
                Ok(terms) if !all_among(&terms, &before, is_as_likely) => Err(Setback::Contextual),
                _ => Ok(()),
            };
        }
        let after = trial.terms(loaded);
        if after
            .as_ref()
            .is_ok_and(|after| after[0].len() == before[0].len() && all > old)
        {
            return Err(Setback::Final(Error::input(
                "the model observes all its rows as one vector, whose new elements cannot be predicted given the old. For a Gaussian process, record it at the new inputs, as drawn with `given`",
            )));
        }
        if after.is_ok_and(|after| all_among(&before, &after, is_as_likely)) {
            return Ok(());
        }
        // If the response alone is scaled by its own rows, their distributions are still the same.
        let expected = |loaded: &Loaded, count: usize| {
            let found = outlook(&trial.on(loaded, true), 0..count).map_err(Setback::Unreadable)?;
            Ok(Vec::from_iter(
                found.into_iter().map(|[_, expected]| expected),
            ))
        };
        let (before, after) = (expected(fitted.loaded, old)?, expected(loaded, all)?);
        let are_known = before.iter().flatten().all(|value| value.is_finite());
        (are_known && all_among(&before, &after, is_close))
            .then_some(())
            .ok_or(Setback::Contextual)
    }

    /// The cells that the new among `all` observations are of.
    fn trace(&self, old: usize, all: usize) -> Result<Vec<Cell<'a>>, Setback> {
        let observe = |pick: Pick| {
            let loaded = self.load(&self.rows.filled(self.stand_ins, pick))?;
            Ok(Observed::on_first_draw(&self.trial.on(&loaded, true))?.numbers)
        };
        let refuse = |reason: String| Setback::Final(Error::input(reason));
        let low = observe(&|_, _| Some(0)).map_err(Setback::Unreadable)?;
        let (rows, added, mut cells) = (
            self.rows.new.rows.unwrap_or(0),
            all.saturating_sub(old),
            Vec::new(),
        );
        for (response, &(column, _)) in self.stand_ins.iter().enumerate() {
            let by_row = |is_high: &dyn Fn(usize) -> bool| {
                observe(&|own, row| Some(usize::from(own == response && is_high(row))))
            };
            let traced = trace(&by_row, &low, rows, added).map_err(Setback::Unreadable)?;
            let traced = traced.filter(|_| low.len() == all).ok_or_else(|| refuse(format!(
                "what the model observes of a row depends on the response {:?} in other ways than as its value, as when rows are sorted or left out by it, or differenced",
                column.header
            )))?;
            if traced.is_empty() && added > 0 && self.rows.is_lacking(column) {
                return Err(refuse(format!(
                    "the column {:?} is missing or has gaps, and the model does not observe it in these rows",
                    column.header
                )));
            }
            cells.extend(
                traced
                    .into_iter()
                    .map(|(place, row)| (place, Some((row, column)))),
            );
        }
        cells.sort_by_key(|cell| cell.0);
        if added == 0 {
            return Err(refuse("the model observes nothing in these rows".into()));
        }
        if cells.len() != added || cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            let headers = Vec::from_iter(
                self.stand_ins
                    .iter()
                    .map(|own| format!("{:?}", own.0.header)),
            );
            return Err(refuse(format!(
                "the {added} numbers that the model observes in these rows are not each the value of one cell of {}. If it has another response, {HOW_TO_NAME}",
                words::list(&headers, 12)
            )));
        }
        Ok(cells)
    }

    /// The high stand-in for each of the `cells`, and what is observed for it.
    fn trials(&self, fitted: &[f64], cells: &[Cell]) -> Result<Vec<Pair>> {
        let loaded = self.load(&self.rows.filled(self.stand_ins, &|_, _| Some(1)))?;
        let numbers = Observed::on_first_draw(&self.trial.on(&loaded, true))?.numbers;
        let trial = |&(place, cell): &Cell| {
            let is_it =
                |own: &&(&Column, _)| cell.is_some_and(|cell| cell.1.header == own.0.header);
            let value = self
                .stand_ins
                .iter()
                .find(is_it)
                .and_then(|own| own.1[1].parse().ok());
            [value, numbers.get(place).copied()].map(|number| number.unwrap_or(f64::NAN))
        };
        let keeps_scale = are_among(fitted, &numbers, is_close);
        Ok(cells.iter().filter(|_| keeps_scale).map(trial).collect())
    }

    /// Checks that no prediction would change with what stands in for a response.
    fn check_independence(&self, loaded: &Loaded, cells: &[Cell]) -> Result<(), Setback> {
        let mut lacking = self
            .stand_ins
            .iter()
            .map(|own| own.0)
            .filter(|own| self.rows.is_lacking(own))
            .peekable();
        if lacking.peek().is_none() {
            return Ok(());
        }
        let look = |loaded: &Loaded| {
            let rows = self
                .trial
                .continuing(loaded, self.is_joint())
                .map_err(Setback::Final)?;
            outlook(&rows, cells.iter().map(|cell| cell.0)).map_err(Setback::Unreadable)
        };
        let usual = look(loaded)?;
        for choice in [1, 2] {
            let other = self
                .load(&self.rows.completed(self.stand_ins, choice))
                .map_err(Setback::Unreadable)?;
            let other = look(&other)?;
            let pairs = || usual.iter().flatten().zip(other.iter().flatten());
            let differs = |&cell: &usize| pairs().any(|(a, b)| !is_close(a[cell], b[cell]));
            if let Some((row, _)) = (0..cells.len())
                .find(differs)
                .and_then(|cell| cells[cell].1)
            {
                let headers = Vec::from_iter(lacking.map(|own| format!("{:?}", own.header)));
                return Err(Setback::Final(Error::input(format!(
                    "the prediction for new row {} depends on values of {} that the new rows lack, as through a lag or a total. Give those values, predict one step at a time, or simulate the steps with `sample!` inside `record!`",
                    row + 1,
                    words::list(&headers, 12)
                ))));
            }
        }
        Ok(())
    }
}
