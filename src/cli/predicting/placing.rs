//! Gives new rows stand-ins for their responses, puts them after the old, and finds their observations.

use std::rc::Rc;

use lazyppl_runtime::__private::engine::Rescale;
use lazyppl_runtime::__private::sort_numbers;

use super::response::{Observed, Response, present};
use super::tracing::trace;
use super::{HOW_TO_NAME, Unknown, observed_by};
use crate::checking::new_rows::NewRows;
use crate::cli::new_rows::{
    Fitted, OF_SCALES, PROBES, Remarks, Trial, are_among, are_close, of_groups,
};
use crate::cli::plan::Loaded;
use crate::data::Source;
use crate::data::grid::Column;
use crate::{Error, Result, words};

/// The model to run on new rows.
pub(super) struct Placed<'a> {
    pub(super) loaded: Loaded,
    /// Whether it has the old rows too, and whether the new rows' unseen levels have other names there.
    pub(super) is_joint: bool,
    pub(super) is_renamed: bool,
    pub(super) observed: Observed,
    /// The place of each new observation among all, in order, with its row and column if it has them.
    pub(super) cells: Vec<(usize, Option<(usize, &'a Column)>)>,
}

/// For each response, the texts that may stand in for it: a low one, a high one and a middling one.
type StandIns<'a> = Vec<(&'a Column, [String; 3])>;

#[derive(Clone, Copy, PartialEq)]
enum Position {
    After { renames: bool },
    Alone,
}

/// The stand-ins to try. A program may refuse some, as more successes than a row has trials.
fn choices<'a>(responses: &[Response<'a>]) -> [StandIns<'a>; 3] {
    let mut choices = [const { Vec::new() }; 3];
    for own in responses {
        let is_taken = |(column, _): &(&Column, _)| column.header == own.column.header;
        if choices[0].iter().any(is_taken) {
            continue;
        }
        let [low, high] = own.ends.map(|cell| cell.plain());
        let ends = own.ends.map(|cell| cell.number().unwrap_or(f64::NAN));
        let mut inner = Vec::from_iter(present(own.column).filter_map(|cell| cell.number()));
        inner.retain(|&number| ends[0] < number && number < ends[1]);
        sort_numbers(&mut inner);
        let at = |place: usize| inner.get(place).map_or(high.clone(), f64::to_string);
        // A column with one value throughout still needs a second.
        let other = if low == high {
            (ends[0] + 1.0).to_string()
        } else {
            high.clone()
        };
        let widest = [low.clone(), other, at(inner.len() / 2)];
        let is_count = ends
            .iter()
            .chain(&inner)
            .all(|number| number.fract() == 0.0);
        let smaller = [[low, at(0), at(0)], ["0", "1", "1"].map(String::from)];
        let smaller = smaller.map(|texts| if is_count { texts } else { widest.clone() });
        for (choice, texts) in choices.iter_mut().zip([widest].into_iter().chain(smaller)) {
            choice.push((own.column, texts));
        }
    }
    choices
}

/// What each new row is given for each response.
type Pick<'p> = &'p dyn Fn(usize, usize) -> Option<usize>;

/// One way to read the new rows.
struct Attempt<'a, 't> {
    rows: &'a Unknown,
    trial: &'t Trial<'t>,
    stand_ins: &'t StandIns<'a>,
    position: Position,
}

/// Why a way failed, if another may do.
enum Setback {
    /// The program or its model does not take the rows so.
    Unreadable(Error),
    /// The old rows mean something else when the new are there.
    Contextual,
    Final(Error),
}

impl Unknown {
    /// These rows, with the stand-in that `pick` gives for each response and row, if any.
    fn filled(&self, stand_ins: &StandIns, pick: Pick) -> Source {
        let column = |(response, (column, texts)): (usize, &(&Column, [String; 3]))| {
            let rows = 0..self.new.rows.unwrap_or(0);
            let cells = rows.map(|row| pick(response, row).map(|choice| texts[choice].clone()));
            Some((column.field?, cells.collect()))
        };
        self.source
            .with_cells(stand_ins.iter().enumerate().filter_map(column).collect())
    }

    /// These rows, with the stand-in of this `choice` wherever they lack a response.
    fn completed(&self, stand_ins: &StandIns, choice: usize) -> Source {
        let columns = Vec::from_iter(stand_ins.iter().map(|(old, _)| self.in_new_rows(old)));
        let is_gap = |response: usize, row: usize| {
            columns[response].is_none_or(|new| new.cells.get(row).is_none_or(|cell| cell.is_gap()))
        };
        self.filled(stand_ins, &|response, row| {
            is_gap(response, row).then_some(choice)
        })
    }

