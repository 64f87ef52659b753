//! Tells a last row of totals from data.

use super::error::{Problem, quoted};
use super::tree::{Entry, Node};
use super::{Reading, Settings};

/// A row with such a label is hardly ever data.
const SURE_LABELS: [&str; 4] = ["total", "totals", "grand total", "sum"];
/// These are also the names of real categories.
const OTHER_LABELS: [&str; 6] = ["all", "overall", "mean", "average", "avg", "subtotal"];

/// Removes the last row if it is labelled as a summary, and its numbers are the sums or means of their columns.
pub(super) fn remove(
    columns: &mut [Entry],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<(), Problem> {
    let Some((last, above @ [_, ..])) = columns[0].1.items().split_last() else {
        return Ok(());
    };
    let has = |labels: &[&str], node: &Node| {
        let text = node.text().trim_end_matches(':');
        labels.iter().any(|label| label.eq_ignore_ascii_case(text))
    };
    let is_labelled = |node: &Node| has(&SURE_LABELS, node) || has(&OTHER_LABELS, node);
    let is_totals = match settings.totals_row {
        Some(is_totals) => is_totals,
        None if !is_labelled(last) || above.iter().any(is_labelled) => false,
        None => {
            let row = format!("The last row, {},", quoted(last.text()));
            let verdicts = Vec::from_iter(
                columns
                    .iter()
                    .filter_map(|(_, column)| summarises(column.items())),
            );
            let is_summary = verdicts.contains(&true);
            // With one row above it, any copy of that row would pass.
            if is_summary && above.len() > 1 {
                reading.note(format!("{row} holds the sums or means of those above it, and is left out. To keep it, set --read last-row=data."));
            } else if is_summary || has(&SURE_LABELS, last) {
                let cause = format!(
                    "the last row, {}, looks like a summary, but its numbers do not prove it; set --read last-row=totals or last-row=data",
                    quoted(last.text())
                );
                return Err(Problem::new(cause).on_line(last.line));
            } else {
                reading.note(format!("{row} is read as data, since it holds neither sums nor means. To leave it out, set --read last-row=totals."));
            }
            is_summary
        }
    };
    if is_totals {
        let rows = above.len();
        columns
            .iter_mut()
            .for_each(|(_, column)| column.retain(|row| row < rows));
    }
    Ok(())
}

/// Whether the last number is the sum or the mean of the others, to the digits that it shows.
/// `None` if the column has no numbers, or ones that would pass by being all alike.
fn summarises(column: &[Node]) -> Option<bool> {
    let number = |node: &Node| node.cell()?.number().ok();
    let (last, above) = column.split_last()?;
    let (found, numbers) = (
        number(last)?,
        Vec::from_iter(above.iter().filter_map(number)),
    );
    let (sum, count) = (numbers.iter().sum::<f64>(), numbers.len() as f64);
    let decimals = last
        .text()
        .rsplit_once(['.', ','])
        .map(|(_, fraction)| fraction.len() as i32);
    let rounding =
        decimals.map_or(0.0, |decimals| 0.5 * 0.1_f64.powi(decimals)) + 1e-9 * found.abs();
    let is_mean =
        (sum / count - found).abs() <= rounding && numbers.iter().any(|&own| own != found);
    (count > 0.0)
        .then_some(is_mean || found != 0.0 && (sum - found).abs() <= rounding * count.sqrt())
}
