//! Starts, joins or resumes a run in a folder, and refuses whatever would lose or mix draws.

use std::collections::BTreeMap;

use super::chains::SavedChain;
use super::manifest::Manifest;
use super::share::Table;
use super::{Folder, Share};
use crate::posterior::{DataAccount, Ending, Run};
use crate::sampler::crew::Watcher;
use crate::sampler::job::{Job, Model};
use crate::sampler::memory;
use crate::{Error, ErrorKind, Posterior, Result, Sampler};

/// Even on disk, a column is read whole and ranked for its diagnostics.
const BYTES_TO_DIAGNOSE: usize = 24;

/// What to do about a run that is in the folder already.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Mode {
    Refuse,
    Overwrite,
    Resume,
}

pub(crate) struct Request<'a> {
    /// What the user set. The rest comes from the saved run, if it is resumed, or else from `defaults`.
    pub(crate) sampler: &'a Sampler,
    pub(crate) defaults: &'a Sampler,
    pub(crate) inputs: BTreeMap<String, String>,
    pub(crate) data: Option<DataAccount>,
    pub(crate) mode: Mode,
    pub(crate) share: Share,
}

/// A run whose chains are ready to go.
pub(crate) struct Opened {
    folder: Folder,
    sampler: Sampler,
    pub(crate) run: Run,
    pub(crate) jobs: Vec<Job>,
    /// Whether everything in the folder that belongs to a run was made by this process.
    is_new: bool,
    replaced: Replaced,
    /// Whether the run ended with no draws, and what it had replaced was put back.
    pub(crate) is_undone: bool,
}

/// What `--overwrite` has set aside.
#[derive(Default)]
enum Replaced {
    #[default]
    Nothing,
    Run,
    Chains(Vec<usize>),
}

impl Replaced {
    fn put_back(&self, folder: &Folder) -> Result<bool> {
        match self {
            Self::Nothing => Ok(false),
            Self::Run => folder.put_back(None),
            Self::Chains(chains) => folder.put_back(Some(chains)),
        }
    }
}

