//! Tells rows of totals from data.

use super::error::{Problem, quoted};
use super::guesses::Rule;
use super::tree::{Entry, Node, Origin};
use super::{Reading, Settings};

/// A row with such a label is hardly ever data.
const SURE_LABELS: [&str; 4] = ["total", "totals", "grand total", "sum"];
/// These are also the names of real categories.
const OTHER_LABELS: [&str; 6] = ["all", "overall", "mean", "average", "avg", "subtotal"];
/// These may be the first or the last word of a label.
const WORDS: [&str; 8] = [
    "total",
    "totals",
    "subtotal",
    "totale",
    "totaal",
    "gesamt",
    "insgesamt",
    "summe",
];
const MOST_SUMMARY_ROWS: usize = 4;

#[derive(Clone, Copy, PartialEq)]
enum Label {
    Sure,
    Other,
    /// Such as "Total (all sites)" or "North total".
    Loose,
}

fn label(node: &Node) -> Option<Label> {
    let text = node.text().trim_end_matches(':');
    if text.len() > 60 || !text.starts_with(char::is_alphabetic) {
        return None;
    }
    let is_among =
        |labels: &[&str], text: &str| labels.iter().any(|own| own.eq_ignore_ascii_case(text));
    let mut words = text.split([' ', '-', ',']);
    let mut ends = [words.next(), words.next_back()].into_iter().flatten();
    if is_among(&SURE_LABELS, text) {
        Some(Label::Sure)
    } else if is_among(&OTHER_LABELS, text) {
        Some(Label::Other)
    } else {
        let is_loose = ends.any(|word| is_among(&WORDS, word));
        is_loose.then_some(Label::Loose)
    }
}

/// Removes the last rows if they are labelled as summaries, and their numbers are the sums or means
/// of their columns. Gives how many they were.
pub(super) fn remove(
    columns: &mut [Entry],
    settings: &Settings,
    reading: &mut Reading,
) -> Result<usize, Problem> {
    let rows = columns[0].1.items().len();
    let is_labelled = || (columns.iter()).any(|(_, own)| label(&own.items()[rows - 1]).is_some());
    let count = match (settings.totals_row, settings.recorded_table()) {
        _ if rows < 2 => 0,
        (Some(true), _) if settings.fitted.is_some() && !is_labelled() => {
            reading.note("The last row is read as data: unlike that of the fitted file, it has no label such as Total.".into());
            0
        }
        (Some(is_totals), _) => usize::from(is_totals),
        (None, Some(table)) => table.summary_rows.min(rows - 1),
        (None, None) if !settings.follows(Rule::Totals) => 0,
        (None, None) => {
            let noticed = reading.notices.len();
            let count = guess(columns, settings.follows(Rule::Footers), reading)?;
            if reading.notices.len() == noticed {
                warn_of_others(columns, reading);
            }
            count
        }
    };
    for (_, column) in columns.iter_mut().filter(|_| count > 0) {
        column.retain(|row| row < rows - count);
    }
    Ok(count)
}

/// Unless `looks_widely`, only one row with a plain label in the first column is found.
fn guess(columns: &[Entry], looks_widely: bool, reading: &mut Reading) -> Result<usize, Problem> {
    let is_label = |node: &Node| label(node).is_some_and(|own| looks_widely || own != Label::Loose);
    let mut lists = columns.iter().map(|(_, column)| column.items()).enumerate();
    let found = lists.find(|(_, items)| items.last().is_some_and(is_label));
    let Some((place, labels)) = found.filter(|(place, _)| looks_widely || *place == 0) else {
        return Ok(0);
    };
    let most = if looks_widely { MOST_SUMMARY_ROWS } else { 1 };
    let labelled = labels[1..].iter().rev().take(most);
    let count = labelled.take_while(|node| is_label(node)).count();
    let (body, last) = (labels.len() - count, &labels[labels.len() - 1]);
    let is_plain = place == 0 && count == 1 && label(last) != Some(Label::Loose);
    // A name such as "Total protein" above a plain label is no sign that the label is data.
    let rivals = |node: &Node| label(node).is_some_and(|own| !is_plain || own != Label::Loose);
    if labels[..body].iter().any(rivals) {
        return Ok(0);
    }
    let is_sure = label(last) == Some(Label::Sure);
    let is_summary = (body..labels.len()).all(|row| {
        let verdicts = verdicts(columns, row, 0..body);
        verdicts.contains(&true) && (is_plain || is_sure || !verdicts.contains(&false))
    });
    let name = quoted(last.text());
    let (row, it) = match count {
        1 => (format!("The last row, {name},"), "it"),
        _ => (
            format!("Each of the last {count} rows, down to {name},"),
            "them",
        ),
    };
    // With one row above it, any copy of that row would pass.
    if is_summary && body > 1 {
        reading.note(format!("{row} holds the sums or means of those above it, and is left out. To keep {it}, set --read last-row=data."));
        return Ok(count);
    } else if is_plain && (is_summary || is_sure) {
        let cause = format!(
            "the last row, {name}, looks like a summary, but its numbers do not prove it; set --read last-row=totals or last-row=data"
        );
        return Err(Problem::new(cause).on_line(last.line));
    }
    let text = format!(
        "The last row, {name}, is read as data, since it holds neither sums nor means. To leave it out, set --read last-row=totals."
    );
    if is_sure {
        reading.warn(text);
    } else if is_plain || label(last) == Some(Label::Loose) {
        reading.note(text);
    }
    Ok(0)
}

