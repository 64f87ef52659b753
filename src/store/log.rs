//! A chain's draws on disk: a file that only grows, a block at a time.
//!
//! After the magic line come the blocks. Each has a header, with the length (8 bytes) and CRC-32
//! (4 bytes) of each of its three parts, little-endian, and then the parts in postcard's encoding.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};

use super::disk::{damaged, unreadable, unwritable};
use crate::Result;
use crate::posterior::block::{Block, Part};
use crate::posterior::chain::Archive;

const MAGIC: &[u8; 16] = b"lazyppl draws 1\n";
const PARTS: [Part; 3] = [Part::Table, Part::Snapshots, Part::LogLikelihood];
const ENTRY_BYTES: usize = 12;
const HEADER_BYTES: usize = ENTRY_BYTES * PARTS.len();

/// A point in a log up to which it is whole. What follows is left over from a crash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Mark {
    bytes: u64,
    /// The CRC-32 of the blocks' headers, and so of everything.
    digest: u32,
}

#[derive(Debug)]
pub(super) struct Writer {
    path: PathBuf,
    file: File,
    written: Mark,
    is_at_end: bool,
    buffer: Vec<u8>,
}

impl Writer {
    /// Will write after `mark` in `file`.
    pub(super) fn new(path: PathBuf, file: File, mark: Mark) -> Self {
        Self {
            path,
            file,
            written: mark,
            is_at_end: false,
            buffer: Vec::new(),
        }
    }

    pub(super) fn append(&mut self, block: &Block) -> Result<()> {
        let mut buffer = std::mem::take(&mut self.buffer);
        buffer.clear();
        if self.written.bytes == 0 {
            buffer.extend(MAGIC);
        }
        let header = buffer.len();
        buffer.extend([0; HEADER_BYTES]);
        for (index, part) in PARTS.into_iter().enumerate() {
            let start = buffer.len();
            let extended = match part {
                Part::Table => postcard::to_extend(&block.table, buffer),
                Part::Snapshots => postcard::to_extend(&block.snapshots, buffer),
                Part::LogLikelihood => postcard::to_extend(&block.log_likelihood, buffer),
            };
            buffer = extended.expect("writing to memory cannot fail");
            let (length, checksum) = (
                (buffer.len() - start) as u64,
                crc32fast::hash(&buffer[start..]),
            );
            let entry = &mut buffer[header + index * ENTRY_BYTES..][..ENTRY_BYTES];
            entry[..8].copy_from_slice(&length.to_le_bytes());
            entry[8..].copy_from_slice(&checksum.to_le_bytes());
        }

        if let Err(error) = self.write(&buffer) {
            // Gives back the space of half a block.
            let _ = self.file.set_len(self.written.bytes);
            return Err(unwritable(&self.path)(error));
        }
        let mut digest = Hasher::new_with_initial(self.written.digest);
        digest.update(&buffer[header..][..HEADER_BYTES]);
        self.written = Mark {
            bytes: self.written.bytes + buffer.len() as u64,
            digest: digest.finalize(),
        };
        self.buffer = buffer;
        Ok(())
    }

    fn write(&mut self, bytes: &[u8]) -> std::io::Result<()> {
        if !self.is_at_end {
            self.file.set_len(self.written.bytes)?;
            self.file.seek(SeekFrom::End(0))?;
            self.is_at_end = true;
        }
        self.file.write_all(bytes)
    }

    /// Waits until all that was appended is on the disk.
    pub(super) fn sync(&mut self) -> Result<Reader> {
        self.file.sync_data().map_err(unwritable(&self.path))?;
        Ok(Reader {
            path: self.path.clone(),
            end: self.written,
        })
    }
}

#[derive(Debug)]
pub(super) struct Reader {
    pub(super) path: PathBuf,
    pub(super) end: Mark,
}

impl Reader {
    /// Checks every byte against its checksum.
    pub(super) fn verify(&self) -> Result<()> {
        self.scan(&PARTS, &mut |_| Ok(()))
    }

    /// Visits each block's encoded parts. Those not in `parts` are left empty.
    fn scan(
        &self,
        parts: &[Part],
        visit: &mut dyn FnMut(&[Vec<u8>; 3]) -> Result<()>,
    ) -> Result<()> {
        if self.end.bytes == 0 {
            return Ok(());
        }
        let (path, failed) = (self.path.as_path(), unreadable(&self.path));
        let mut file = File::open(path).map_err(failed)?;
        if file.metadata().map_err(failed)?.len() < self.end.bytes {
            return Err(damaged(path, "it is shorter than its checkpoint says"));
        }
        let mut magic = [0; MAGIC.len()];
        file.read_exact(&mut magic).map_err(failed)?;
        if magic != *MAGIC {
            return Err(damaged(path, "it does not start as a file of draws does"));
        }

        let (mut position, mut digest) = (MAGIC.len() as u64, Hasher::new());
        let mut encoded = [const { Vec::new() }; 3];
        while position < self.end.bytes {
            let mut header = [0; HEADER_BYTES];
            file.read_exact(&mut header).map_err(failed)?;
            digest.update(&header);
            let broken = move || {
                damaged(
                    path,
                    format!("the block at byte {position} fails its checksum"),
                )
            };
            position += HEADER_BYTES as u64;
            for ((entry, part), bytes) in header.chunks(ENTRY_BYTES).zip(PARTS).zip(&mut encoded) {
                let (length, checksum) = entry.split_first_chunk().expect("an entry has 12 bytes");
                let length = u64::from_le_bytes(*length);
                position = position.saturating_add(length);
                if position > self.end.bytes {
                    return Err(broken());
                }
                if !parts.contains(&part) {
                    file.seek(SeekFrom::Start(position)).map_err(failed)?;
                    continue;
                }
                bytes.resize(length as usize, 0);
                file.read_exact(bytes).map_err(failed)?;
                if crc32fast::hash(bytes).to_le_bytes() != checksum {
                    return Err(broken());
                }
            }
            visit(&encoded)?;
        }
        if digest.finalize() != self.end.digest {
            return Err(damaged(
                path,
                "it holds other draws than its checkpoint says",
            ));
        }
        Ok(())
    }

    fn decode<T: Default + serde::de::DeserializeOwned>(&self, bytes: &[u8]) -> Result<T> {
        match bytes {
            [] => Ok(T::default()),
            _ => postcard::from_bytes(bytes).map_err(|error| damaged(&self.path, error)),
        }
    }
}

impl Archive for Reader {
    fn visit(&self, parts: &[Part], visitor: &mut dyn FnMut(&Block) -> Result<()>) -> Result<()> {
        // The file may have been replaced since it was opened, and the visitor must not see that.
        self.scan(&[], &mut |_| Ok(()))?;
        self.scan(parts, &mut |[table, snapshots, log_likelihood]| {
            visitor(&Block {
                table: self.decode(table)?,
                snapshots: self.decode(snapshots)?,
                log_likelihood: self.decode(log_likelihood)?,
            })
        })
    }
}