impl Request<'_> {
    pub(crate) fn open(&self, folder: &Folder, model: Model<'_>) -> Result<Opened> {
        self.open_as(folder, model, false)
    }

    /// Opens further chains, for a process that [takes the rest](Share::takes_the_rest).
    pub(crate) fn open_more(&self, folder: &Folder, model: Model<'_>) -> Result<Opened> {
        self.open_as(folder, model, true)
    }

    fn open_as(&self, folder: &Folder, model: Model<'_>, is_back: bool) -> Result<Opened> {
        // Bad settings are refused before anything is made or moved.
        let (sampler, run) = self.settle(None)?;
        if self.mode != Mode::Resume {
            self.share.check(run.chains)?;
        }
        if sampler.time_limit.is_none() {
            memory::require_for_draws(&run, BYTES_TO_DIAGNOSE, "ask for fewer")?;
        }
        let _turn = folder.take_turn()?;
        let mut replaced = Replaced::Nothing;
        match self.open_in_turn(folder, model, is_back, &mut replaced) {
            Ok(opened) => Ok(Opened { replaced, ..opened }),
            Err(error) => replaced.put_back(folder).and(Err(error)),
        }
    }

    fn open_in_turn(
        &self,
        folder: &Folder,
        model: Model<'_>,
        is_back: bool,
        replaced: &mut Replaced,
    ) -> Result<Opened> {
        let is_shared = self.share != Share::All;
        match self.mode {
            Mode::Overwrite if !is_shared || folder.manifest_if_present()?.is_none() => {
                folder.set_aside(None)?;
                *replaced = Replaced::Run;
            }
            Mode::Refuse if !is_shared => refuse_if_taken(folder, None)?,
            _ => {}
        }
        let saved = folder.manifest_if_present()?;
        let (sampler, run) = self.settle(saved.as_ref().map(|saved| &saved.run))?;
        let manifest = Manifest::new(&run, Ending::Incomplete);
        match &saved {
            None => refuse_if_taken(folder, None)?,
            Some(saved) => {
                self.check_same_run(folder, saved, &run)?;
                // A chain that another process has would be passed over, and keep its old length.
                if matches!(self.share, Share::Dealt(_)) && saved.run.draws != run.draws {
                    folder.refuse_if_running(&Vec::from_iter(1..=run.chains))?;
                }
            }
        }
        let (chains, ledger) = self.share.chains(&Table {
            folder,
            manifest: &manifest,
            mode: self.mode,
            is_back,
        })?;
        require_open_files(folder, chains.len(), run.threads)?;
        match self.mode {
            _ if saved.is_none() => {}
            Mode::Refuse => refuse_if_taken(folder, Some(&chains))?,
            Mode::Overwrite => {
                folder.set_aside(Some(&chains))?;
                *replaced = Replaced::Chains(chains.clone());
            }
            Mode::Resume => chains
                .iter()
                .try_for_each(|&chain| folder.refuse_if_stateless(chain))?,
        }
        folder.refuse_if_running(&chains)?;

        // A new run's manifest comes before its chains, and an old one's is kept until they are checked.
        if saved.is_none() {
            folder.write_manifest(&run, Ending::Incomplete)?;
        }
        let job = |&chain: &usize| open_job(folder, &manifest, &sampler, chain);
        let jobs = chains.iter().map(job).collect::<Result<Vec<_>>>()?;
        if saved.is_some() && !jobs.is_empty() {
            sampler.check_states(model, &run, &jobs)?;
            jobs.iter().try_for_each(|job| {
                super::recheck::last_draw(&run.dated(model), &job.chain, run.site_limit)
            })?;
            folder.write_manifest(&run, Ending::Incomplete)?;
        }
        ledger.map_or(Ok(()), |ledger| ledger.save(folder))?;
        Ok(Opened {
            folder: folder.clone(),
            sampler,
            run,
            jobs,
            is_new: saved.is_none() && !is_shared,
            replaced: Replaced::Nothing,
            is_undone: false,
        })
    }

    fn settle(&self, saved: Option<&Run>) -> Result<(Sampler, Run)> {
        let mut sampler = self.sampler.clone();
        // Processes that share a run and were given no seed take that of the first.
        sampler.seed = sampler.seed.or(saved.map(|saved| saved.seed));
        let resumed = saved.filter(|_| self.mode == Mode::Resume);
        if let Some(saved) = resumed {
            sampler.target_ess = sampler
                .target_ess
                .or(saved.target_ess.filter(|_| sampler.draws.is_none()));
            sampler.chains.get_or_insert(saved.chains);
            sampler.warmup.get_or_insert(saved.warmup);
            sampler.draws.get_or_insert(saved.draws);
            sampler.site_limit.get_or_insert(saved.site_limit);
        }
        let sampler = sampler.or(self.defaults);
        let mut run = Run {
            inputs: self.inputs.clone(),
            data: self.data.clone().or_else(|| saved?.data.clone()),
            ..sampler.settle()?
        };
        run.first_format = saved.map_or(run.first_format, |saved| saved.first_format);
        if run.target_ess.is_some() {
            if self.share != Share::All {
                return Err(Error::input(
                    "--target-ess needs all chains in one process; give --draws, and extend the run \
                     with --resume if its summary asks for more",
                ));
            }
            run.draws = run.draws.max(resumed.map_or(0, |saved| saved.draws));
        }
        Ok((sampler, run))
    }

    fn check_same_run(&self, folder: &Folder, saved: &Manifest, wanted: &Run) -> Result<()> {
        let mut differences = saved.differences(wanted);
        if self.mode != Mode::Resume && saved.run.draws != wanted.draws {
            differences.push(format!(
                "the number of draws was {} and is now {}",
                saved.run.draws, wanted.draws
            ));
        }
        if differences.is_empty() {
            return Ok(());
        }
        let (verb, remedy) = match self.mode {
            Mode::Resume => (
                "resume",
                "Use the same data and settings, or another folder",
            ),
            _ => (
                "join",
                "Give every process the same data and settings; a new run needs a new folder",
            ),
        };
        let (path, differences) = (folder.path().display(), differences.join("; "));
        Err(Error::input(format!(
            "cannot {verb} the run in {path}: {differences}. {remedy}"
        )))
    }
}

