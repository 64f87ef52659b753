//! The summary as HTML tables, with each long vector folded away.

use lazyppl_runtime::__private::Arrange;

use super::Group;
use super::text::{Escaped, put, with_commas};
use crate::summary::cells::{COUNT, cells};
use crate::summary::moves::Moves;
use crate::{Summary, SummaryRow, words};

const HEADINGS: [&str; COUNT] = [
    "Column", "Mean", "SD", "5%", "Median", "95%", "MCSE", "Bulk ESS", "Tail ESS", "R-hat",
    "Present",
];
/// A vector with more elements than this is folded away.
const MOST_ELEMENTS_OPEN: usize = 12;
/// Of a very long vector, this many rows are listed, those with a fault first.
const MOST_ROWS: usize = 1000;
const CLOSING: &str = "</tbody></table></div>\n";

pub(super) fn tables(summary: &Summary, groups: &[Group]) -> String {
    let (short, long): (Vec<&Group>, Vec<&Group>) = groups
        .iter()
        .partition(|group| group.rows.len() <= MOST_ELEMENTS_OPEN);
    let mut html = String::new();
    if !short.is_empty() {
        html += &table(
            summary,
            &Vec::from_iter(short.iter().flat_map(|group| group.rows)),
        );
    }
    for Group { variable, rows } in long {
        let (name, size) = (Escaped(&variable.name), with_commas(rows.len()));
        put!(
            html,
            "<details><summary><code>{name}</code> <span>{size} columns"
        );
        if let Some(ess) = SummaryRow::least_ess(rows) {
            put!(html, " · least ESS {}", with_commas(ess.round() as usize));
        }
        if let Some(r_hat) = SummaryRow::greatest_r_hat(rows) {
            put!(html, " · greatest R-hat {}", Escaped(&words::r_hat(r_hat)));
        }
        html += "</span>";
        let suspects = rows.iter().filter(|row| summary.is_suspect(row)).count();
        if suspects > 0 {
            put!(
                html,
                r#" <b class="flag">{} flagged</b>"#,
                with_commas(suspects)
            );
        }
        html += "</summary>";
        let mut listed = Vec::from_iter(*rows);
        if listed.len() > MOST_ROWS {
            listed.arrange_by_key(|row| !summary.is_suspect(row));
            listed.truncate(MOST_ROWS);
            put!(
                html,
                r#"<p class="note">Only {} are listed, flagged ones first.</p>"#,
                with_commas(MOST_ROWS)
            );
        }
        put!(html, "{}</details>\n", table(summary, &listed));
    }
    html
}

fn table(summary: &Summary, rows: &[&SummaryRow]) -> String {
    let has_gaps = rows.iter().any(|row| row.presence < 1.0);
    let width = HEADINGS.len() - usize::from(!has_gaps);
    let mut html = opening(&HEADINGS[..width]);
    for row in rows {
        let (class, mark) = match summary.is_suspect(row) {
            true => (r#" class="suspect""#, r#" <b class="flag">!</b>"#),
            false => ("", ""),
        };
        put!(html, "<tr{class}><th>{}{mark}</th>", Escaped(&row.name));
        cells(row)[1..width]
            .iter()
            .for_each(|cell| put!(html, "<td>{}</td>", Escaped(cell)));
        html += "</tr>\n";
    }
    html + CLOSING
}

pub(super) fn moves(moves: &Moves) -> String {
    let mut html = opening(&["Kind", "Work", "Tries", "Accepted", "Progress"]);
    for [name, figures @ ..] in &moves.0 {
        put!(html, "<tr><th>{}</th>", Escaped(name));
        figures
            .iter()
            .for_each(|cell| put!(html, "<td>{}</td>", Escaped(cell)));
        html += "</tr>\n";
    }
    html + CLOSING
}

fn opening(headings: &[&str]) -> String {
    let mut html = String::from(r#"<div class="scroll" tabindex="0"><table><thead><tr>"#);
    headings
        .iter()
        .for_each(|heading| put!(html, "<th>{heading}</th>"));
    html + "</tr></thead><tbody>\n"
}
