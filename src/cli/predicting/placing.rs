//! Gives new rows stand-ins for their responses, and finds a way to read them that holds.

use lazyppl_runtime::__private::sort_numbers;

use super::Unknown;
use super::attempt::{Attempt, Placed, Position, Setback};
use super::observed::Observed;
use super::response::{Response, present};
use crate::cli::new_rows::{Fitted, OF_SCALES, Remarks, Trial, of_groups};
use crate::data::Source;
use crate::data::grid::Column;
use crate::{Error, Result, words};

/// For each response, the texts that may stand in for it: a low one, a high one and a middling one.
pub(super) type StandIns<'a> = Vec<(&'a Column, [String; 3])>;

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
pub(super) type Pick<'p> = &'p dyn Fn(usize, usize) -> Option<usize>;

impl Unknown {
    /// These rows, with the stand-in that `pick` gives for each response and row, if any.
    pub(super) fn filled(&self, stand_ins: &StandIns, pick: Pick) -> Source {
        let column = |(response, (column, texts)): (usize, &(&Column, [String; 3]))| {
            let rows = 0..self.new.rows.unwrap_or(0);
            let cells = rows.map(|row| pick(response, row).map(|choice| texts[choice].clone()));
            Some((column.field?, cells.collect()))
        };
        self.source
            .with_cells(stand_ins.iter().enumerate().filter_map(column).collect())
    }

    /// These rows, with the stand-in of this `choice` wherever they lack a response.
    pub(super) fn completed(&self, stand_ins: &StandIns, choice: usize) -> Source {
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
        let observed = Observed::on_first_draw(&trial.on(&loaded, false))
            .map_err(|error| error.within(self.source.name()))?;
        remarks.notices.push("The data are not a table with named columns, so the new file is read alone, and the predictions are numbered as the model observes. They hold if the program scales and numbers everything as it did when fitted.".into());
        Ok(Placed {
            cells: (0..observed.numbers.len())
                .map(|place| (place, None))
                .collect(),
            trials: Vec::new(),
            is_joint: false,
            is_renamed: false,
            loaded,
            observed,
        })
    }

    /// `old` is what is observed of the fitted rows.
    pub(super) fn place<'a>(
        &'a self,
        trial: &Trial,
        responses: &[Response<'a>],
        old: &[f64],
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
                let next = Attempt {
                    rows: self,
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
            let has_values =
                (self.in_new_rows(column)).is_some_and(|new| present(new).next().is_some());
            if is_any_lacking && has_values {
                remarks.notices.push(format!(
                    "The model observes {:?}, so it is predicted too. Its values in the new rows count only where the model reads them as inputs; to condition on them, fit them with the rest.",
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