/// Refuses if the folder has a file of one of these chains, or with `None` any file of a run.
pub(super) fn refuse_if_taken(folder: &Folder, chains: Option<&[usize]>) -> Result<()> {
    let is_in_the_way = |chain: &Option<usize>| {
        chains.is_none_or(|own| chain.is_some_and(|chain| own.contains(&chain)))
    };
    match folder
        .contents()?
        .iter()
        .find(|(_, chain)| is_in_the_way(chain))
    {
        None => Ok(()),
        Some((path, _)) => Err(Error::input(format!(
            "{} exists, and an earlier run is never overwritten unasked. Choose another folder, \
             continue the run with --resume, or replace it with --overwrite",
            path.display()
        ))),
    }
}

fn open_job(folder: &Folder, manifest: &Manifest, sampler: &Sampler, chain: usize) -> Result<Job> {
    let (files, saved) = folder.open_chain(manifest, chain)?;
    let mut job = Job::new(chain);
    job.journal = Some(Box::new(files));
    job.chain.account.has_log_likelihood = true;
    if let Some(SavedChain { draws, state, .. }) = saved {
        let (done, wanted) = (draws.account.draws, manifest.run.draws);
        if state.is_empty() {
            return Err(Error::input(
                "this run was written by `Posterior::save`, which keeps no state to resume from",
            ));
        } else if done > wanted {
            return Err(Error::input(format!(
                "chain {chain} has {done} draws already, more than the {wanted} asked for; a run can \
                 be extended, but not shortened"
            )));
        }
        (job.chain, job.state) = (draws, state);
    }
    job.chain.account.has_log_likelihood &= sampler.log_likelihood_limit > 0;
    Ok(job)
}

/// Each chain keeps two files open, and each thread opens another at a checkpoint.
fn require_open_files(folder: &Folder, chains: usize, threads: usize) -> Result<()> {
    const SPARE: usize = 8;
    let wanted = 2 * chains + threads.min(chains) + SPARE;
    let path = folder.path().join(super::folder::STATE).join("lock");
    let files = Vec::from_iter((0..wanted).map_while(|_| std::fs::File::open(&path).ok()));
    if files.len() == wanted {
        return Ok(());
    }
    Err(Error::input(format!(
        "{chains} chains need {wanted} open files, and this process may have only {} more; raise the \
         limit with `ulimit -n`, or run fewer chains in each process with --chain-id",
        files.len()
    )))
}

impl Opened {
    /// Runs the chains. The posterior has those of this process alone.
    pub(crate) fn sample(
        &mut self,
        model: Model<'_>,
        watcher: &mut dyn Watcher,
    ) -> Result<Posterior> {
        let (folder, jobs) = (&self.folder, std::mem::take(&mut self.jobs));
        let own = Vec::from_iter(jobs.iter().map(|job| job.chain.account.number));
        let manifest = Manifest::new(&self.run, Ending::Incomplete);
        let mut lengthened = |run: &Run| {
            let _turn = folder.take_turn()?;
            folder.write_manifest(run, Ending::Incomplete)
        };
        let outcome =
            self.sampler
                .run_jobs(model, self.run.clone(), jobs, watcher, &mut lengthened);
        // A run that fails before its first draw leaves the folder as it found it.
        if let Err(error) = &outcome
            && let Ok(_turn) = folder.take_turn()
            && folder
                .manifest()
                .is_ok_and(|saved| saved.identity() == manifest.identity())
            && own
                .iter()
                .all(|&chain| folder.length(&manifest, chain) == Ok(0))
        {
            self.is_undone = self.replaced.put_back(folder)?;
            let is_hopeless = matches!(error.kind(), ErrorKind::Sampling | ErrorKind::Input);
            if self.is_new && is_hopeless && !self.is_undone {
                _ = folder.clear();
            }
        }
        outcome
    }
}
