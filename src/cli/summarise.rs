//! The `summary` command: merges the chains in a folder, and writes its files again.

use std::path::PathBuf;

use clap::ArgMatches;

use super::console::{print_wrapped, width};
use super::exit::INCOMPLETE;
use super::outputs::{self, Figures, summary_of};
use crate::Result;
use crate::posterior::Ending;
use crate::store::Folder;

/// Gives the exit code.
pub(super) fn summarise(name: &str, matches: &ArgMatches) -> Result<u8> {
    let path = matches
        .get_one::<PathBuf>("folder")
        .or(matches.get_one("out"));
    let folder = Folder::new(path.expect("the parser requires one of the two"))?;
    let saved = folder.manifest_with_state()?;
    // A folder that cannot be written can still be summarised.
    let turn = folder.take_turn();
    let posterior = folder.load()?;
    let summary = summary_of(&posterior)?;
    let written = turn.and_then(|_turn| {
        let plain = || Figures {
            title: name.to_owned(),
            ..Figures::default()
        };
        if saved.status == Ending::Complete && !posterior.missing_chains().is_empty() {
            folder.mark_predictions_stale()?;
        }
        outputs::rewrite_draws(&folder, &posterior)?;
        outputs::write_findings(
            &folder,
            &posterior,
            &summary,
            &Figures::load(&folder)?.unwrap_or_else(plain),
        )
    });
    print_wrapped(format_args!(
        "{}{}\n",
        summary.findings(matches.get_flag("all-rows"), width()),
        summary.verdict()
    ))?;
    outputs::tell_of_stale_predictions(&folder);
    written?;
    let is_incomplete =
        posterior.ending == Ending::Incomplete || !posterior.missing_chains().is_empty();
    Ok(if is_incomplete { INCOMPLETE } else { 0 })
}
