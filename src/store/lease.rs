//! The sole right to do something in a folder, for as long as its holder shows signs of life.
//!
//! Many cluster file systems have no locks, or locks that hold on one node only. All of them can make
//! a folder only if it is absent. So a lease is a folder, with one inside that is named for its holder,
//! who keeps changing a file there.
//!
//! A holder that falls silent is evicted, though it may only be suspended. That is safe since it
//! drafts its files in its own folder: once that is gone, it can rename nothing into place.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{BuildHasher, RandomState};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::disk::{self, unreadable, unwritable};
use crate::Result;

pub(super) const POLL: Duration = Duration::from_millis(10);
const HEARTBEAT: Duration = Duration::from_millis(500);
const SILENCE: Duration = Duration::from_secs(5);
const BEAT: &str = "beat";
/// Beside the leases, since NFS keeps a file for as long as it is open.
const EVICTED: &str = "evicted";
/// Starts the beat of a holder that has no lock.
const UNLOCKED: u8 = b'u';

/// Tells apart the kernels, and so the tables of locks, that share a file system.
static MACHINE: LazyLock<String> = LazyLock::new(|| {
    let boot = fs::read("/proc/sys/kernel/random/boot_id").unwrap_or_default();
    format!("{:08x}", crc32fast::hash(&boot))
});

/// The folders of this process's leases, each with whether it has a lock too. `None` while no thread beats.
static HELD: Mutex<Option<BTreeMap<PathBuf, bool>>> = Mutex::new(None);

fn held() -> MutexGuard<'static, Option<BTreeMap<PathBuf, bool>>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

fn random() -> u64 {
    RandomState::new().hash_one(std::process::id())
}

/// A name that no other holder has.
pub(super) fn new_holder() -> String {
    format!("{}-{:016x}", *MACHINE, random())
}

fn beat(home: &Path, is_locked: bool) {
    let mut bytes = random().to_le_bytes();
    bytes[0] = if is_locked { 0 } else { UNLOCKED };
    let file = disk::open_for_writing(&home.join(BEAT));
    let _ = file.map(|mut file| file.write_all(&bytes));
}

fn keep_beating() {
    loop {
        thread::sleep(HEARTBEAT);
        let mut held = held();
        match &*held {
            Some(all) if !all.is_empty() => {
                for (home, &is_locked) in all {
                    beat(home, is_locked);
                }
            }
            _ => return *held = None,
        }
    }
}

#[derive(Debug)]
pub(super) struct Lease {
    home: PathBuf,
}

impl Lease {
    /// Takes the lease at `place`, unless another has it.
    pub(super) fn take(place: &Path, holder: &str, is_locked: bool) -> Result<Option<Self>> {
        let home = place.join(holder);
        match fs::create_dir(place).map(|()| fs::create_dir(&home)) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => return Ok(None),
            // Another found `place` empty, and removed it.
            Ok(Err(error)) if error.kind() == ErrorKind::NotFound => return Ok(None),
            made => made.flatten().map_err(unwritable(place))?,
        }
        let lease = Self { home };
        // A third may have made it again since.
        if fs::read_dir(place).map_err(unreadable(place))?.count() > 1 {
            return Ok(None);
        }
        beat(&lease.home, is_locked);
        let mut held = held();
        if held.is_none() {
            let heart = thread::Builder::new().stack_size(1 << 17);
            *held = heart.spawn(keep_beating).ok().map(|_| BTreeMap::new());
        }
        if let Some(all) = &mut *held {
            all.insert(lease.home.clone(), is_locked);
        }
        Ok(Some(lease))
    }

    pub(super) fn is_held(&self) -> bool {
        self.home.exists()
    }

    pub(super) fn draft(&self, name: &str) -> PathBuf {
        self.home.join(name)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(all) = &mut *held() {
            all.remove(&self.home);
        }
        let _ = disk::remove(&self.home);
        let _ = self.home.parent().map(fs::remove_dir);
    }
}

/// What is known of the holder of a lease.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holder {
    /// There was none, or it had died.
    Gone,
    /// It was silent for too long, and may yet wake.
    Evicted,
    Alive,
    Unknown,
}

/// Listens for the holder of a lease. Only its beats are compared, since the clocks of two nodes may differ.
pub(super) struct Watch {
    place: PathBuf,
    /// Whether the lock that goes with the lease could be had.
    is_lock_free: bool,
    last: Option<Vec<(PathBuf, Vec<u8>)>>,
    heard: Instant,
}

impl Watch {
    pub(super) fn new(place: PathBuf, is_lock_free: bool) -> Self {
        Self {
            place,
            is_lock_free,
            last: None,
            heard: Instant::now(),
        }
    }

    /// Listens once, and frees the lease if its holder is dead or silent.
    pub(super) fn listen(&mut self) -> Result<Holder> {
        let beats = self.beats()?;
        let has_died = |(home, beat): &(PathBuf, Vec<u8>)| {
            let name = home.file_name().unwrap_or_default().to_string_lossy();
            self.is_lock_free && name.starts_with(&*MACHINE) && beat.first() != Some(&UNLOCKED)
        };
        let holder = if beats.iter().all(has_died) {
            Holder::Gone
        } else if self.last.as_ref() != Some(&beats) {
            let is_beat = self.last.is_some() && beats.iter().any(|(_, beat)| !beat.is_empty());
            (self.last, self.heard) = (Some(beats), Instant::now());
            return Ok([Holder::Unknown, Holder::Alive][usize::from(is_beat)]);
        } else if self.heard.elapsed() > SILENCE {
            Holder::Evicted
        } else {
            return Ok(Holder::Unknown);
        };
        // Moved in one step, or the holder might wake to half of a draft.
        let bin = self.place.with_file_name(EVICTED);
        for (home, _) in beats {
            let away = bin.join(new_holder());
            match fs::create_dir_all(&bin).and_then(|()| fs::rename(&home, away)) {
                Err(error) if error.kind() == ErrorKind::NotFound => {}
                moved => moved.map_err(unwritable(&home))?,
            }
            let _ = disk::remove(&bin);
        }
        let _ = fs::remove_dir(&self.place);
        Ok(holder)
    }

    fn beats(&self) -> Result<Vec<(PathBuf, Vec<u8>)>> {
        let of = |home: PathBuf, beat: &Path| (home, fs::read(beat).unwrap_or_default());
        match fs::read_dir(&self.place) {
            Ok(entries) => Ok(entries
                .flatten()
                .map(|entry| of(entry.path(), &entry.path().join(BEAT)))
                .collect()),
            Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
            // Earlier releases beat in a file of this name.
            Err(_) if self.place.is_file() => Ok(vec![of(self.place.clone(), &self.place)]),
            Err(error) => Err(unreadable(&self.place)(error)),
        }
    }
}
