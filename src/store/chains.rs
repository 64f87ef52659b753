//! The saved chains of a folder: opens them for writing, and reads them as a posterior.

use std::path::PathBuf;
use std::sync::Arc;

use super::Folder;
use super::checkpoint::{ChainFiles, Checkpoint};
use super::disk::open_for_writing;
use super::folder::{STATE, ZARR};
use super::log::{Mark, Reader, Writer};
use super::manifest::Manifest;
use crate::posterior::Ending;
use crate::posterior::chain::ChainDraws;
use crate::{Error, ErrorKind, Posterior, Result};

/// What a chain has saved.
pub(super) struct SavedChain {
    pub(super) draws: ChainDraws,
    /// Its runner's.
    pub(super) state: Vec<u8>,
    log: Arc<Reader>,
}

impl Folder {
    fn read_chain(&self, manifest: &Manifest, chain: usize) -> Result<Option<SavedChain>> {
        let checkpoint = Checkpoint::read(
            &self.chain_file(chain, "checkpoint"),
            manifest.identity(),
            chain,
        )?;
        Ok(checkpoint.map(
            |Checkpoint {
                 end,
                 account,
                 state,
                 ..
             }| {
                let log = Arc::new(Reader {
                    path: self.chain_file(chain, "draws"),
                    end,
                });
                let draws = ChainDraws {
                    account,
                    archive: Some(log.clone()),
                    ..ChainDraws::default()
                };
                SavedChain { draws, state, log }
            },
        ))
    }

    /// Takes a chain's files for writing, and gives what it has saved.
    pub(super) fn open_chain(
        &self,
        manifest: &Manifest,
        chain: usize,
    ) -> Result<(ChainFiles, Option<SavedChain>)> {
        let path = self.chain_file(chain, "draws");
        let claim = self.claim(chain)?;
        let saved = self.read_chain(manifest, chain)?;
        let file = open_for_writing(&path)?;
        let mut end = Mark::default();
        if let Some(saved) = &saved {
            saved.log.verify()?;
            end = saved.log.end;
        }
        Ok((
            ChainFiles {
                log: Writer::new(path, file, end),
                folder: self.clone(),
                identity: manifest.identity(),
                draws: saved.as_ref().map_or(0, |saved| saved.draws.account.draws),
                claim,
            },
            saved,
        ))
    }

    /// Refuses to run a chain afresh whose CSV file is all that is left of it.
    pub(super) fn refuse_if_stateless(&self, chain: usize) -> Result<()> {
        let (table, checkpoint) = (
            self.path().join(format!("chain-{chain}.csv")),
            self.chain_file(chain, "checkpoint"),
        );
        if checkpoint.exists() || !table.exists() {
            return Ok(());
        }
        Err(Error::input(format!(
            "cannot resume: {} is missing, so {} would be replaced. Restore the folder `state`, or start again with --overwrite or in another folder",
            checkpoint.display(),
            table.display()
        )))
    }

    /// The manifest, unless the folder has lost the record that its other files were made from.
    pub(crate) fn manifest_with_state(&self) -> Result<Manifest> {
        let (manifest, state) = (self.manifest()?, self.path().join(STATE));
        let mut chains = 1..=manifest.run.chains;
        let has_table = |chain| self.path().join(format!("chain-{chain}.csv")).exists();
        let is_emptied = chains.clone().any(has_table)
            && !chains.any(|chain| self.chain_file(chain, "checkpoint").exists());
        if state.exists() && !is_emptied {
            return Ok(manifest);
        }
        Err(Error::storage(format!(
            "{}/ is missing{}, and the run's draws are read from there. Restore it from a copy; the \
             other files are left as they are",
            state.display(),
            if state.exists() {
                " its checkpoints"
            } else {
                ""
            },
        )))
    }

    /// The number of draws that a chain has saved.
    pub(super) fn length(&self, manifest: &Manifest, chain: usize) -> Result<usize> {
        let saved = self.read_chain(manifest, chain)?;
        Ok(saved.map_or(0, |saved| saved.draws.account.draws))
    }

    pub(crate) fn lengths(&self, manifest: &Manifest) -> Result<Vec<usize>> {
        let length = |chain| self.length(manifest, chain);
        (1..=manifest.run.chains).map(length).collect()
    }

    /// Whether these files of the run may hold a draw. One that cannot be read may.
    pub(super) fn has_draws(&self, files: &[PathBuf]) -> bool {
        let manifest = self.manifest().ok();
        files.iter().any(|file| {
            let name = file.file_name().unwrap_or_default().to_string_lossy();
            let of_chain = name
                .strip_prefix("chain-")
                .and_then(|rest| rest.split_once('.'));
            match of_chain {
                Some((chain, "checkpoint")) => {
                    let length = manifest.as_ref().zip(chain.parse().ok());
                    length.map(|(manifest, chain)| self.length(manifest, chain)) != Some(Ok(0))
                }
                Some((_, extension)) => extension == "csv",
                None => name == ZARR,
            }
        })
    }

    /// Whether the chains have saved other draws since `posterior` was loaded.
    pub(crate) fn has_moved_on(&self, posterior: &Posterior) -> bool {
        let manifest = Manifest::new(&posterior.run, posterior.ending);
        let loaded = posterior.chains.iter().map(|chain| chain.account.draws);
        !self
            .lengths(&manifest)
            .is_ok_and(|now| now.into_iter().filter(|&draws| draws > 0).eq(loaded))
    }

    pub(crate) fn load(&self) -> Result<Posterior> {
        let manifest = self.manifest_with_state()?;
        let mut chains = Vec::new();
        for chain in 1..=manifest.run.chains {
            if let Some(saved) = self.read_chain(&manifest, chain)? {
                saved.log.verify()?;
                chains.push(saved.draws);
            }
        }
        let has_all = chains
            .iter()
            .filter(|chain| chain.account.draws >= manifest.run.draws)
            .count()
            == manifest.run.chains;
        let ending = match manifest.status {
            // Only the process that checked the target knows that it was met.
            _ if has_all && manifest.run.target_ess.is_none() => Ending::Complete,
            Ending::Complete if !has_all => Ending::Incomplete,
            status => status,
        };
        let mut posterior =
            Posterior::new(manifest.run, ending, chains).map_err(|error| match error.kind() {
                ErrorKind::Stopped => Error::new(
                    ErrorKind::Stopped,
                    format!("{error}{}", self.pointer_to_replaced()),
                ),
                _ => error,
            })?;
        posterior.find_log_likelihood(&self.path().join(ZARR));
        Ok(posterior)
    }
}
