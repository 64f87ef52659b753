//! The saved chains of a folder: opens them for writing, and reads them as a posterior.

use std::sync::Arc;

use super::Folder;
use super::checkpoint::{ChainFiles, Checkpoint};
use super::disk::open_for_writing;
use super::log::{Mark, Reader, Writer};
use super::manifest::Manifest;
use crate::posterior::Ending;
use crate::posterior::chain::ChainDraws;
use crate::{Error, Posterior, Result};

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
        let (checkpoint, identity) = (self.chain_file(chain, "checkpoint"), manifest.identity());
        Ok((
            ChainFiles {
                log: Writer::new(path, file, end),
                checkpoint,
                identity,
                _claim: claim,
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

    /// The number of draws that each chain has saved.
    pub(crate) fn lengths(&self, manifest: &Manifest) -> Result<Vec<usize>> {
        let length = |chain| {
            Ok(self
                .read_chain(manifest, chain)?
                .map_or(0, |saved| saved.draws.account.draws))
        };
        (1..=manifest.run.chains).map(length).collect()
    }

    pub(crate) fn load(&self) -> Result<Posterior> {
        let manifest = self.manifest()?;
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
        let mut posterior = Posterior::new(manifest.run, ending, chains)?;
        posterior.find_log_likelihood(&self.path().join(super::folder::ZARR));
        Ok(posterior)
    }
}
