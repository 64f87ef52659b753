//! Predicts each new observation on the scale of its column.

use std::rc::Rc;

use lazyppl_runtime::__private::engine::Rescale;

use super::Unknown;
use super::attempt::Placed;
use super::observed::Statement;
use super::response::Response;
use super::scale::Scale;
use super::table::Line;
use crate::checking::new_rows::NewRows;
use crate::cli::new_rows::Remarks;
use crate::data::grid::Column;
use crate::{Error, Result, words};

/// A response with more labels than this gets no column for the probability of each.
const MOST_LABELS: usize = 20;

impl Unknown {
    /// A line for each new observation, and the labels that they give the probabilities of.
    pub(super) fn forecast<'a>(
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
            if let (
                Scale::Formula(_) | Scale::PerRow(..),
                Some(&[value, observed]),
                Some((row, column)),
            ) = (scale, placed.trials.get(asked.len()), cell)
                && (back(observed) - value).abs() > 1e-5 * value.abs() + 1e-9
            {
                return Err(Error::input(format!(
                    "in new row {}, the model observes {:?} on another scale than in the fitted rows: {value} as {observed}",
                    row + 1,
                    column.header
                )));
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
                let is_it: Rescale = Rc::new(move |x| f64::from(x == code));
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
