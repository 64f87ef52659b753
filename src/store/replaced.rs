//! Keeps all the draws that `--overwrite` replaces, until a new run has finished.
//!
//! The latest are in `state/replaced`, and earlier ones in `replaced-1`, `replaced-2` and so on. A single
//! chain's are in `replaced-chain-K`, likewise. Each of these opens as a run.
//!
//! Files go there and back by way of `state/moving`, which is renamed in one step. If a process dies on
//! the way, the next one to take the turn brings home whatever is in it.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use lazyppl_runtime::__private::Arrange;

use super::Folder;
use super::disk::{self, unwritable};
use super::folder::{MANIFEST, PREDICTIONS, STATE};
use crate::Result;

const REPLACED: &str = "replaced";
const MOVING: &str = "state/moving";

/// A chain, or with `None` the whole run.
type Part = Option<usize>;

fn stem(part: Part) -> String {
    part.map_or(REPLACED.to_owned(), |chain| {
        format!("{REPLACED}-chain-{chain}")
    })
}

fn parts(chains: Option<&[usize]>) -> Vec<Part> {
    chains.map_or(vec![None], |chains| {
        chains.iter().copied().map(Some).collect()
    })
}

impl Folder {
    /// Moves the files of these chains aside, or with `None` those of the whole run.
    pub(super) fn set_aside(&self, chains: Option<&[usize]>) -> Result<()> {
        for (part, files) in self.files_by_part(chains)? {
            if files.is_empty() {
                continue;
            }
            if !self.has_draws(&files) && self.latest_replaced(part).is_some() {
                files.iter().try_for_each(|file| self.discard(file))?;
                continue;
            }
            let (draft, moving) = (self.draft(MOVING), self.path().join(MOVING));
            fs::create_dir(&draft)
                .and_then(|()| fs::create_dir(draft.join(STATE)))
                .map_err(unwritable(&moving))?;
            if part.is_some() {
                fs::copy(self.path().join(MANIFEST), draft.join(MANIFEST))
                    .map_err(unwritable(&moving))?;
                self.mark_predictions_stale()?;
            }
            rename(&draft, &moving)?;
            move_files(&files, self.path(), &moving)?;
            let latest = self.aside(&stem(part));
            if latest.exists() {
                let number = self.numbered(part).last().map_or(1, |(last, _)| last + 1);
                rename(&latest, &self.aside(&format!("{}-{number}", stem(part))))?;
            }
            rename(&moving, &latest)?;
        }
        Ok(())
    }

    /// Puts back what was last set aside, wherever the new run has no draws, and says whether there was any.
    pub(super) fn put_back(&self, chains: Option<&[usize]>) -> Result<bool> {
        self.undo_unfinished_move()?;
        let mut is_any_back = false;
        for (part, files) in self.files_by_part(chains)? {
            let Some(aside) = self.latest_replaced(part) else {
                continue;
            };
            if self.has_draws(&files) {
                continue;
            }
            files.iter().try_for_each(|file| self.discard(file))?;
            rename(&aside, &self.path().join(MOVING))?;
            self.undo_unfinished_move()?;
            let latest = self.aside(&stem(part));
            if let (Some((_, next)), false) = (self.numbered(part).pop(), latest.exists()) {
                rename(&next, &latest)?;
            }
            is_any_back = true;
        }
        Ok(is_any_back)
    }

    pub(super) fn is_in_mid_move(&self) -> bool {
        self.path().join(MOVING).exists()
    }

    pub(super) fn undo_unfinished_move(&self) -> Result<()> {
        if !self.is_in_mid_move() {
            return Ok(());
        }
        let moving = Folder::new(&self.path().join(MOVING))?;
        // A folder's listing has these only beside the manifest, which may not have arrived.
        let mut files = vec![moving.path().join(PREDICTIONS)];
        files.retain(|file| file.symlink_metadata().is_ok());
        move_files(&files, moving.path(), self.path())?;
        // A chain travels with a copy of the manifest.
        if self.path().join(MANIFEST).exists() {
            disk::remove(&moving.path().join(MANIFEST))?;
        }
        let files = Vec::from_iter(moving.contents()?.into_iter().map(|(path, _)| path));
        move_files(&files, moving.path(), self.path())?;
        self.discard(moving.path())
    }

    /// Where draws are kept that this run has not yet replaced for good.
    pub(crate) fn replaced_runs(&self) -> Vec<PathBuf> {
        let mut found = Vec::from_iter(self.all_replaced().filter(|path| {
            let files = |aside: &Folder| aside.contents().unwrap_or_default().into_iter();
            Folder::new(path).is_ok_and(|aside| {
                aside.has_draws(&Vec::from_iter(files(&aside).map(|(path, _)| path)))
            })
        }));
        found.arrange_by(Ord::cmp);
        found
    }

    /// A sentence on that, to end an error with.
    pub(super) fn pointer_to_replaced(&self) -> String {
        self.replaced_runs().first().map_or(String::new(), |path| {
            format!(
                ". The draws that --overwrite replaced are in {}",
                path.display()
            )
        })
    }

    /// Deletes all that was set aside, if every chain has draws to take its place.
    pub(super) fn forget_replaced(&self) -> Result<()> {
        let all = Vec::from_iter(self.all_replaced());
        if all.is_empty() || self.lengths(&self.manifest()?)?.contains(&0) {
            return Ok(());
        }
        all.iter().try_for_each(|path| self.discard(path))
    }

    fn files_by_part(&self, chains: Option<&[usize]>) -> Result<BTreeMap<Part, Vec<PathBuf>>> {
        let mut files = BTreeMap::from_iter(parts(chains).into_iter().map(|part| (part, vec![])));
        for (path, chain) in self.idle_files(chains)? {
            files.entry(chains.and(chain)).or_default().push(path);
        }
        Ok(files)
    }

    fn aside(&self, name: &str) -> PathBuf {
        self.path().join(STATE).join(name)
    }

    fn all_replaced(&self) -> impl Iterator<Item = PathBuf> {
        let entries = fs::read_dir(self.path().join(STATE)).into_iter().flatten();
        entries
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(REPLACED))
            .map(|entry| entry.path())
    }

    /// The earlier versions of a part, oldest first.
    fn numbered(&self, part: Part) -> Vec<(u64, PathBuf)> {
        let prefix = stem(part) + "-";
        let mut found = Vec::from_iter(self.all_replaced().filter_map(|path| {
            let number = path.file_name()?.to_str()?.strip_prefix(&prefix)?;
            Some((number.parse::<u32>().ok()?.into(), path))
        }));
        found.arrange_by(Ord::cmp);
        found
    }

    /// A chain may have been set aside from a run that has itself been replaced since.
    fn latest_replaced(&self, part: Part) -> Option<PathBuf> {
        let identity = |path: &Path| Some(Folder::new(path).ok()?.manifest().ok()?.identity());
        let own = part.and_then(|_| Some(self.manifest().ok()?.identity()));
        let numbered = self.numbered(part).into_iter().map(|(_, path)| path);
        numbered
            .chain([self.aside(&stem(part))])
            .rfind(|path| path.exists() && (part.is_none() || identity(path) == own))
    }
}

fn rename(from: &Path, to: &Path) -> Result<()> {
    fs::rename(from, to).map_err(unwritable(to))
}

fn move_files(files: &[PathBuf], from: &Path, to: &Path) -> Result<()> {
    files.iter().try_for_each(|file| {
        let name = file.strip_prefix(from);
        rename(file, &to.join(name.expect("a folder lists its own files")))
    })
}
