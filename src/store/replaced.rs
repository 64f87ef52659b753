//! Keeps what `--overwrite` replaces until the new run has finished.

use std::fs;
use std::path::{Path, PathBuf};

use super::Folder;
use super::disk::{self, unwritable};
use super::folder::STATE;
use crate::Result;
use crate::posterior::Ending;

const REPLACED: &str = "replaced";

/// Files that were moved out of the way. A whole run's make a run's folder of their own.
pub(super) struct Replaced {
    home: Folder,
    aside: Folder,
    chains: Option<Vec<usize>>,
}

impl Folder {
    fn aside(&self, chains: Option<&[usize]>) -> PathBuf {
        let name = match chains {
            Some([first, ..]) => format!("{REPLACED}-chain-{first}"),
            _ => REPLACED.to_owned(),
        };
        self.path().join(STATE).join(name)
    }

    /// Where a whole run is kept that this one has not yet replaced for good.
    pub(crate) fn replaced_run(&self) -> Option<PathBuf> {
        Some(self.aside(None)).filter(|path| path.exists())
    }

    /// Moves the files of these chains aside, or with `None` those of the whole run.
    pub(super) fn set_aside(&self, chains: Option<&[usize]>) -> Result<Option<Replaced>> {
        let files = self.unclaimed_files(chains)?;
        let aside = Folder::new(&self.aside(chains))?;
        let is_finished = |folder: &Folder| {
            folder
                .manifest()
                .is_ok_and(|saved| saved.status != Ending::Incomplete)
        };
        if is_finished(&aside) && !is_finished(self) {
            // An earlier replacement never finished, and is worth less than what it replaced.
            self.clear(chains)?;
        } else if files.is_empty() {
            return Ok(None);
        } else {
            disk::remove(aside.path())?;
            move_files(&files, self.path(), aside.path())?;
        }
        let (home, chains) = (self.clone(), chains.map(<[usize]>::to_vec));
        Ok(Some(Replaced {
            home,
            aside,
            chains,
        }))
    }

    fn all_replaced(&self) -> impl Iterator<Item = fs::DirEntry> {
        let entries = fs::read_dir(self.path().join(STATE))
            .into_iter()
            .flatten()
            .flatten();
        entries.filter(|entry| entry.file_name().to_string_lossy().starts_with(REPLACED))
    }

    pub(crate) fn holds_replaced(&self) -> bool {
        self.all_replaced().next().is_some()
    }

    pub(super) fn forget_replaced(&self) -> Result<()> {
        self.all_replaced()
            .try_for_each(|entry| disk::remove(&entry.path()))
    }
}

impl Replaced {
    /// Puts the files back, in place of whatever the new run has made. The caller has the turn.
    pub(super) fn restore(self) -> Result<()> {
        self.home.clear(self.chains.as_deref())?;
        let files = Vec::from_iter(self.aside.contents()?.into_iter().map(|(path, _)| path));
        move_files(&files, self.aside.path(), self.home.path())?;
        disk::remove(self.aside.path())
    }
}

fn move_files(files: &[PathBuf], from: &Path, to: &Path) -> Result<()> {
    fs::create_dir_all(to.join(STATE)).map_err(unwritable(to))?;
    files.iter().try_for_each(|file| {
        let target = to.join(
            file.strip_prefix(from)
                .expect("a folder lists its own files"),
        );
        fs::rename(file, &target).map_err(unwritable(&target))
    })
}
