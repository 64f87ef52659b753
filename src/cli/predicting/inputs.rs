//! Checks the predictors of new rows against those that were fitted.

use std::collections::{BTreeSet, HashSet};
use std::sync::Arc;

use lazyppl_runtime::__private::Names;

use super::response::{Response, present};
use super::{HOW_TO_NAME, Unknown};
use crate::checking::UnseenLevel;
use crate::cli::new_rows::Remarks;
use crate::data::grid::{Column, Meaning};
use crate::{Error, Result, words};

/// The rows that have a level which the fitted data lack.
pub(super) struct Stranger<'a> {
    pub(super) column: &'a Column,
    pub(super) level: UnseenLevel,
    pub(super) rows: Vec<usize>,
}

fn is_response(column: &Column, responses: &[Response]) -> bool {
    responses
        .iter()
        .any(|own| own.column.header == column.header)
}

/// A name as a `Factor` reads it.
fn tidy(name: &str) -> String {
    Vec::from_iter(name.split_whitespace()).join(" ")
}

impl Unknown {
    /// Refuses rows that lack a predictor, unless the run has a way with such gaps.
    pub(super) fn check_predictors(
        &self,
        responses: &[Response],
        remarks: &mut Remarks,
    ) -> Result<()> {
        let (name, settings) = (self.source.name(), &self.source.settings);
        let mut dropped = BTreeSet::new();
        for old in self.read_columns() {
            if is_response(old, responses) {
                continue;
            }
            let Some(new) = self.in_new_rows(old) else {
                let (Some(field), true) = (old.field, old.is_flat) else {
                    continue;
                };
                let found = Vec::from_iter(
                    self.new
                        .columns
                        .iter()
                        .map(|own| format!("{:?}", own.header)),
                );
                return Err(Error::input(format!(
                    "{name}: the column {field:?} is missing; found {}. Only a response may be. If it is one, {HOW_TO_NAME}",
                    words::list(&found, 12)
                )));
            };
            let was_fitted = |meaning| old.cells.iter().any(|cell| cell.meaning == meaning);
            let takes_gaps = was_fitted(Meaning::Missing) || settings.imputes(&new.header);
            let takes_nan = was_fitted(Meaning::NotANumber);
            let mut lines = Vec::new();
            for (row, cell) in new.cells.iter().enumerate() {
                let what = match cell.meaning {
                    Meaning::Missing
                        if !takes_gaps && settings.drops_incomplete() && new.is_flat =>
                    {
                        dropped.insert(row);
                        lines.push(cell.line);
                        continue;
                    }
                    Meaning::Missing if !takes_gaps && cell.text.is_empty() => {
                        "the cell is empty".to_owned()
                    }
                    Meaning::Missing if !takes_gaps => {
                        format!("{:?} marks a missing value", cell.text)
                    }
                    Meaning::NotANumber if !takes_nan => format!("{:?} is not a number", cell.text),
                    _ => continue,
                };
                return Err(Error::input(format!(
                    "{name}, row {}, column {:?}: {what}, and a prediction needs a value",
                    cell.line, new.header
                )));
            }
            if !lines.is_empty() {
                let rows = if lines.len() == 1 { "row" } else { "rows" };
                let gaps = format!(
                    "{name}, {rows} {}, column {:?}: the value is missing",
                    words::list(&lines, 12),
                    new.header
                );
                if Some(dropped.len()) == self.new.rows {
                    return Err(Error::input(format!("{gaps}, and no row is complete")));
                }
                (remarks.doubts).push(format!(
                    "{gaps}. Incomplete rows are set to be left out, so there is no prediction."
                ));
            }
        }
        Ok(())
    }

    /// The unseen levels of each column of names, or of numbers that are the levels of one of `factors`.
    pub(super) fn strangers(
        &self,
        responses: &[Response],
        factors: &[Arc<[String]>],
    ) -> Vec<Stranger<'_>> {
        let mut strangers: Vec<Stranger> = Vec::new();
        for old in self.read_columns() {
            let Some(new) = self
                .in_new_rows(old)
                .filter(|new| new.is_flat && !is_response(old, responses))
            else {
                continue;
            };
            let known = Vec::from_iter(BTreeSet::from_iter(
                present(old).map(|cell| tidy(&cell.text)),
            ));
            let names = Names::new(&known);
            let is_its_list = |levels: &Arc<[String]>| {
                let places = levels.iter().map(|level| names.place(level));
                places.collect::<Option<HashSet<_>>>().is_some() && {
                    let levels = Names::new(levels);
                    known.iter().all(|name| levels.place(name).is_some())
                }
            };
            // A name for each row, such as a patient's, is no group.
            let has_groups = known.len() < present(old).count()
                && present(old).any(|cell| cell.meaning == Meaning::Name);
            if !has_groups && !factors.iter().any(is_its_list) {
                continue;
            }
            let mut places = std::collections::HashMap::new();
            for (row, cell) in new
                .cells
                .iter()
                .enumerate()
                .filter(|(_, cell)| !cell.is_gap())
            {
                let name = tidy(&cell.text);
                if names.place(&name).is_none() {
                    let place = *places.entry(name).or_insert_with_key(|name| {
                        let (level, rows) = (UnseenLevel::among(name, &known), Vec::new());
                        strangers.push(Stranger {
                            column: new,
                            level,
                            rows,
                        });
                        strangers.len() - 1
                    });
                    strangers[place].rows.push(row);
                }
            }
        }
        strangers
    }
}

/// Lists the `strangers`, and any `others` of factors that the program has made itself.
pub(super) fn tell_of(strangers: &[Stranger], others: &[UnseenLevel], remarks: &mut Remarks) {
    for own in strangers.chunk_by(|a, b| a.column.header == b.column.header) {
        let levels = Vec::from_iter(own.iter().map(|stranger| &stranger.level));
        remarks.tell_of_unseen(&format!("column {:?}", own[0].column.header), &levels);
    }
    let listed = HashSet::<&str>::from_iter(strangers.iter().map(|own| own.level.name()));
    let others = others.iter().filter(|level| !listed.contains(level.name()));
    remarks.tell_of_unseen("the new rows", &Vec::from_iter(others));
}
