//! The folder of a saved run: the names of its files, and reading and removing them.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use lazyppl_runtime::__private::Arrange;

use super::disk::{self, unreadable, unwritable};
use super::manifest::Manifest;
use super::predictions::STALE_PREDICTIONS;
use crate::posterior::{Ending, Run};
use crate::{Error, Posterior, Result};

pub(super) const MANIFEST: &str = "run.json";
pub(super) const STATE: &str = "state";
/// Which process has which chains.
pub(super) const SHARES: &str = "state/shares.json";
/// What earlier releases kept in its place.
const ARRAY: &str = "state/array.json";
pub(crate) const SUMMARY_TABLE: &str = "summary.csv";
pub(crate) const PREDICTIONS: &str = "predictions.csv";
pub(crate) const SUMMARY: &str = "summary.txt";
pub(crate) const REPORT: &str = "report.html";
pub(crate) const PICTURE: &str = "fit.svg";
pub(crate) const ZARR: &str = "posterior.zarr";
/// What the report shows besides the draws.
pub(crate) const FIGURES: &str = "state/figures.cbor";

#[derive(Clone, Debug)]
pub(crate) struct Folder {
    path: PathBuf,
    /// The name under which this process holds its turns and claims.
    holder: String,
}

impl Folder {
    pub(crate) fn new(path: &Path) -> Result<Self> {
        // A posterior reads from here later, wherever the working directory is by then.
        let absolute = std::path::absolute(path);
        let path = absolute
            .map_err(|error| Error::input(format!("{path:?} cannot name a folder: {error}")))?;
        if path.is_file() {
            return Err(Error::input(format!(
                "{} is a file, and a run needs a folder",
                path.display()
            )));
        }
        let holder = super::lease::new_holder();
        Ok(Self { path, holder })
    }

    pub(super) fn holder(&self) -> &str {
        &self.holder
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn chain_file(&self, chain: usize, extension: &str) -> PathBuf {
        self.path
            .join(STATE)
            .join(format!("chain-{chain}.{extension}"))
    }

    /// The caller has the turn.
    pub(crate) fn write(&self, name: &str, content: &[u8]) -> Result<()> {
        let path = self.path.join(name);
        disk::replace(&path, &self.draft(name), |file| {
            file.write_all(content).map_err(unwritable(&path))
        })
    }

    pub(crate) fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        disk::read_if_present(&self.path.join(name))
    }

    pub(super) fn manifest_if_present(&self) -> Result<Option<Manifest>> {
        if self.is_in_mid_move() && !self.has_turn() {
            drop(self.take_turn()?);
        }
        let parse = |bytes: Vec<u8>| Manifest::parse(&self.path.join(MANIFEST), &bytes);
        self.read(MANIFEST)?.map(parse).transpose()
    }

    pub(crate) fn manifest(&self) -> Result<Manifest> {
        self.manifest_if_present()?.ok_or_else(|| {
            Error::input(format!(
                "there is no saved run in {}: it has no {MANIFEST}{}",
                self.path.display(),
                self.pointer_to_replaced()
            ))
        })
    }

    pub(crate) fn write_manifest(&self, run: &Run, status: Ending) -> Result<()> {
        if !self.path.join(MANIFEST).exists() {
            self.disown_predictions()?;
        }
        self.write(MANIFEST, Manifest::new(run, status).to_json().as_bytes())?;
        match status {
            Ending::Incomplete => Ok(()),
            _ => self.forget_replaced(),
        }
    }

    pub(crate) fn write_csv(&self, posterior: &Posterior) -> Result<()> {
        posterior
            .chains
            .iter()
            .enumerate()
            .try_for_each(|(index, chain)| {
                let name = format!("chain-{}.csv", chain.account.number);
                let path = self.path.join(&name);
                disk::replace(&path, &self.draft(&name), |file| {
                    super::csv::write(posterior, index, &path, file)
                })
            })
    }

    /// The files of a run that are here, each with its chain's number if it has one. The manifest
    /// comes last, so that a folder that is cleared only in part is still known for a run's.
    pub(super) fn contents(&self) -> Result<Vec<(PathBuf, Option<usize>)>> {
        let mut found = Vec::new();
        let state_extensions = ["checkpoint", "checkpoint.partial", "draws", "csv.partial"];
        for (folder, extensions) in [
            (self.path.clone(), &["csv"][..]),
            (self.path.join(STATE), &state_extensions),
        ] {
            if !folder.exists() {
                continue;
            }
            for entry in fs::read_dir(&folder).map_err(unreadable(&folder))? {
                let path = entry.map_err(unreadable(&folder))?.path();
                let name = path.file_name().and_then(|name| name.to_str());
                if let Some((number, extension)) =
                    name.and_then(|name| name.strip_prefix("chain-")?.split_once('.'))
                    && let (Ok(number), true) = (number.parse(), extensions.contains(&extension))
                {
                    found.push((path, Some(number)));
                }
            }
        }
        found.arrange_by(Ord::cmp);
        let shared = [
            SUMMARY,
            SUMMARY_TABLE,
            REPORT,
            PICTURE,
            ZARR,
            FIGURES,
            STALE_PREDICTIONS,
            SHARES,
            ARRAY,
            MANIFEST,
        ]
        .map(|name| self.path.join(name));
        // The name is too common to take for a run's where there is no run.
        let predictions = Some(self.path.join(PREDICTIONS))
            .filter(|_| self.path.join(MANIFEST).exists() && self.has_predictions());
        found.extend(
            predictions
                .into_iter()
                .chain(shared)
                .filter(|path| path.symlink_metadata().is_ok())
                .map(|path| (path, None)),
        );
        Ok(found)
    }

    /// The files of these chains, or with `None` those of the whole run, unless one is being written.
    pub(super) fn idle_files(
        &self,
        chains: Option<&[usize]>,
    ) -> Result<Vec<(PathBuf, Option<usize>)>> {
        let mut files = self.contents()?;
        if let Some(chains) = chains {
            files.retain(|(_, chain)| chain.is_some_and(|chain| chains.contains(&chain)));
        }
        let chains = BTreeSet::from_iter(files.iter().filter_map(|&(_, chain)| chain));
        self.refuse_if_running(&Vec::from_iter(chains))?;
        Ok(files)
    }

    /// Removes the run's files, and nothing else.
    pub(super) fn clear(&self) -> Result<()> {
        let files = self.idle_files(None)?;
        files.iter().try_for_each(|(path, _)| self.discard(path))
    }

    /// Removes a file or a folder in one step, and only if this process still has the turn.
    pub(super) fn discard(&self, path: &Path) -> Result<()> {
        let draft = self.draft("discarded");
        fs::rename(path, &draft).map_err(unwritable(path))?;
        disk::remove(&draft)
    }
}
