//! Runs saved in a folder.
//!
//! A chain appends its draws to a log, and now and then replaces its checkpoint, which says how much
//! of the log counts. Whenever a process dies, the two agree. Every other file is made from them.

mod chains;
mod checkpoint;
mod claim;
mod csv;
pub(crate) mod disk;
pub(crate) mod folder;
mod lease;
mod log;
mod manifest;
mod opening;
pub(crate) mod predictions;
mod recheck;
mod replaced;
mod share;
mod turn;

use std::path::Path;

use lazyppl_runtime::Meas;

use crate::posterior::Ending;
use crate::posterior::block::Part;
use crate::sampler::job::{Journal, Model};
use crate::{Posterior, Result, Sampler};
pub(crate) use folder::Folder;
use manifest::Manifest;
pub(crate) use opening::{Mode, Opened, Request};
pub(crate) use share::{Member, Ranks, Share, Task};
pub(crate) use turn::Turn;

impl Sampler {
    /// As [`run`](Self::run), but the draws stream to `folder` and do not stay in memory.
    ///
    /// The folder gets a CSV file for each chain, and what [`resume`](Self::resume) and
    /// [`Posterior::load`] need. The posterior reads from it, so keep it while that is in use.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// # let temporary = tempfile::tempdir().unwrap();
    /// # let folder = temporary.path();
    /// let model = lazyppl::model! { record!(x = sample!(normal(0, 1))) };
    /// Sampler::new().draws(100).seed(1).run_into(&model, folder)?;
    /// let extended = Sampler::new().draws(300).resume(&model, folder)?;
    /// let unbroken = Sampler::new().draws(300).seed(1).run(&model)?;
    /// assert_eq!(extended.column("x")?, unbroken.column("x")?);
    /// # Ok::<(), lazyppl::Error>(())
    /// ```
    ///
    /// # Errors
    /// As `run`, and if the folder holds a run already or cannot be written.
    pub fn run_into<M: Meas + Sync + ?Sized>(
        &self,
        model: &M,
        folder: impl AsRef<Path>,
    ) -> Result<Posterior> {
        self.run_saved(&model.map(drop), folder.as_ref(), Mode::Refuse)
    }

    /// Continues or extends the run in `folder`, to exactly the draws that an unbroken run gives.
    ///
    /// The seed and the run's size are the saved ones unless they are set here. The kernel must be
    /// set again. If the folder holds no run, one is started.
    ///
    /// # Errors
    /// As [`run`](Self::run), and if a setting other than the number of draws differs, the model
    /// has changed, or a file is damaged.
    pub fn resume<M: Meas + Sync + ?Sized>(
        &self,
        model: &M,
        folder: impl AsRef<Path>,
    ) -> Result<Posterior> {
        self.run_saved(&model.map(drop), folder.as_ref(), Mode::Resume)
    }

    fn run_saved(&self, model: Model<'_>, path: &Path, mode: Mode) -> Result<Posterior> {
        let (folder, inputs) = (Folder::new(path)?, Default::default());
        let request = Request {
            sampler: self,
            defaults: self,
            inputs,
            data: None,
            mode,
            share: Share::All,
        };
        let posterior = request.open(&folder, model)?.sample(model, &mut ())?;
        folder.take_turn()?.write(&posterior.run, || {
            folder.write_csv(&posterior)?;
            folder.write_manifest(&posterior.run, posterior.ending)
        })?;
        Ok(posterior)
    }
}

impl Posterior {
    /// Opens a saved run, finished or not, with the chains of all the processes that took part.
    ///
    /// The draws stay on disk and are read as they are needed.
    ///
    /// # Errors
    /// If there is no run in `folder`, it has no draws yet, or a file is damaged.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        Folder::new(folder.as_ref())?.load()
    }

    /// Writes the chains as CSV files, and what [`load`](Self::load) needs.
    ///
    /// The copy cannot be resumed; for that, use [`Sampler::run_into`].
    ///
    /// # Errors
    /// If `folder` holds a run already, or cannot be written.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::new(folder.as_ref())?;
        let _turn = folder.take_turn()?;
        opening::refuse_if_taken(&folder, None)?;
        let written = self.copy_to(&folder);
        if written.is_err() {
            let _ = folder.clear();
        }
        written
    }

    fn copy_to(&self, folder: &Folder) -> Result<()> {
        let manifest = Manifest::new(&self.run, self.ending);
        folder.write_manifest(&self.run, Ending::Incomplete)?;
        for chain in &self.chains {
            let (mut files, _) = folder.open_chain(&manifest, chain.account.number)?;
            let parts = [Part::Table, Part::Snapshots, Part::LogLikelihood];
            chain.visit(&parts, &mut |block| files.append(block))?;
            files.checkpoint(&chain.account, &[])?;
        }
        folder.write_csv(self)?;
        if self.log_likelihood.is_some() {
            self.write_zarr(folder.path().join(folder::ZARR))?;
        }
        folder.write_manifest(&self.run, self.ending)
    }
}
