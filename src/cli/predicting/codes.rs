//! Responses that a model observes by their codes.

use std::collections::BTreeMap;

use lazyppl_runtime::__private::sort_numbers;

use super::response::Response;
use super::scale::Scale;
use crate::data::grid::{Column, Written};

/// The observed numbers as codes: of labels, of a few values, or of ranges of values.
pub(super) fn coded<'a>(
    column: &'a Column,
    cells: &[&'a Written],
    codes: &[f64],
    is_one_to_one: bool,
) -> Option<Response<'a>> {
    let mut code_of = BTreeMap::<&str, i64>::new();
    let mut members = BTreeMap::<i64, Vec<&Written>>::new();
    for (&cell, &number) in cells.iter().zip(codes) {
        let code = Some(number as i64).filter(|&code| code as f64 == number)?;
        match code_of.insert(&cell.text, code) {
            Some(earlier) if earlier != code => return None,
            Some(_) => {}
            None => members.entry(code).or_default().push(cell),
        }
    }
    if !(2..cells.len()).contains(&members.len())
        || is_one_to_one != (members.len() == code_of.len())
    {
        return None;
    }
    let range = |own: &Vec<&Written>| {
        let mut values = own
            .iter()
            .map(|cell| cell.number())
            .collect::<Option<Vec<f64>>>()?;
        sort_numbers(&mut values);
        Some([values[0], values[values.len() - 1]])
    };
    let ranges = members.values().map(range).collect::<Option<Vec<_>>>();
    let are_ordered = ranges.as_ref().is_some_and(|ranges| {
        ranges.is_sorted_by(|a, b| a[1] < b[0]) || ranges.is_sorted_by(|a, b| a[0] > b[1])
    });
    // Any numbers are a function of a column that never repeats itself.
    if !are_ordered && !is_one_to_one && 2 * code_of.len() > cells.len() {
        return None;
    }
    let codes = members.keys().map(|&code| code as f64);
    let scale = match ranges {
        Some(ranges) if is_one_to_one => Scale::Numbered(
            ranges
                .iter()
                .zip(codes)
                .map(|(range, code)| [range[0], code])
                .collect(),
        ),
        Some(ranges) if are_ordered => {
            let words = |&[low, high]: &[f64; 2]| {
                if low < high {
                    format!("{low} to {high}")
                } else {
                    low.to_string()
                }
            };
            Scale::Coded(codes.zip(ranges.iter().map(words)).collect())
        }
        _ => {
            let words = |own: &Vec<&Written>| {
                Vec::from_iter(own.iter().map(|cell| &*cell.text)).join(" or ")
            };
            Scale::Coded(codes.zip(members.values().map(words)).collect())
        }
    };
    let ends = [
        members.values().next()?[0],
        members.values().next_back()?[0],
    ];
    Some(Response {
        column,
        scale,
        statement: None,
        ends,
    })
}
