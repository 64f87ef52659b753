//! Marks a run's predictions as stale when its draws change.

use std::fs;
use std::io::ErrorKind;

use super::Folder;
use super::disk::{self, unwritable};
use super::folder::PREDICTIONS;
use crate::Result;

pub(crate) const STALE_PREDICTIONS: &str = "predictions.stale.csv";
/// Describes a file that had the name of the predictions before the folder had a run.
const FOREIGN: &str = "state/not-predictions";

impl Folder {
    fn predictions_stamp(&self) -> Option<Vec<u8>> {
        let file = self.path().join(PREDICTIONS).symlink_metadata().ok()?;
        Some(format!("{} {:?}", file.len(), file.modified().ok()).into_bytes())
    }

    /// Notes, as a run begins, that any file of that common name is the user's own.
    pub(super) fn disown_predictions(&self) -> Result<()> {
        self.predictions_stamp()
            .map_or(Ok(()), |stamp| self.write(FOREIGN, &stamp))
    }

    pub(super) fn has_predictions(&self) -> bool {
        self.predictions_stamp()
            .is_some_and(|stamp| self.read(FOREIGN).ok().flatten() != Some(stamp))
    }

    /// It takes one step, and so needs no turn.
    pub(crate) fn mark_predictions_stale(&self) -> Result<()> {
        if !self.has_predictions() {
            return Ok(());
        }
        let stale = self.path().join(STALE_PREDICTIONS);
        match fs::rename(self.path().join(PREDICTIONS), &stale) {
            Err(error) if error.kind() != ErrorKind::NotFound => Err(unwritable(&stale)(error)),
            _ => Ok(()),
        }
    }

    /// Whether the run's only predictions are stale. Those that new ones have replaced are removed.
    pub(crate) fn settle_predictions(&self) -> bool {
        let stale = self.path().join(STALE_PREDICTIONS);
        if self.has_predictions() {
            let _ = disk::remove(&stale);
            return false;
        }
        stale.exists()
    }
}
