//! Keeps two processes from writing one chain.

use std::fs::{self, File, TryLockError};
use std::thread;

use super::Folder;
use super::disk::{self, unwritable};
use super::lease::{Holder, Lease, POLL, Watch};
use crate::{Error, Result};

/// The right to write a chain.
#[derive(Debug)]
pub(super) struct Claim {
    pub(super) lease: Lease,
    /// On a file of its own, since a mandatory lock would bar even this process from reading the draws.
    _lock: File,
}

impl Folder {
    /// The caller has the turn, and has found that the chain is not [running](Self::running).
    pub(super) fn claim(&self, chain: usize) -> Result<Claim> {
        let lock = disk::open_for_writing(&self.chain_file(chain, "lock"))?;
        let place = self.chain_file(chain, "claim");
        let lease = match lock.try_lock() {
            Err(TryLockError::WouldBlock) => None,
            locked => Lease::take(&place, self.holder(), locked.is_ok())?,
        };
        Ok(Claim {
            lease: lease.ok_or_else(|| self.still_running(chain))?,
            _lock: lock,
        })
    }

    /// Those of `chains` that a process is writing. The claims of the dead are freed, which without
    /// locks takes some seconds. The caller has the turn.
    pub(super) fn running(&self, chains: &[usize]) -> Result<Vec<usize>> {
        let (mut running, mut watches) = (Vec::new(), Vec::new());
        for &chain in chains {
            let lock = File::options()
                .write(true)
                .open(self.chain_file(chain, "lock"));
            match lock.map(|lock| lock.try_lock()) {
                Ok(Err(TryLockError::WouldBlock)) => running.push(chain),
                locked => {
                    let is_free = matches!(locked, Ok(Ok(())));
                    watches.push((chain, Watch::new(self.chain_file(chain, "claim"), is_free)));
                }
            }
        }
        while !watches.is_empty() {
            for (chain, mut watch) in std::mem::take(&mut watches) {
                match watch.listen()? {
                    Holder::Gone => {}
                    Holder::Evicted => self.detach_log(chain)?,
                    Holder::Alive => running.push(chain),
                    Holder::Unknown => watches.push((chain, watch)),
                }
            }
            if !watches.is_empty() {
                thread::sleep(POLL);
            }
        }
        Ok(running)
    }

    pub(super) fn refuse_if_running(&self, chains: &[usize]) -> Result<()> {
        match self.running(chains)?.first() {
            Some(&chain) => Err(self.still_running(chain)),
            None => Ok(()),
        }
    }

    fn still_running(&self, chain: usize) -> Error {
        Error::input(format!(
            "another process is still writing {}; wait for it, or stop it",
            self.chain_file(chain, "draws").display()
        ))
    }

    /// Puts a copy in the log's place, since a process that wakes would write to the file that it has open.
    fn detach_log(&self, chain: usize) -> Result<()> {
        let path = self.chain_file(chain, "draws");
        if !path.exists() {
            return Ok(());
        }
        disk::replace(&path, &self.draft("draws"), |copy| {
            let copied = fs::File::open(&path).and_then(|mut log| std::io::copy(&mut log, copy));
            copied.map(drop).map_err(unwritable(&path))
        })
    }
}
