//! Keeps processes from changing a run's shared files at the same time.
//!
//! Many cluster file systems have no locks, or locks that hold on one node only. All of them can
//! create a file only if it is absent, so the turn is such a file, which its holder keeps changing.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use super::disk::{open_for_writing, unwritable};
use crate::Result;

const POLL: Duration = Duration::from_millis(10);
const HEARTBEAT: Duration = Duration::from_millis(500);
/// A holder that is silent for this long has died.
const SILENCE: Duration = Duration::from_secs(5);

/// While this lives, no other process changes the files that chains share.
#[must_use]
pub(crate) struct Turn {
    path: PathBuf,
    heart: Option<(Sender<()>, JoinHandle<()>)>,
    /// Where locks work, this also keeps the turn for a process that is suspended.
    _lock: File,
}

impl Turn {
    pub(super) fn take(folder: &Path) -> Result<Self> {
        let lock = open_for_writing(&folder.join("lock"))?;
        let _ = lock.lock();
        let path = folder.join("turn");
        let (mut last_beat, mut heard) = (None, Instant::now());
        while let Err(error) = File::create_new(&path) {
            if error.kind() != ErrorKind::AlreadyExists {
                return Err(unwritable(&path)(error));
            }
            // Only the content is compared, since the clocks of two nodes may differ.
            let beat = fs::read(&path).ok();
            if beat != last_beat {
                (last_beat, heard) = (beat, Instant::now());
            } else if heard.elapsed() > SILENCE {
                super::disk::remove(&path)?;
                heard = Instant::now();
            }
            thread::sleep(POLL);
        }
        let ((stop, stopped), own) = (mpsc::channel(), path.clone());
        let heart = thread::Builder::new().spawn(move || {
            loop {
                let beat = RandomState::new().hash_one(()).to_le_bytes();
                let _ = File::options()
                    .write(true)
                    .open(&own)
                    .and_then(|mut file| file.write_all(&beat));
                if stopped.recv_timeout(HEARTBEAT) != Err(RecvTimeoutError::Timeout) {
                    return;
                }
            }
        });
        Ok(Self {
            path,
            heart: heart.ok().map(|thread| (stop, thread)),
            _lock: lock,
        })
    }
}

impl Drop for Turn {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.heart.take() {
            drop(stop);
            let _ = thread.join();
        }
        let _ = fs::remove_file(&self.path);
    }
}
