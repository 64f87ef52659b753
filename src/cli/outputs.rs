//! The files that are made from a run's draws.

use std::fs;

use serde::{Deserialize, Serialize};

use crate::report::{Attempt, Curve, Report};
use crate::store::Folder;
use crate::store::disk::{damaged, remove, to_cbor, unwritable};
use crate::store::folder::{FIGURES, PICTURE, REPORT, SUMMARY, ZARR};
use crate::{Error, Posterior, Result, Summary, WarningKind};

/// What the report shows besides the draws. It is saved, as the `summary` command has no data.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Figures {
    pub(super) title: String,
    pub(super) curves: Vec<Curve>,
    /// The curves that are computed from the draws, once there are some.
    #[serde(default)]
    pub(super) derived: Vec<Attempt>,
}

impl Figures {
    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        let _turn = folder.take_turn()?;
        folder.write(FIGURES, &to_cbor(self))
    }

    pub(super) fn load(folder: &Folder) -> Result<Option<Self>> {
        let decode = |bytes: Vec<u8>| {
            ciborium::from_reader(bytes.as_slice()).map_err(|error| {
                let cause = format!("{error}. --resume writes it again");
                damaged(&folder.path().join(FIGURES), cause)
            })
        };
        folder.read(FIGURES)?.map(decode).transpose()
    }
}

/// Writes every file of a whole run, and last of all its status. The caller has the folder's turn.
pub(super) fn write(
    folder: &Folder,
    posterior: &Posterior,
    summary: &Summary,
    figures: &Figures,
) -> Result<()> {
    folder.write_csv(posterior)?;
    folder.write(SUMMARY, format!("{summary:#}\n").as_bytes())?;
    write_zarr(folder, posterior)?;
    let report = Report::new(
        posterior,
        summary,
        &figures.title,
        &figures.curves,
        &figures.derived,
    )?;
    if !figures.derived.is_empty() {
        folder.write(FIGURES, &to_cbor(figures))?;
    }
    folder.write(REPORT, report.html.as_bytes())?;
    if let Some(picture) = report.picture {
        folder.write(PICTURE, picture.as_bytes())?;
    }
    folder.write_manifest(&posterior.run, posterior.ending)
}

fn write_zarr(folder: &Folder, posterior: &Posterior) -> Result<()> {
    let (path, draft) = (folder.path().join(ZARR), folder.draft(ZARR));
    let old = draft.with_extension("old");
    remove(&draft)?;
    remove(&old)?;
    posterior.write_zarr(&draft)?;
    // A folder cannot be renamed over another, and deleting one takes more than a step.
    if path.exists() {
        fs::rename(&path, &old).map_err(unwritable(&path))?;
    }
    fs::rename(&draft, &path).map_err(unwritable(&path))?;
    remove(&old)
}

/// The summary, or an error if the draws cannot be read.
pub(super) fn summary_of(posterior: &Posterior) -> Result<Summary> {
    let summary = posterior.summary();
    match summary
        .warnings()
        .iter()
        .find(|warning| warning.kind() == WarningKind::Unreadable)
    {
        Some(warning) => Err(Error::storage(warning)),
        None => Ok(summary),
    }
}