    /// Gives the reader's or the program's own objection to these rows, if it has one however they are read.
    pub(super) fn check_readable(&self, fitted: Fitted, responses: &[Response]) -> Result<()> {
        if !self.is_a_table(responses) {
            return fitted.load(&self.source).map(drop);
        }
        let sources = choices(responses).map(|stand_ins| self.completed(&stand_ins, 0));
        let is_taken = |source: &Source| {
            let ways = [fitted.source.followed_by(source, false), source.clone()];
            ways.iter().any(|way| fitted.try_load(way).is_ok())
        };
        match sources.iter().any(is_taken) {
            true => Ok(()),
            false => fitted.try_load(&sources[0]).map(drop),
        }
    }

    /// For data that are no table, whose responses must all be there.
    pub(super) fn place_as_it_stands(
        &self,
        trial: &Trial,
        remarks: &mut Remarks,
    ) -> Result<Placed<'_>> {
        let loaded = trial.fitted.load(&self.source)?;
        remarks.pass_on("new rows", &loaded.reading);
        let observed = observed_by(&trial.on(&loaded, false))
            .map_err(|error| error.within(self.source.name()))?;
        remarks.notices.push("The data are not a table with named columns, so the new file is read alone, and the predictions are numbered as the model observes. They hold if the program scales and numbers everything as it did when fitted.".into());
        Ok(Placed {
            cells: (0..observed.numbers.len())
                .map(|place| (place, None))
                .collect(),
            is_joint: false,
            is_renamed: false,
            loaded,
            observed,
        })
    }

    /// The fitted rows give `old` observed numbers.
    pub(super) fn place<'a>(
        &'a self,
        trial: &Trial,
        responses: &[Response<'a>],
        old: usize,
        remarks: &mut Remarks,
    ) -> Result<Placed<'a>> {
        let (fitted, name, choices) = (trial.fitted, self.source.name(), choices(responses));
        self.check_readable(fitted, responses)?;
        remarks.pass_on(
            "new rows",
            &self
                .completed(&choices[0], 0)
                .grid(fitted.loaded.reading.fields, true)?
                .1,
        );
        let regrouped = fitted
            .source
            .regrouped_in(&self.source, fitted.loaded.reading.fields);
        let attempt = |position| {
            let mut outcome = Err(Setback::Contextual);
            for stand_ins in &choices {
                let (rows, old) = (self, if position == Position::Alone { 0 } else { old });
                let next = Attempt {
                    rows,
                    trial,
                    stand_ins,
                    position,
                }
                .place(old);
                let is_settled = !matches!(next, Err(Setback::Unreadable(_)));
                if is_settled || matches!(outcome, Err(Setback::Contextual)) {
                    outcome = next;
                }
                if is_settled {
                    break;
                }
            }
            outcome
        };
        let mut outcome = attempt(Position::After { renames: false });
        if matches!(outcome, Err(Setback::Contextual)) && regrouped.is_some() {
            outcome = attempt(Position::After { renames: true }).map_err(|setback| match setback {
                Setback::Unreadable(_) => Setback::Contextual,
                setback => setback,
            });
        }
        if let Err(Setback::Unreadable(_)) = outcome {
            remarks.notices.push("The program does not take the new rows after the fitted ones, so they are read alone: they start afresh, and a draw that it makes for each row is that of the fitted row in the same place.".into());
            remarks.doubts.extend(
                regrouped
                    .filter(|_| trial.known.is_empty())
                    .map(|field| of_groups(field, name)),
            );
            outcome = attempt(Position::Alone);
        }
        let placed = outcome.map_err(|setback| match setback {
            Setback::Unreadable(error) if error.to_string().starts_with(name) => error,
 Setback::Unreadable(error) | Setback::Final(error) => error.within(name),
            Setback::Contextual => Error::input(format!(
                "cannot predict {name}: its rows would not mean what they would in the data that were fitted. {OF_SCALES} If it numbers groups, read them as a `Factor`, and draw their effects with `per`"
            )),
        })?;
        self.tell_of_limits(&placed, responses, remarks);
        Ok(placed)
    }

    fn tell_of_limits(&self, placed: &Placed, responses: &[Response], remarks: &mut Remarks) {
        let mut is_predicted = vec![false; self.new.rows.unwrap_or(0)];
        (placed.cells.iter().filter_map(|own| own.1)).for_each(|(row, _)| is_predicted[row] = true);
        let left = Vec::from_iter((1..=is_predicted.len()).filter(|row| !is_predicted[row - 1]));
        if !left.is_empty() {
            remarks.notices.push(format!(
                "The model observes nothing of {} of the {} new rows, which so have no prediction. Counted from 1: {}.",
                left.len(), is_predicted.len(), words::list(&left, 12)
            ));
        }
        let is_any_lacking = responses.iter().any(|own| self.is_lacking(own.column));
        for (place, Response { column, ends, .. }) in responses.iter().enumerate() {
            if responses[..place]
                .iter()
                .any(|own| own.column.header == column.header)
            {
                continue;
            }
            if is_any_lacking && !self.is_lacking(column) {
                remarks.notices.push(format!(
                    "The model observes {:?}, so it is predicted too. Its values in the new rows count only where the model reads them as inputs.",
                    column.header
                ));
            }
            if let [Some(low), Some(high)] = ends.map(|cell| cell.number())
                && let Some(index) = self.complete_rows().find(|&row| {
                    column.cells[row]
                        .number()
                        .is_some_and(|value| value < low || value > high)
                })
                && matches!(responses[place].scale, super::Scale::Formula(_))
                && responses[place].statement.is_some()
            {
                remarks.notices.push(format!(
                    "The model observes {:?} from {low} to {high}, and not where it is {}. If it leaves rows out by their response, the predictions are of those that it would keep.",
                    column.header, column.cells[index].text
                ));
            }
        }
    }

    /// The fitted rows that have no gap.
    fn complete_rows(&self) -> impl Iterator<Item = usize> {
        let is_complete = |&row: &usize| {
            self.read_columns()
                .all(|own| !own.is_flat || !own.cells[row].is_gap())
        };
        (0..self.old.rows.unwrap_or(0)).filter(is_complete)
    }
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
        let rows = self.trial.on(&loaded, self.is_joint());
        observed_by(&rows).map_err(|error| match rows.is_refused() {
            true => Setback::Final(error),
            false => Setback::Unreadable(error),
        })
    }

    fn place(&self, old: usize) -> Result<Placed<'a>, Setback> {
        let loaded = self
            .load(&self.rows.completed(self.stand_ins, 0))
            .map_err(Setback::Unreadable)?;
        let observed = self.observe(&loaded)?;
        self.check_old_rows(&loaded, old, observed.numbers.len())?;
        let cells = self.trace(old, observed.numbers.len())?;
        self.check_independence(&loaded, &cells)?;
        Ok(Placed {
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
        let all_among = |some: &[Vec<f64>], all: &[Vec<f64>]| {
            some.iter().zip(all).all(|(some, all)| are_among(some, all))
        };
        if !self.is_joint() {
            let half = fitted
                .source
                .first_rows(self.rows.old.rows.unwrap_or(0).div_ceil(2));
            return match fitted.try_load(&half).and_then(|half| trial.terms(&half)) {
                Ok(terms) if !all_among(&terms, &before) => Err(Setback::Contextual),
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
        if after.is_ok_and(|after| all_among(&before, &after)) {
            return Ok(());
        }
        // If the response alone is scaled by its own rows, their distributions are still the same.
        let expected = |loaded: &Loaded, count: usize| {
            let found = outlook(&trial.on(&loaded, true), 0..count).map_err(Setback::Unreadable)?;
            Ok(Vec::from_iter(
                found.into_iter().map(|[_, expected]| expected),
            ))
        };
        let (before, after) = (expected(fitted.loaded, old)?, expected(loaded, all)?);
        let are_known = before.iter().flatten().all(|value| value.is_finite());
        (are_known && all_among(&before, &after))
            .then_some(())
            .ok_or(Setback::Contextual)
    }

    /// The cells that the new among `all` observations are of.
    fn trace(
        &self,
        old: usize,
        all: usize,
    ) -> Result<Vec<(usize, Option<(usize, &'a Column)>)>, Setback> {
        let observe = |pick: Pick| {
            let loaded = self.load(&self.rows.filled(self.stand_ins, pick))?;
            Ok(observed_by(&self.trial.on(&loaded, true))?.numbers)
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

    /// Checks that no prediction would change with what stands in for a response.
    fn check_independence(
        &self,
        loaded: &Loaded,
        cells: &[(usize, Option<(usize, &Column)>)],
    ) -> Result<(), Setback> {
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
                .continuing(&loaded, self.is_joint())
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
            let differs =
                |&cell: &usize| pairs().any(|(a, b)| !are_close(&a[cell..=cell], &b[cell..=cell]));
            if let Some((row, _)) = (0..cells.len())
                .find(differs)
                .and_then(|cell| cells[cell].1)
            {
                let headers = Vec::from_iter(lacking.map(|own| format!("{:?}", own.header)));
                return Err(Setback::Final(Error::input(format!(
                    "the prediction for new row {} depends on values of {} that the new rows lack, as through a lag or a total. Give those values, or predict one step at a time",
                    row + 1,
                    words::list(&headers, 12)
                ))));
            }
        }
        Ok(())
    }
}
