//! The files that are made from a run's draws.

use std::{fs, thread};

use super::console::tell;
use crate::checking::survey::{Simulated, Survey};
pub(super) use crate::report::Figures;
use crate::report::Report;
use crate::sampler::crew::STACK_BYTES;
use crate::sampler::job::Model;
use crate::store::Folder;
use crate::store::disk::{damaged, remove, to_cbor, unwritable};
use crate::store::folder::{FIGURES, PICTURE, PREDICTIONS, REPORT, SUMMARY, SUMMARY_TABLE, ZARR};
use crate::store::predictions::STALE_PREDICTIONS;
use crate::zarr::Replays;
use crate::{Error, Posterior, Result, Summary, WarningKind};

impl Figures {
    pub(super) fn save(&self, folder: &Folder) -> Result<()> {
        let _turn = folder.take_turn()?;
        folder.write(FIGURES, &to_cbor(self))
    }

    pub(super) fn load(folder: &Folder) -> Result<Option<Self>> {
        let decode = |bytes: Vec<u8>| {
            lazyppl_runtime::__private::from_cbor(&mut bytes.as_slice()).map_err(|error| {
                let cause = format!("{error}. --resume writes it again");
                damaged(&folder.path().join(FIGURES), cause)
            })
        };
        folder.read(FIGURES)?.map(decode).transpose()
    }
}

/// Writes the draws of a whole run, and checks the model against its data. The caller has the folder's turn.
pub(super) fn write_draws(
    folder: &Folder,
    posterior: &mut Posterior,
    model: Model<'_>,
    most_terms: usize,
    figures: &mut Figures,
) -> Result<()> {
    folder.write_csv(posterior)?;
    let replay = || {
        let simulated = Simulated::of(posterior, model);
        write_zarr(
            folder,
            posterior,
            Some(Replays {
                model,
                most_terms,
                simulated: simulated.as_ref().ok(),
            }),
        )?;
        posterior.find_log_likelihood(&folder.path().join(ZARR));
        let survey = simulated.map(|simulated| Survey::of(posterior, model, &simulated));
        figures.survey = Some(survey.map_err(|error| error.to_string()));
        folder.write(FIGURES, &to_cbor(figures))
    };
    // The model gets as much stack as it had in its chain.
    thread::scope(|scope| {
        let worker = thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, replay);
        let worker =
            worker.map_err(|error| Error::storage(format!("cannot start a thread: {error}")))?;
        worker
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Writes them without the model. Zarr that is up to date stays, since it has what only the model gives.
pub(super) fn rewrite_draws(folder: &Folder, posterior: &Posterior) -> Result<()> {
    folder.write_csv(posterior)?;
    if posterior.is_in_zarr(&folder.path().join(ZARR)) {
        return Ok(());
    }
    write_zarr(folder, posterior, None)
}

/// Writes the other files, and last of all the run's status.
pub(super) fn write_findings(
    folder: &Folder,
    posterior: &Posterior,
    summary: &Summary,
    figures: &Figures,
) -> Result<Report> {
    folder.write(SUMMARY, format!("{summary:#}\n").as_bytes())?;
    folder.write(SUMMARY_TABLE, summary.to_csv().as_bytes())?;
    let report = Report::new(posterior, summary, figures)?;
    folder.write(REPORT, report.html(&figures.printed).as_bytes())?;
    if let Some(picture) = &report.picture {
        folder.write(PICTURE, picture.as_bytes())?;
    }
    folder.write_manifest(&posterior.run, posterior.ending)?;
    Ok(report)
}

/// Adds what the program has printed since.
pub(super) fn add_printed(folder: &Folder, report: &Report, figures: &Figures) -> Result<()> {
    folder.write(FIGURES, &to_cbor(figures))?;
    folder.write(REPORT, report.html(&figures.printed).as_bytes())
}

/// Says so if the run's predictions were made from other draws than it now has.
pub(super) fn tell_of_stale_predictions(folder: &Folder) {
    if folder.settle_predictions() {
        tell(format_args!(
            "The run's draws have changed since {PREDICTIONS} was made, so that is now {}. Make it again with --from and --predict.",
            folder.path().join(STALE_PREDICTIONS).display()
        ));
    }
}

fn write_zarr(folder: &Folder, posterior: &Posterior, replays: Option<Replays>) -> Result<()> {
    let (path, draft) = (folder.path().join(ZARR), folder.draft(ZARR));
    let old = draft.with_extension("old");
    remove(&draft)?;
    remove(&old)?;
    posterior.write_zarr_with(&draft, replays)?;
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
