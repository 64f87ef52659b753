//! Answers `--test-data` and `--predict`, for a run that has just ended or one that was saved.

use std::path::{Path, PathBuf};

use super::console::{print, print_wrapped};
use super::new_rows::{Fitted, HeldOut, Remarks, Trial};
use super::predicting::Unknown;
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
        if self.is_empty() {
            return Ok(());
        }
        let (trial, mut remarks) = (Trial::new(self.fitted, posterior)?, Remarks::default());
        let mut pass_on = |remarks: &mut Remarks| {
            doubts.append(&mut remarks.doubts);
            let mut notices = remarks.notices.drain(..);
            notices.try_for_each(|notice| print_wrapped(format_args!("Notice: {notice}\n")))
        };
        if let Some(held_out) = &self.held_out {
            let lppd = held_out.score(&trial, &mut remarks)?;
            print_wrapped(format_args!("Held-out data: {lppd}\n"))?;
            pass_on(&mut remarks)?;
        }
        let Some(unknown) = &self.unknown else {
            return Ok(());
        };
        let (table, count) = unknown.predict(&trial, &mut remarks)?;
        pass_on(&mut remarks)?;
        let count = words::count(count, "prediction");
        match &self.predictions {
            Some(path) => {
                write(path, &table)?;
                print_wrapped(format_args!("Wrote {count} to {}.\n", path.display()))
            }
            None => print(format_args!("\n{table}\n")),
        }
    }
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
