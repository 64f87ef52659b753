//! A chain's checkpoint: how much of its log counts, and the state to go on from.
//!
//! The file is the magic line, the CRC-32 of the rest, a CBOR map, and then the runner's state.

use std::path::Path;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Folder;
use super::claim::Claim;
use super::disk::{self, damaged, unwritable};
use super::log::{Mark, Writer};
use crate::posterior::block::Block;
use crate::posterior::chain::{Account, Archive};
use crate::sampler::job::Journal;
use crate::{Error, Result};

const MAGIC: &[u8] = b"lazyppl checkpoint 1\n";

#[derive(Serialize, Deserialize)]
pub(super) struct Checkpoint {
    /// See [`Manifest::identity`](super::manifest::Manifest::identity).
    identity: u32,
    pub(super) end: Mark,
    pub(super) account: Account,
    #[serde(skip)]
    pub(super) state: Vec<u8>,
}

impl Checkpoint {
    /// The checkpoint at `path`, if there is one. It must be that of this run and chain.
    pub(super) fn read(path: &Path, identity: u32, chain: usize) -> Result<Option<Self>> {
        let Some(bytes) = disk::read_if_present(path)? else {
            return Ok(None);
        };
        let broken = |cause: &str| {
            let remedy = format!(
                "Restore it from a copy, or delete it and chain-{chain}.csv, and --resume to run that chain afresh"
            );
            damaged(path, format!("{cause}. {remedy}"))
        };
        let parts = bytes
            .strip_prefix(MAGIC)
            .and_then(<[u8]>::split_first_chunk);
        let (checksum, mut rest) =
            parts.ok_or_else(|| broken("it does not start as a checkpoint does"))?;
        if crc32fast::hash(rest).to_le_bytes() != *checksum {
            return Err(broken("it fails its checksum"));
        }
        let checkpoint: Self =
            lazyppl_runtime::__private::from_cbor(&mut rest).map_err(|error| broken(&error))?;
        if (checkpoint.identity, checkpoint.account.number) != (identity, chain) {
            return Err(broken(
                "it belongs to another chain, or to another run than run.json describes",
            ));
        }
        Ok(Some(Self {
            state: rest.to_vec(),
            ..checkpoint
        }))
    }
}

/// The two files of a chain that is being written.
#[derive(Debug)]
pub(super) struct ChainFiles {
    pub(super) log: Writer,
    pub(super) folder: Folder,
    pub(super) identity: u32,
    /// As of the last checkpoint.
    pub(super) draws: usize,
    pub(super) claim: Claim,
}

impl Journal for ChainFiles {
    fn append(&mut self, block: &Block) -> Result<()> {
        self.log.append(block)
    }

    fn checkpoint(&mut self, account: &Account, state: &[u8]) -> Result<Arc<dyn Archive>> {
        let reader = self.log.sync()?;
        let (identity, end, chain) = (self.identity, reader.end, account.number);
        let head = disk::to_cbor(&Checkpoint {
            identity,
            end,
            account: account.clone(),
            state: Vec::new(),
        });
        let mut checksum = crc32fast::Hasher::new();
        checksum.update(&head);
        checksum.update(state);
        let parts = [MAGIC, &checksum.finalize().to_le_bytes(), &head, state];
        let path = &self.folder.chain_file(chain, "checkpoint");
        let has_grown = std::mem::replace(&mut self.draws, account.draws) != account.draws;
        if has_grown && self.claim.lease.is_held() {
            self.folder.mark_predictions_stale()?;
        }
        let written = disk::replace(path, &self.claim.lease.draft("checkpoint"), |file| {
            parts
                .iter()
                .try_for_each(|part| file.write_all(part))
                .map_err(unwritable(path))
        });
        match written {
            Err(_) if !self.claim.lease.is_held() => Err(Error::storage(format!(
                "chain {chain} is no longer this process's: another took it over while this one was \
                 suspended, or the folder has been removed"
            ))),
            written => written.map(|()| Arc::new(reader) as _),
        }
    }
}
