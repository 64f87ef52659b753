//! Keeps processes from changing a run's shared files at the same time.

use std::fs::{self, File};
use std::path::PathBuf;
use std::thread;

use super::Folder;
use super::disk::{open_for_writing, unwritable};
use super::folder::STATE;
use super::lease::{Lease, POLL, Watch};
use super::manifest::Manifest;
use crate::posterior::{Ending, Run};
use crate::{Error, Result};

const TURN: &str = "state/turn";

/// While this lives, no other process changes the files that chains share.
#[must_use]
pub(crate) struct Turn {
    folder: Folder,
    lease: Option<Lease>,
    /// Where locks work, this also keeps the turn for a process that is suspended.
    lock: Option<File>,
}

impl Folder {
    /// Makes the folder if need be, and waits for any other process to finish with it.
    pub(crate) fn take_turn(&self) -> Result<Turn> {
        let state = self.path().join(STATE);
        fs::create_dir_all(&state).map_err(unwritable(self.path()))?;
        let lock = open_for_writing(&state.join("lock"))?;
        let mut turn = Turn {
            folder: self.clone(),
            lease: None,
            lock: lock.lock().ok().map(|()| lock),
        };
        turn.wait()?;
        Ok(turn)
    }

    pub(super) fn has_turn(&self) -> bool {
        self.drafts().exists()
    }

    /// Where the next version of a file is written, during a turn, before it takes the old one's place.
    pub(crate) fn draft(&self, name: &str) -> PathBuf {
        let name = name.rsplit('/').next().unwrap_or(name);
        self.drafts().join(name)
    }

    fn drafts(&self) -> PathBuf {
        self.path().join(TURN).join(self.holder())
    }
}

impl Turn {
    fn wait(&mut self) -> Result<()> {
        let (place, is_locked) = (self.folder.path().join(TURN), self.lock.is_some());
        let mut watch = Watch::new(place.clone(), is_locked);
        self.lease = None;
        loop {
            self.lease = Lease::take(&place, self.folder.holder(), is_locked)?;
            if self.lease.is_some() {
                return self.folder.undo_unfinished_move();
            }
            watch.listen()?;
            thread::sleep(POLL);
        }
    }

    /// Writes files of `run`, and does so again if the turn was lost while this process was suspended.
    pub(crate) fn write<T>(
        &mut self,
        run: &Run,
        mut write: impl FnMut() -> Result<T>,
    ) -> Result<T> {
        let own = Manifest::new(run, Ending::Incomplete);
        loop {
            let saved = self.folder.manifest()?;
            if (saved.identity(), saved.run.chains, saved.run.draws)
                != (own.identity(), run.chains, run.draws)
            {
                return Err(Error::input(format!(
                    "another process has replaced or extended the run in {}, so this one leaves its files alone",
                    self.folder.path().display()
                )));
            }
            match write() {
                Err(_) if !self.folder.has_turn() => self.wait()?,
                written => return written,
            }
        }
    }
}
