//! Answers `--test-data` and `--predict`, for a run that has just ended or one that was saved.

use std::path::{Path, PathBuf};

use super::console::{print, print_wrapped};
use super::new_rows::{Fitted, HeldOut, Unknown};
use crate::data::Reading;
use crate::store::disk::{replace, unwritable};
use crate::{Posterior, Result, words};

pub(super) struct Questions<'a> {
    pub(super) fitted: Fitted<'a>,
    pub(super) held_out: Option<HeldOut>,
    pub(super) unknown: Option<Unknown>,
    /// Without a file, the predictions are printed.
    pub(super) predictions: Option<PathBuf>,
}

impl Questions<'_> {
    pub(super) fn is_empty(&self) -> bool {
        self.held_out.is_none() && self.unknown.is_none()
    }

    /// Prints the answers, and adds any reasons to doubt them to `doubts`.
    pub(super) fn answer(&self, posterior: &Posterior, doubts: &mut Vec<String>) -> Result<()> {
        if let Some(held_out) = &self.held_out {
            let (lppd, doubt) = held_out.score(self.fitted, posterior)?;
            doubts.extend(doubt);
            print_wrapped(format_args!("Held-out data: {lppd}\n"))?;
            pass_on("held-out data", &held_out.loaded.reading, doubts)?;
        }
        let Some(unknown) = &self.unknown else {
            return Ok(());
        };
        let (forecasts, loaded, doubt) = unknown.predict(self.fitted, posterior)?;
        doubts.extend(doubt);
        pass_on("new rows", &loaded.reading, doubts)?;
        let count = words::count(forecasts.rows().len(), "prediction");
        if forecasts.row_numbers.is_none() {
            print_wrapped(
                "Notice: The predictions are numbered as the model observes, since that is not known to be once for each row, in order.\n",
            )?;
        }
        match &self.predictions {
            Some(path) => {
                write(path, &forecasts.to_csv())?;
                print_wrapped(format_args!("Wrote {count} to {}.\n", path.display()))
            }
            None => print(format_args!("\n{}\n", forecasts.to_csv())),
        }
    }
}

fn pass_on(of: &str, reading: &Reading, doubts: &mut Vec<String>) -> Result<()> {
    for notice in reading.notices() {
        match notice.is_warning() {
            true => doubts.push(format!("In the {of}: {notice}")),
            false => print_wrapped(format_args!("Notice of the {of}: {notice}\n"))?,
        }
    }
    Ok(())
}

fn write(path: &Path, table: &str) -> Result<()> {
    // A device or a pipe must not be renamed over.
    if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
        return std::fs::write(path, table).map_err(unwritable(path));
    }
    replace(path, &path.with_added_extension("partial"), |file| {
        file.write_all(table.as_bytes()).map_err(unwritable(path))
    })
}
