//! A run as one self-contained web page, with no scripts.

mod chart;
mod draws;
mod estimates;
mod fit;
mod page;
mod table;
mod text;

use serde::{Deserialize, Serialize};

use crate::posterior::block::STATISTICS;
use crate::posterior::columns::Variable;
use crate::{Posterior, Result, Summary, SummaryRow};
pub(crate) use estimates::{Attempt, Fit};

const CHART_STYLE: &str = include_str!("chart.css");

/// The name of a vector, and the data to plot it through.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Curve {
    pub(crate) name: String,
    pub(crate) labels: [String; 2],
    pub(crate) points: Vec<(f64, f64)>,
}

pub(crate) struct Report {
    pub(crate) html: String,
    /// The first curve's chart, as an SVG file.
    pub(crate) picture: Option<String>,
}

impl Report {
    pub(crate) fn new(
        posterior: &Posterior,
        summary: &Summary,
        title: &str,
        curves: &[Curve],
        derived: &[Attempt],
    ) -> Result<Self> {
        let recorded =
            |curve| Fit::recorded(posterior, summary, curve).map_err(|error| error.to_string());
        let fits = Vec::from_iter(curves.iter().map(recorded).chain(derived.iter().cloned()));
        Ok(Self {
            html: page::write(posterior, summary, title, &fits)?,
            picture: fits.iter().flatten().next().map(Fit::picture),
        })
    }
}

impl Posterior {
    /// The page that a program's `--out` writes as `report.html`, without any fitted curve.
    ///
    /// # Errors
    /// If the run is on disk and cannot be read.
    pub fn html_report(&self, title: &str) -> Result<String> {
        Ok(Report::new(self, &self.summary(), title, &[], &[])?.html)
    }
}

/// A recorded variable, and the rows of its columns.
struct Group<'a> {
    variable: &'a Variable,
    rows: &'a [SummaryRow],
}

/// Empty if the summary could not read the draws.
fn rows_of<'a>(summary: &'a Summary, variable: &Variable) -> &'a [SummaryRow] {
    let first = variable.columns.start.checked_sub(STATISTICS.len());
    first
        .and_then(|first| summary.rows().get(first..first + variable.columns.len()))
        .unwrap_or_default()
}
