//! What a run found, and whether it can be trusted.

pub(crate) mod cells;
mod checks;
mod csv;
mod health;
pub(crate) mod moves;
mod row;
mod table;
mod target;
mod warning;

use crate::{Posterior, Result, words};
use health::Health;
use moves::Moves;
pub use row::SummaryRow;
pub(crate) use row::mean_and_sd;
pub(crate) use target::shortfall;
pub use warning::{Warning, WarningKind};

/// Shorter chains have no diagnostics to speak of.
const FEWEST_DRAWS: usize = 10;

/// Estimates, diagnostics and warnings of a run.
///
/// It displays as a table, with long vectors abridged; `{:#}` shows every row, and `{:80}` fits
/// 80 columns.
///
/// ```
/// use lazyppl::prelude::*;
///
/// let model = lazyppl::model! { record!(heads = sample!(bernoulli(0.3))) };
/// let summary = Sampler::new().seed(1).run(&model)?.summary();
/// assert!(summary.warnings().is_empty());
/// assert!((summary.row("heads").unwrap().mean - 0.3).abs() < 0.04);
/// # Ok::<(), lazyppl::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Summary {
    /// The size of the run, and its seed.
    pub(crate) heading: String,
    pub(crate) method: String,
    /// The data's name and size, and any notices, each as a line.
    data: Vec<String>,
    /// Evidence, round trips, cost and rejections, each as a sentence.
    pub(crate) notes: Vec<String>,
    pub(crate) moves: Moves,
    rows: Vec<SummaryRow>,
    health: Health,
    warnings: Vec<Warning>,
    least_ess: f64,
}

impl Summary {
    pub(crate) fn of(posterior: &Posterior) -> Self {
        let (rows, health, warnings) = match examine(posterior) {
            Ok((rows, health)) => {
                let warnings = checks::all(posterior, &rows, &health);
                (rows, health, warnings)
            }
            Err(error) => {
                let warning = Warning::new(WarningKind::Unreadable, error.to_string());
                (Vec::new(), Health::default(), vec![warning])
            }
        };
        let heading = format!(
            "{} of {}, after {} of warm-up; seed {}.",
            words::count(posterior.chains(), "chain"),
            words::count(posterior.draws(), "draw"),
            words::count(posterior.run.warmup, "iteration"),
            posterior.seed(),
        );
        let (method, notes) = (posterior.method(), notes(posterior, &health));
        let least_ess = checks::least_ess(posterior);
        Self {
            heading,
            method,
            data: data_lines(posterior),
            notes,
            moves: Moves::pool(posterior.findings()),
            rows,
            health,
            warnings,
            least_ess,
        }
    }

    /// A row for each recorded column, in order.
    #[must_use]
    pub fn rows(&self) -> &[SummaryRow] {
        &self.rows
    }

    /// The row of this column.
    #[must_use]
    pub fn row(&self, name: &str) -> Option<&SummaryRow> {
        self.rows
            .iter()
            .find(|row| row.name == name || row.column == name)
    }

    /// The reasons not to trust the run, the gravest first.
    #[must_use]
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// How many draws came from a divergent trajectory.
    #[must_use]
    pub fn divergences(&self) -> usize {
        self.health.divergences
    }

    /// Each chain's [E-BFMI](crate::diagnostics::e_bfmi). It is `None` where energies are missing
    /// or not comparable: without trajectories, under tempering, and if the model changes size.
    #[must_use]
    pub fn e_bfmi(&self) -> &[Option<f64>] {
        &self.health.e_bfmi
    }

    /// Adds a reason to doubt what was made of the data.
    #[cfg(feature = "cli")]
    pub(crate) fn doubt(&mut self, text: String) {
        self.warnings.push(Warning::new(WarningKind::Data, text));
    }

    /// Whether this row is among the reasons for a warning.
    pub(crate) fn is_suspect(&self, row: &SummaryRow) -> bool {
        row.judged_r_hat()
            .is_some_and(|r_hat| r_hat > checks::MOST_R_HAT)
            || row.judged_ess().is_some_and(|ess| ess < self.least_ess)
    }
}

fn examine(posterior: &Posterior) -> Result<(Vec<SummaryRow>, Health)> {
    let rows = row::rows(posterior, posterior.columns.recorded_range())?;
    Ok((rows, Health::of(posterior)?))
}

fn data_lines(posterior: &Posterior) -> Vec<String> {
    let Some(data) = &posterior.run.data else {
        return Vec::new();
    };
    let rows = data.rows.map_or(String::new(), |rows| {
        format!(", {}", words::count(rows, "row"))
    });
    let notices = data
        .notices
        .iter()
        .map(|notice| format!("Notice: {notice}"));
    [format!(
        "Data: {}{rows}.",
        words::shortened(&data.name, usize::MAX)
    )]
    .into_iter()
    .chain(notices)
    .collect()
}

fn notes(posterior: &Posterior, health: &Health) -> Vec<String> {
    let mut notes = Vec::new();
    let is_expected = posterior
        .findings()
        .any(|found| found.ladder.is_some() || found.evidence_refused.is_some());
    match posterior.evidence() {
        Ok(evidence) => notes.push(format!("Log evidence: {evidence}")),
        Err(reason) if is_expected => {
            notes.push(format!("No log evidence: {reason}."));
        }
        Err(_) => {}
    }
    if let Some(trips) = posterior.round_trips() {
        let rungs = posterior
            .findings()
            .filter_map(|found| Some(found.ladder?.rungs));
        let rungs = rungs.max().unwrap_or_default();
        notes.push(format!(
            "Round trips between prior and posterior: {trips}, on up to {rungs} rungs"
        ));
    }
    notes.extend(
        posterior
            .pareto_k()
            .map(|k| format!("Pareto k of the normal approximation: {k:.2}")),
    );
    let (runs, gradients) = (posterior.model_runs(), posterior.gradients());
    notes.push(format!(
        "Runs of the model: {runs}, of which {gradients} with a gradient"
    ));
    if gradients > 0 && posterior.pareto_k().is_none() {
        let least = health.e_bfmi.iter().flatten().copied().reduce(f64::min);
        let energy = least.map_or_else(String::new, |least| format!("; least E-BFMI: {least:.2}"));
        notes.push(format!("Divergences: {}{energy}", health.divergences));
    }
    notes.extend(posterior.rejections().iter().map(ToString::to_string));
    if posterior.chains() == 1 && !posterior.is_mode() {
        notes.push("One chain cannot show whether others would find something else.".into());
    }
    notes
}
