//! Predicts the rows of `--predict`, or refuses.
//!
//! The fitted run says which columns are responses, and on what scale it observes them. The new rows
//! get stand-ins for those, and are read after the old, which must then mean what they did. Nothing
//! that is predicted may depend on a stand-in.

mod inputs;
mod placing;
mod response;
mod scale;
mod table;
mod tracing;

use lazyppl_runtime::__private::engine::{self, Answers, Rescale, Simulation, Snapshot, inquire};

use super::new_rows::{Fitted, Remarks, Trial};
use crate::checking::new_rows::NewRows;
use crate::data::Source;
use crate::data::grid::{Column, Grid, Written};
use crate::{Error, Result, words};
use placing::Placed;
use response::{Observed, Response, Search, Statement, Tie, present};
use scale::Scale;
use table::{Line, Table};

const HOW_TO_NAME: &str = "name it with --response COLUMN, or with `Program::response`";
/// A response with more labels than this gets no column for the probability of each.
const MOST_LABELS: usize = 20;

/// Rows that may lack their responses.
pub(super) struct Unknown {
    source: Source,
    /// The rows that were fitted, with their gaps imputed, and these rows as they stand.
    old: Grid,
    new: Grid,
    /// The responses, if the user has named them.
    named: Vec<String>,
}

impl Observed {
    fn new(numbers: Vec<f64>, answers: &Answers) -> Self {
        let mut statements = Vec::with_capacity(numbers.len());
        for &(statement, end) in &answers.statements {
            statements.resize(end, statement);
        }
        Self {
            numbers,
            statements,
        }
    }

    /// What a model observes on some draw from its prior, which can be had before any sampling.
    fn under_prior(fitted: Fitted) -> Option<Self> {
        (0..8).find_map(|index| {
            let (model, snapshot) = (&*fitted.loaded.model, Snapshot::from_prior(0, index));
            let simulate = || engine::simulate(model, snapshot, engine::DEFAULT_SITE_LIMIT);
            match inquire(&[].into(), false, simulate) {
                (Ok(Simulation::Drawn(drawn, None)), answers) => {
                    Some(Self::new(drawn.observations.observed, &answers))
                }
                _ => None,
            }
        })
    }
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
                "the model has no observations; only `observe!` counts as one, and `score!` does not",
            ),
            (true, _) => refuse(&format!(
                "no column has the values that the model observes, as they are or on a known scale. To say which is the response, {HOW_TO_NAME}"
            )),
            _ => Ok(found),
        }
    }

    /// The table, and how many predictions it has.
    pub(super) fn predict(&self, trial: &Trial, remarks: &mut Remarks) -> Result<(String, usize)> {
        let old = observed_by(&trial.on(trial.fitted.loaded, true))?;
        let responses = self.responses(&old)?;
        self.check_predictors(&responses, remarks)?;
        let placed = match self.is_a_table(&responses) {
            true => self.place(trial, &responses, old.numbers.len(), remarks)?,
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

    /// A line for each new observation, and the labels that they give the probabilities of.
    fn forecast<'a>(
        &'a self,
        rows: &NewRows,
        placed: &Placed<'a>,
        responses: &[Response<'a>],
        remarks: &mut Remarks,
    ) -> Result<(Vec<Line<'a>>, Vec<String>)> {
        let (mut scales, mut told) = (Vec::new(), Vec::new());
        let mut asked = Vec::<(usize, Rescale)>::new();
        for &(place, cell) in &placed.cells {
            let statement = placed.observed.statements[place];
            let response = response_at(responses, cell.map(|cell| cell.1), statement);
            let scale = response.map_or(&Scale::Unknown, |own| &own.scale);
            let back = match (scale, cell) {
                (Scale::PerRow(.., field), _) => {
                    let other =
                        cell.and_then(|(row, _)| self.new.column(field)?.cells[row].number());
                    scale.back(other.ok_or_else(|| Error::input(format!(
                        "the response is observed together with {field:?}, so each row needs a number there"
                    )))?)
                }
                _ if scales.last() == Some(&scale) => asked[asked.len() - 1].1.clone(),
                _ => scale.back(f64::NAN),
            };
            if !told.contains(&scale) {
                told.push(scale);
                tell_of_scale(response, remarks);
            }
            asked.push((place, back));
            scales.push(scale);
        }
        let line = |(forecast, &(_, cell)): (_, &(usize, Option<(usize, &'a Column)>))| Line {
            cell: cell.map(|(row, column)| (row, column.header.as_str())),
            forecast,
            chances: Vec::new(),
        };
        let mut lines = Vec::from_iter(
            rows.forecast(&asked)?
                .into_iter()
                .zip(&placed.cells)
                .map(line),
        );
        let mut labels = Vec::new();
        for response in responses {
            let Scale::Coded(codes) = &response.scale else {
                continue;
            };
            let own = Vec::from_iter(
                (0..lines.len()).filter(|&line| std::ptr::eq(scales[line], &response.scale)),
            );
            for (code, label) in codes
                .iter()
                .filter(|_| codes.len() <= MOST_LABELS && !own.is_empty())
                .cloned()
            {
                let is_it: Rescale = std::rc::Rc::new(move |x| f64::from(x == code));
                let asked = Vec::from_iter(own.iter().map(|&line| (asked[line].0, is_it.clone())));
                lines.iter_mut().for_each(|line| line.chances.push(None));
                for (&line, forecast) in own.iter().zip(rows.forecast(&asked)?) {
                    lines[line].chances[labels.len()] =
                        forecast.expected().or(Some(forecast.mean()));
                }
                labels.push(label);
            }
        }
        Ok((lines, labels))
    }
}

fn observed_by(rows: &NewRows) -> Result<Observed> {
    let (observations, answers) = rows.first_draw()?;
    Ok(Observed::new(observations.observed, &answers))
}

/// What a number was when it was fitted, if its column and its statement settle that.
fn response_at<'r, 'a>(
    responses: &'r [Response<'a>],
    column: Option<&Column>,
    statement: Statement,
) -> Option<&'r Response<'a>> {
    let mut found = Vec::from_iter(responses);
    found.retain(|own| column.is_none_or(|column| column.header == own.column.header));
    if column.is_none() || found.len() > 1 {
        found.retain(|own| own.statement.is_none_or(|own| own == statement));
    }
    let first = *found.first()?;
    found
        .iter()
        .all(|own| own.scale == first.scale)
        .then_some(first)
}

fn tell_of_scale(response: Option<&Response>, remarks: &mut Remarks) {
    let of = response.map_or("any column".into(), |own| {
        format!("{:?}", own.column.header)
    });
    match response.map_or(&Scale::Unknown, |own| &own.scale) {
        Scale::Unknown => remarks.doubts.push(format!(
            "It is not known how the numbers that the model observes come from {of}, so the predictions are on the model's scale, which may not be the data's."
        )),
        Scale::Coded(codes) => {
            let codes = Vec::from_iter(codes.iter().map(|(code, label)| format!("{code} for {label:?}")));
            remarks.notices.push(format!("The predictions of {of} are of its code, which is {}.", words::list(&codes, MOST_LABELS)));
        }
        _ => {}
    }
}
