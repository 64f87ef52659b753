//! A run as one self-contained web page, with no scripts.

mod answer;
mod chart;
mod checks;
mod draws;
mod estimates;
mod fit;
mod page;
mod pairs;
mod table;
mod text;

use serde::{Deserialize, Serialize};

use crate::checking::survey::{Outcome, Survey};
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
    /// Whether x counts the days since 1970.
    #[serde(default)]
    pub(crate) is_dated: bool,
}

/// What the report shows besides the draws. It is saved, as the `summary` command has no data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Figures {
    pub(crate) title: String,
    pub(crate) curves: Vec<Curve>,
    /// What follows is computed from the draws, once there are some.
    #[serde(default)]
    pub(crate) derived: Vec<Attempt>,
    #[serde(default)]
    pub(crate) survey: Option<Outcome<Survey>>,
    /// What the program printed.
    #[serde(default)]
    pub(crate) printed: String,
}

pub(crate) struct Report {
    /// The page before and after what the program printed, which is known last.
    halves: [String; 2],
    /// The first curve's chart, as an SVG file.
    pub(crate) picture: Option<String>,
}

impl Report {
    pub(crate) fn new(posterior: &Posterior, summary: &Summary, figures: &Figures) -> Result<Self> {
        let recorded =
            |curve| Fit::recorded(posterior, summary, curve).map_err(|error| error.to_string());
        let fits = Vec::from_iter(
            figures
                .curves
                .iter()
                .map(recorded)
                .chain(figures.derived.iter().cloned()),
        );
        Ok(Self {
            halves: page::write(posterior, summary, figures, &fits)?,
            picture: fits.iter().flatten().next().map(Fit::picture),
        })
    }

    pub(crate) fn html(&self, printed: &str) -> String {
        match printed.replace('\r', "").trim_matches('\n') {
            "" => self.halves.concat(),
            printed => self.halves.join(&format!(
                "<pre class=\"card printed\" tabindex=\"0\">{}</pre>\n",
                text::Escaped(printed)
            )),
        }
    }
}

impl Posterior {
    /// The page that a program's `--out` writes as `report.html`, without what needs the model:
    /// fitted curves and checks.
    ///
    /// # Errors
    /// If the run is on disk and cannot be read.
    pub fn html_report(&self, title: &str) -> Result<String> {
        let figures = Figures {
            title: title.to_owned(),
            ..Figures::default()
        };
        Ok(Report::new(self, &self.summary(), &figures)?.html(""))
    }
}

/// A recorded variable, and the rows of its columns.
#[derive(Clone, Copy)]
struct Group<'a> {
    variable: &'a Variable,
    rows: &'a [SummaryRow],
}

impl Group<'_> {
    /// Whether it has a value for each level of one factor.
    fn is_named(&self) -> bool {
        matches!(&self.variable.labels[..], [names] if !names.is_empty())
    }
}

/// Empty if the summary could not read the draws.
fn rows_of<'a>(summary: &'a Summary, variable: &Variable) -> &'a [SummaryRow] {
    let first = variable.columns.start.checked_sub(STATISTICS.len());
    first
        .and_then(|first| summary.rows().get(first..first + variable.columns.len()))
        .unwrap_or_default()
}
