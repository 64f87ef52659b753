//! Writing files so that a crash or a full disk leaves the old content, and saying what went wrong.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use serde::Serialize;

use crate::{Error, Result};

pub(crate) fn unwritable(path: &Path) -> impl Fn(io::Error) -> Error + Copy {
    move |error| Error::storage(format!("cannot write {}: {error}", path.display()))
}

pub(crate) fn unreadable(path: &Path) -> impl Fn(io::Error) -> Error + Copy {
    move |error| Error::storage(format!("cannot read {}: {error}", path.display()))
}

pub(crate) fn damaged(path: &Path, cause: impl Display) -> Error {
    Error::storage(format!("{} is damaged: {cause}", path.display()))
}

/// CBOR names its fields and keeps every float exactly.
pub(crate) fn to_cbor(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("writing to memory cannot fail");
    bytes
}

/// Opens a file, or makes it, and keeps its content.
pub(super) fn open_for_writing(path: &Path) -> Result<File> {
    let file = File::options()
        .write(true)
        .create(true)
        .truncate(false)
        .open(path);
    file.map_err(unwritable(path))
}

/// A file's content, or `None` if there is no such file.
pub(super) fn read_if_present(path: &Path) -> Result<Option<Vec<u8>>> {
    match fs::read(path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        content => content.map(Some).map_err(unreadable(path)),
    }
}

/// Removes a file or a folder, if it is there.
pub(crate) fn remove(path: &Path) -> Result<()> {
    let removed = fs::symlink_metadata(path).and_then(|found| {
        if found.is_dir() {
            fs::remove_dir_all(path)
        } else {
            fs::remove_file(path)
        }
    });
    match removed {
        Err(error) if error.kind() != io::ErrorKind::NotFound => Err(unwritable(path)(error)),
        _ => Ok(()),
    }
}

/// Writes `draft`, and only when it is whole and on the disk renames it to `path`.
pub(crate) fn replace(
    path: &Path,
    draft: &Path,
    write: impl FnOnce(&mut dyn Write) -> Result<()>,
) -> Result<()> {
    let failed = unwritable(path);
    let written = File::create(draft).map_err(failed).and_then(|file| {
        let mut writer = BufWriter::with_capacity(1 << 16, &file);
        write(&mut writer)?;
        writer.flush().map_err(failed)?;
        file.sync_data()
            .and_then(|()| fs::rename(draft, path))
            .map_err(failed)
    });
    if written.is_err() {
        let _ = fs::remove_file(draft);
    }
    written
}
