//! Samples a program, in memory or into a folder, and shows what came of it.

use clap::ArgMatches;

use super::console::{print, tell};
use super::interrupt::Interrupt;
use super::outputs::{self, Figures, summary_of};
use super::plan::{AnyModel, Loaded};
use super::progress;
use crate::posterior::{Ending, Run};
use crate::store::folder::REPORT;
use crate::store::{Folder, Request, Share};
use crate::{ErrorKind, Posterior, Result, Summary, words};

/// A program with its flags and data, ready to sample.
pub(super) struct Sampling<'a> {
    pub(super) name: &'a str,
    pub(super) matches: &'a ArgMatches,
    pub(super) loaded: Loaded,
    pub(super) held_out: Option<AnyModel>,
    pub(super) figures: Figures,
    pub(super) interrupt: Interrupt,
    pub(super) is_watched: bool,
}

impl Sampling<'_> {
    fn display(&self) -> progress::Display<'_> {
        progress::Display::new(&self.interrupt, self.is_watched)
    }

    pub(super) fn in_memory(&self, request: Request<'_>) -> Result<u8> {
        let sampler = request.sampler.clone().or(request.defaults);
        let run = Run {
            inputs: request.inputs,
            ..sampler.settle()?
        };
        let seed = run.seed;
        let outcome = sampler.run_in_memory(&*self.loaded.model, run, &mut self.display());
        let code = self.note_interruption(&outcome, seed, None);
        match outcome {
            Ok(posterior) => self.show(&posterior, &summary_of(&posterior)?)?,
            Err(error) if code.is_none() => return Err(error),
            Err(_) => {}
        }
        Ok(code.unwrap_or(0))
    }

    pub(super) fn on_disk(&self, folder: &Folder, request: &Request<'_>) -> Result<u8> {
        let model = &*self.loaded.model;
        let opened = request.open(folder, model)?;
        let seed = opened.run.seed;
        if opened.jobs.is_empty() {
            tell(format_args!(
                "This process has no chain to run, as there are only {}.",
                opened.run.chains
            ));
            return Ok(0);
        }
        self.figures.save(folder)?;
        let outcome = opened.sample(model, &mut self.display());
        let code = self.note_interruption(&outcome, seed, Some(folder));
        match outcome {
            Ok(posterior) if request.share == Share::All => {
                let _turn = folder.take_turn()?;
                self.publish(folder, &posterior)?;
            }
            Ok(posterior) => self.contribute(folder, &posterior)?,
            Err(error) if code.is_none() => return Err(error),
            Err(_) => {}
        }
        Ok(code.unwrap_or(0))
    }

    /// If a signal cut the run short, says so and gives the exit code.
    fn note_interruption(
        &self,
        outcome: &Result<Posterior>,
        seed: u64,
        folder: Option<&Folder>,
    ) -> Option<u8> {
        let what = match outcome {
            Ok(posterior) if posterior.ending == Ending::Incomplete => "Interrupted",
            Err(error) if error.kind() == ErrorKind::Stopped => "Interrupted during warm-up",
            _ => return None,
        };
        let code = self.interrupt.exit_code()?;
        match folder.map(|folder| folder.path().display()) {
            Some(path) => tell(format_args!(
                "{what}. The incomplete run (seed {seed}) is saved in {path}; add --resume to continue it."
            )),
            None => tell(format_args!(
                "{what} (seed {seed}). With --out, a run can be resumed."
            )),
        }
        Some(code)
    }

    /// Writes the files of a whole run, and shows its summary even if they cannot be written.
    fn publish(&self, folder: &Folder, posterior: &Posterior) -> Result<()> {
        let summary = summary_of(posterior)?;
        let figures = Figures {
            derived: (self.loaded.derive)(posterior),
            ..self.figures.clone()
        };
        let written = outputs::write(folder, posterior, &summary, &figures);
        if !posterior.has_log_likelihood() && !self.matches.contains_id("log-likelihood") {
            tell(
                "The pointwise log likelihood is not saved. For a large one, start the run with --log-likelihood always.",
            );
        }
        let shown = self.show(posterior, &summary);
        if written.is_ok() && self.is_watched {
            tell(format_args!(
                "The report is {}.",
                folder.path().join(REPORT).display()
            ));
        }
        written.and(shown)
    }

    /// Adds this process's chains to a shared run. The last process to finish merges them all.
    fn contribute(&self, folder: &Folder, own: &Posterior) -> Result<()> {
        let _turn = folder.take_turn()?;
        let manifest = folder.manifest()?;
        let numbers: Vec<usize> = own
            .chains
            .iter()
            .map(|chain| chain.account.number)
            .collect();
        let state = if own.ending == Ending::Complete {
            "Finished"
        } else {
            "Stopped early in"
        };
        let news = format!(
            "{state} {} of {}, with seed {}.",
            words::chains(&numbers),
            own.run.chains,
            own.seed()
        );
        if manifest.status == Ending::Complete {
            return print(format_args!("{news}\n"));
        }
        folder.write_csv(own)?;
        if folder
            .lengths(&manifest)?
            .iter()
            .all(|&draws| draws >= own.run.draws)
        {
            return self.publish(folder, &folder.load()?);
        }
        let (name, path) = (self.name, folder.path().display());
        print(format_args!(
            "{news} `{name} summary {path}` merges the chains that are there.\n"
        ))
    }

    /// The warnings come last, where they are seen.
    fn show(&self, posterior: &Posterior, summary: &Summary) -> Result<()> {
        print(summary.findings(self.matches.get_flag("all-rows")))?;
        let extras = self
            .show_held_out(posterior)
            .and_then(|()| (self.loaded.epilogue)(posterior));
        print(format_args!("{}\n", summary.verdict()))?;
        extras
    }

    fn show_held_out(&self, posterior: &Posterior) -> Result<()> {
        let Some(model) = &self.held_out else {
            return Ok(());
        };
        print(format_args!(
            "Held-out data: {}\n",
            posterior.lppd(&**model)?
        ))
    }
}