/// Subtotals, totals at the top and totals with no label are too like data to leave out unasked.
fn warn_of_others(columns: &[Entry], reading: &mut Reading) {
    let rows = columns[0].1.items().len();
    let labelled = columns.iter().filter_map(|(_, column)| {
        let places = (0..rows).filter(|&row| label(&column.items()[row]).is_some());
        let places = Vec::from_iter(places.take(20));
        Some((&column.items()[*places.first()?], column.items(), places))
    });
    for (first, labels, places) in labelled.take(4) {
        let is_data = |row: &usize| label(&labels[*row]).is_none();
        let least = if label(first) == Some(Label::Other) {
            3
        } else {
            2
        };
        let is_summary = |&row: &usize| {
            let above = (0..row).rev().take_while(is_data).count();
            let below = (row + 1..rows).take_while(is_data).count();
            [row - above..row, row + 1..row + 1 + below, 0..row]
                .map(|others| others.filter(is_data))
                .into_iter()
                .filter(|others| others.clone().count() >= least)
                .any(|others| verdicts(columns, row, others).contains(&true))
        };
        if places.iter().all(is_summary) {
            let (line, name) = (first.line, quoted(first.text()));
            return reading.warn(format!("Row {line}, {name}, holds the sums or means of other rows, but is read as data. Remove such rows, or set --read last-row=data."));
        }
    }
    let ends_blank = |(_, column): &Entry| {
        let mut blanks = column.items().iter().rev().map(|own| own.text().is_empty());
        blanks.next() == Some(true) && !blanks.any(|is_blank| is_blank)
    };
    if rows > 3 && columns.iter().any(ends_blank) {
        let verdicts = verdicts(columns, rows - 1, 0..rows - 1);
        if verdicts.contains(&true) && !verdicts.contains(&false) {
            reading.note("The last row holds the sums or means of those above it, but has no label and is read as data. To leave it out, set --read last-row=totals.".into());
        }
    }
}

/// For each column of numbers, whether this row summarises the others.
fn verdicts(
    columns: &[Entry],
    row: usize,
    others: impl Iterator<Item = usize> + Clone,
) -> Vec<bool> {
    let verdict = |(_, column): &Entry| {
        let items = column.items();
        summarises(&items[row], others.clone().map(|other| &items[other]))
    };
    columns.iter().filter_map(verdict).collect()
}

/// Whether a number is the sum or the mean of the others, to the digits that it shows.
/// `None` if there are no numbers.
fn summarises<'n>(node: &Node, others: impl Iterator<Item = &'n Node<'n>>) -> Option<bool> {
    if node.cell()?.origin == Origin::Fault {
        return matches!(node.text(), "=SUM" | "=SUBTOTAL" | "=AVERAGE").then_some(true);
    }
    let number = |node: &Node| node.cell()?.number().ok();
    let found = number(node)?;
    let (mut sum, mut count, mut are_alike) = (0.0, 0.0_f64, true);
    for own in others.filter_map(number) {
        (sum, count, are_alike) = (sum + own, count + 1.0, are_alike && own == found);
    }
    let decimals = node
        .text()
        .rsplit_once(['.', ','])
        .map(|(_, fraction)| fraction.len() as i32);
    let rounding =
        decimals.map_or(0.0, |decimals| 0.5 * 0.1_f64.powi(decimals)) + 1e-9 * found.abs();
    let is_mean = (sum / count - found).abs() <= rounding && !are_alike;
    (count > 0.0)
        .then_some(is_mean || found != 0.0 && (sum - found).abs() <= rounding * count.sqrt())
}
