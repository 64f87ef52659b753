//! The `compare` command: ranks saved runs by how well they predict the same observations.

use std::path::{Path, PathBuf};

use clap::ArgMatches;

use lazyppl_runtime::__private::Arrange;

use super::console::{print_wrapped, width};
use super::outputs::Figures;
use crate::checking::Loo;
use crate::store::Folder;
use crate::{Error, Posterior, Result, words};

struct Entry {
    name: String,
    posterior: Posterior,
    /// The number of the observed values and their checksum, if the run has them.
    responses: Option<(usize, u32)>,
    loo: Loo,
}

impl Entry {
    fn open(path: &Path) -> Result<Self> {
        let (name, folder) = (path.display().to_string(), Folder::new(path)?);
        let posterior = folder.load()?;
        let survey = Figures::load(&folder)?.and_then(|figures| figures.survey?.ok());
        Ok(Self {
            responses: survey.map(|survey| (survey.observations, survey.responses)),
            loo: posterior.saved_loo().map_err(|error| error.within(&name))?,
            name,
            posterior,
        })
    }

    /// Refuses unless both runs observed the same values. Gives a doubt if that is only likely.
    fn check_against(&self, other: &Self) -> Result<Option<String>> {
        let data = |entry: &Self| entry.posterior.run.inputs.get("data").cloned();
        let reason = match (self.responses, other.responses) {
            (Some(own), Some(others)) if own == others => return Ok(None),
            (Some((own, _)), Some((others, _))) if own != others => format!("they have different responses, with {own} and {others} observed values"),
            (Some(_), Some(_)) => "they have different responses: the observed values differ, or come in another order. A density of y and one of log y are not comparable".to_owned(),
            _ if data(self).is_some() && data(self) == data(other) => {
                return Ok(Some(format!("{} and {} read the same file, but whether they observe the same values of it is not recorded.", self.name, other.name)));
            }
            _ => "they are not known to have the same responses. Running each again with --resume records what it observed".to_owned(),
        };
        Err(Error::input(format!(
            "cannot compare {} with {}: {reason}",
            self.name, other.name
        )))
    }
}

pub(super) fn compare(matches: &ArgMatches) -> Result<u8> {
    let folders = matches.get_many::<PathBuf>("folders").into_iter().flatten();
    let mut entries = folders
        .map(|path| Entry::open(path))
        .collect::<Result<Vec<_>>>()?;
    let mut doubts = Vec::new();
    for entry in &entries[1..] {
        doubts.extend(entries[0].check_against(entry)?);
    }
    entries.arrange_by(|a, b| b.loo.elpd().total_cmp(&a.loo.elpd()));
    let mut table = vec![
        [
            "run",
            "elpd",
            "se",
            "difference",
            "se",
            "parameters",
            "high k",
        ]
        .map(String::from)
        .to_vec(),
    ];
    for Entry {
        name,
        posterior,
        loo,
        ..
    } in &entries
    {
        let difference = loo.compare(&entries[0].loo)?;
        let figures = [
            loo.elpd(),
            loo.standard_error(),
            difference.estimate(),
            difference.standard_error(),
            loo.effective_parameters(),
        ];
        let cells = figures
            .iter()
            .map(|figure| format!("{figure:.1}"))
            .chain([loo.unreliable().len().to_string()]);
        table.push([name.clone()].into_iter().chain(cells).collect());
        if !loo.unreliable().is_empty() {
            doubts.push(format!("The elpd of {name} is unreliable, as Pareto k is high for {}. Hold data out with --test-data.", words::count(loo.unreliable().len(), "observation")));
        }
        if !posterior.summary().warnings().is_empty() {
            doubts.push(format!(
                "The run {name} has warnings of its own; see its summary."
            ));
        }
    }
    let mut text = format!(
        "Leave-one-out cross-validation on {}. Higher elpd is better.\n\n",
        words::count(entries[0].loo.pointwise().len(), "observation")
    );
    text.extend(
        words::aligned(&table, width())
            .into_iter()
            .map(|line| line + "\n"),
    );
    text += "\nA difference within twice its standard error, or below 4, decides little.\n";
    text.extend(doubts.iter().map(|doubt| format!("Warning: {doubt}\n")));
    print_wrapped(text).map(|()| 0)
}
