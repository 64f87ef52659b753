//! Predicts the rows of `--predict`, or refuses.
//!
//! The fitted run says which columns are responses, and on what scale it observes them. The new rows
//! get stand-ins for those, and are read after the old, which must then mean what they did. Nothing
//! that is predicted may depend on a stand-in.

mod attempt;
mod codes;
mod inputs;
mod lines;
mod observed;
mod placing;
mod response;
mod scale;
mod table;
mod tracing;

use super::new_rows::{Fitted, PROBES, Remarks, Trial};
use crate::data::Source;
use crate::data::grid::{Column, Grid, Written};
use crate::{Error, Result, words};
use observed::Observed;
use response::{Response, Search, Tie, present};
use scale::Scale;
use table::Table;

const HOW_TO_NAME: &str = "name it with --response COLUMN, or with `Program::response`";

/// Rows that may lack their responses.
pub(super) struct Unknown {
    source: Source,
    /// The rows that were fitted, with their gaps imputed, and these rows as they stand.
    old: Grid,
    new: Grid,
    /// The responses, if the user has named them.
    named: Vec<String>,
}

impl Unknown {
    /// Checks what it can of the file, so that a fault in it shows before any sampling.
    pub(super) fn read(fitted: Fitted, source: Source, named: Vec<String>) -> Result<Self> {
        let (source, reading) = (fitted.settled(source), &fitted.loaded.reading);
        let mut old = fitted.source.grid(reading.fields, true)?.0;
        old.keep_rows(reading.row_numbers.as_deref());
        let new = source.grid(reading.fields, false)?.0;
        let rows = Self {
            source,
            old,
            new,
            named,
        };
        let is_read = |name: &&String| rows.read_columns().any(|column| column.is_called(name));
        if let Some(name) = rows.named.iter().find(|name| !is_read(name)) {
            let headers = Vec::from_iter(
                rows.read_columns()
                    .map(|column| format!("{:?}", column.header)),
            );
            return Err(Error::input(format!(
                "the response {name:?} is no column that the program reads; those are {}",
                words::list(&headers, 12)
            )));
        }
        if let Some(observed) = Observed::under_prior(fitted) {
            let responses = rows.responses(&observed)?;
            rows.check_predictors(&responses, &mut Remarks::default())?;
            rows.check_readable(fitted, &responses)?;
        }
        Ok(rows)
    }

    /// The fitted columns that the program reads.
    fn read_columns(&self) -> impl Iterator<Item = &Column> {
        let reads_all = self.old.columns.iter().all(|column| column.field.is_none());
        (self.old.columns.iter()).filter(move |column| reads_all || column.field.is_some())
    }

    fn in_new_rows(&self, old: &Column) -> Option<&Column> {
        match old.field {
            Some(field) => self.new.column(field),
            None => self.new.columns.iter().find(|new| new.header == old.header),
        }
    }

    fn is_lacking(&self, old: &Column) -> bool {
        (self.in_new_rows(old)).is_none_or(|new| new.cells.iter().any(Written::is_gap))
    }

    /// Whether there are rows, in which these responses each have one cell.
    fn is_a_table(&self, responses: &[Response]) -> bool {
        let is_plain = |column: &Column| column.is_flat && column.field.is_some();
        self.new.rows.is_some()
            && match responses {
                [] => self.read_columns().all(is_plain),
                _ => responses.iter().all(|own| is_plain(own.column)),
            }
    }

    fn responses(&self, observed: &Observed) -> Result<Vec<Response<'_>>> {
        let refuse = |reason: &str| {
            Err(Error::input(format!(
                "cannot predict {}: {reason}",
                self.source.name()
            )))
        };
        if observed.numbers.iter().any(|number| number.is_nan()) {
            return refuse("the model observes a density that cannot be drawn from");
        }
        let is_named = |column: &Column| self.named.iter().any(|name| column.is_called(name));
        let columns = Vec::from_iter(self.read_columns());
        let mut candidates = columns.clone();
        candidates.retain(|column| self.named.is_empty() || is_named(column));
        let search = Search {
            columns: &columns,
            candidates: &candidates,
            is_lacking: &|column| self.is_lacking(column),
        };
        let mut found = match search.responses(observed) {
            Ok(found) => found,
            Err(Tie(columns)) => {
                let headers =
                    Vec::from_iter(columns.iter().map(|column| format!("{:?}", column.header)));
                return refuse(&format!(
                    "the values that the model observes could be those of {} alike. To say which is the response, {HOW_TO_NAME}",
                    words::list(&headers, 12)
                ));
            }
        };
        for &column in columns.iter().filter(|column| is_named(column)) {
            if found.iter().all(|own| own.column.header != column.header) {
                found.extend(Response::new(
                    column,
                    Scale::Unknown,
                    present(column).collect(),
                ));
            }
        }
        match (
            found.is_empty() && self.is_a_table(&[]),
            observed.numbers.is_empty(),
        ) {
            (_, true) => refuse(
                "the model observes no data. Give `observe!` the response itself: `score!` does not count, nor does a number that depends on a draw, such as a residual",
            ),
            (true, _) => refuse(&format!(
                "no column has the values that the model observes, as they are or on a known scale. To say which is the response, {HOW_TO_NAME}"
            )),
            _ => Ok(found),
        }
    }

    /// The table, and how many predictions it has.
    pub(super) fn predict(&self, trial: &Trial, remarks: &mut Remarks) -> Result<(String, usize)> {
        let runs = Observed::on_draws(&trial.on(trial.fitted.loaded, true), PROBES)?;
        let old = runs[0].numbers.clone();
        let responses =
            self.responses(&Observed::common_to(runs.into_iter()).unwrap_or_default())?;
        self.check_predictors(&responses, remarks)?;
        let placed = match self.is_a_table(&responses) {
            true => self.place(trial, &responses, &old, remarks)?,
            false => self.place_as_it_stands(trial, remarks)?,
        };
        let in_file = |error: Error| error.within(self.source.name());
        let rows = trial
            .continuing(&placed.loaded, placed.is_joint)
            .map_err(in_file)?;
        let strangers = self.strangers(&responses, trial.known.lists());
        let (lines, labels) = self
            .forecast(&rows, &placed, &responses, remarks)
            .map_err(in_file)?;
        let others = if placed.is_renamed {
            Vec::new()
        } else {
            rows.unseen_levels()
        };
        inputs::tell_of(&strangers, &others, remarks);
        if lines
            .iter()
            .any(|line| !line.forecast.expected().is_some_and(f64::is_finite))
        {
            remarks.notices.push("Some expected values are left empty or are infinite: their distribution gives no mean, or its tail is too heavy for one. The quantiles of the observation hold all the same.".into());
        }
        let (count, rows, strangers) = (lines.len(), &self.new, &strangers);
        let csv = Table {
            lines,
            labels,
            rows,
            strangers,
        }
        .into_csv();
        Ok((csv, count))
    }
}
