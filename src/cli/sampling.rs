//! Samples a program, in memory or into a folder, and shows what came of it.

use clap::ArgMatches;

use super::capture::printed_by;
use super::console::{print_wrapped, tell, width};
use super::interrupt::Interrupt;
use super::outputs::{self, Figures, summary_of};
use super::progress;
use super::questions::Questions;
use crate::posterior::{Ending, Run};
use crate::sampler::LOG_LIKELIHOOD_LIMIT;
use crate::sampler::job::Model;
use crate::store::folder::REPORT;
use crate::store::{Folder, Opened, Request, Share, Turn};
use crate::{Error, ErrorKind, Posterior, Result, Summary, words};

/// A program with its flags and data, ready to sample.
pub(super) struct Sampling<'a> {
    pub(super) name: &'a str,
    pub(super) matches: &'a ArgMatches,
    pub(super) questions: Questions<'a>,
    pub(super) figures: Figures,
    pub(super) interrupt: Interrupt,
    pub(super) is_watched: bool,
}

impl Sampling<'_> {
    fn model(&self) -> Model<'_> {
        &*self.questions.fitted.loaded.model
    }

    fn display(&self) -> progress::Display<'_> {
        progress::Display::new(&self.interrupt, self.is_watched)
    }

    pub(super) fn in_memory(&self, request: Request<'_>) -> Result<u8> {
        let sampler = request.sampler.clone().or(request.defaults);
        let run = Run {
            inputs: request.inputs,
            data: request.data,
            ..sampler.settle()?
        };
        let seed = run.seed;
        let outcome = sampler.run_in_memory(self.model(), run, &mut self.display());
        let code = self.note_interruption(&outcome, seed, None);
        match outcome {
            Ok(posterior) => self.show(&posterior, summary_of(&posterior)?, false).0?,
            Err(error) if code.is_none() => return Err(error),
            Err(_) => {}
        }
        Ok(code.unwrap_or(0))
    }

    pub(super) fn on_disk(&self, folder: &Folder, request: &Request<'_>) -> Result<u8> {
        let model = self.model();
        let mut opened = request.open(folder, model)?;
        if opened.jobs.is_empty() {
            tell(format_args!(
                "This process has no chain to run, as there are only {} and others have them.",
                opened.run.chains
            ));
            return Ok(0);
        }
        let code = loop {
            match self.run_opened(folder, opened, &request.share) {
                Ok((code, Ending::Complete)) if request.share.takes_the_rest() => {
                    opened = request.open_more(folder, model)?;
                    if opened.jobs.is_empty() {
                        break Ok(code);
                    }
                }
                outcome => break outcome.map(|(code, _)| code),
            }
        };
        for path in folder.replaced_runs() {
            tell(format_args!(
                "An earlier run is kept in {} until a new one is finished.",
                path.display()
            ));
        }
        outputs::tell_of_stale_predictions(folder);
        code
    }

    /// Gives the exit code, and how the chains ended.
    fn run_opened(
        &self,
        folder: &Folder,
        mut opened: Opened,
        share: &Share,
    ) -> Result<(u8, Ending)> {
        self.figures.save(folder)?;
        let outcome = opened.sample(self.model(), &mut self.display());
        let place = Some(folder).filter(|_| !opened.is_undone);
        let code = self.note_interruption(&outcome, opened.run.seed, place);
        if opened.is_undone {
            tell("The new run has no draws, so the earlier one is kept.");
        }
        let posterior = match outcome {
            Ok(posterior) => posterior,
            Err(error) => return code.map(|code| (code, Ending::Incomplete)).ok_or(error),
        };
        let (ending, turn) = (posterior.ending, &mut folder.take_turn()?);
        match share {
            Share::All => self.publish(folder, turn, posterior)?,
            _ => self.contribute(folder, turn, &posterior)?,
        }
        Ok((code.unwrap_or(0), ending))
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
    fn publish(&self, folder: &Folder, turn: &mut Turn, mut posterior: Posterior) -> Result<()> {
        let summary = summary_of(&posterior)?;
        let mut figures = Figures {
            derived: (self.questions.fitted.loaded.derive)(&posterior),
            ..self.figures.clone()
        };
        let when = self
            .matches
            .get_one::<String>("log-likelihood")
            .map(String::as_str);
        let most_terms = match when {
            Some("always") => usize::MAX,
            Some("never") => 0,
            _ => LOG_LIKELIHOOD_LIMIT,
        };
        let run = posterior.run.clone();
        let report = turn.write(&run, || {
            outputs::write_draws(
                folder,
                &mut posterior,
                self.model(),
                most_terms,
                &mut figures,
            )?;
            outputs::write_findings(folder, &posterior, &summary, &figures)
        });
        if report.is_ok()
            && !posterior.has_log_likelihood()
            && when.is_none()
            && matches!(figures.survey, Some(Ok(_)))
        {
            tell(
                "The pointwise log likelihood is too large to be saved unasked. To save it, add --resume --log-likelihood always.",
            );
        }
        let shown;
        (shown, figures.printed) = self.show(&posterior, summary, true);
        if !figures.printed.is_empty() {
            report.as_ref().map_or(Ok(()), |report| {
                turn.write(&run, || outputs::add_printed(folder, report, &figures))
            })?;
        }
        if report.is_ok() && self.is_watched {
            tell(format_args!(
                "The report is {}.",
                folder.path().join(REPORT).display()
            ));
        }
        report.and(shown)
    }

    /// Adds this process's chains to a shared run. The last process to finish merges them all.
    fn contribute(&self, folder: &Folder, turn: &mut Turn, own: &Posterior) -> Result<()> {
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
            return print_wrapped(format_args!("{news}\n"));
        }
        // Another process may have asked for more draws since.
        let run = Run {
            draws: manifest.run.draws,
            ..own.run.clone()
        };
        turn.write(&run, || folder.write_csv(own))?;
        if folder
            .lengths(&manifest)?
            .iter()
            .all(|&draws| draws >= own.run.draws)
        {
            return self.publish(folder, turn, folder.load()?);
        }
        let (name, path) = (self.name, folder.path().display());
        print_wrapped(format_args!(
            "{news} `{name} summary {path}` merges the chains that are there.\n"
        ))
    }

    /// Gives what was printed between the table and the warnings, which come last, where they are seen.
    fn show(
        &self,
        posterior: &Posterior,
        mut summary: Summary,
        is_saved: bool,
    ) -> (Result<()>, String) {
        let (epilogue, mut doubts) = (&self.questions.fitted.loaded.epilogue, Vec::new());
        let findings = print_wrapped(summary.findings(self.matches.get_flag("all-rows"), width()));
        let mut extras = || {
            let answered = self.questions.answer(posterior, &mut doubts);
            answered.and(epilogue.as_ref().map_or(Ok(()), |print| print(posterior)))
        };
        let may_print = epilogue.is_some() || !self.questions.is_empty();
        let (extras, mut printed) = if is_saved && may_print {
            printed_by(extras)
        } else {
            (extras(), String::new())
        };
        for doubt in doubts {
            printed += &words::fitted(&format!("Warning: {doubt}\n"), 100);
            summary.doubt(doubt);
        }
        let verdict = print_wrapped(format_args!("{}\n", summary.verdict()));
        (findings.and(verdict).and(extras), printed)
    }

    /// Answers the questions from a saved run, which it leaves as it is.
    pub(super) fn afterwards(&self, folder: &Folder, request: &Request<'_>) -> Result<u8> {
        let posterior = folder.load()?;
        let differs = |name: &&String| {
            *name != "program" && posterior.run.inputs.get(*name) != request.inputs.get(*name)
        };
        if let Some(name) = posterior
            .run
            .inputs
            .keys()
            .chain(request.inputs.keys())
            .find(differs)
        {
            let [saved, now] = [&posterior.run.inputs, &request.inputs]
                .map(|inputs| inputs.get(name).map_or("not given", String::as_str));
            return Err(Error::input(format!(
                "cannot use the run in {}: the {name} was {saved} and is now {now}. Give the data and settings that it was fitted with",
                folder.path().display()
            )));
        }
        posterior.for_each_replay(self.model(), Default::default(), |_| Ok(()))?;
        let shown = self.show(&posterior, summary_of(&posterior)?, false).0;
        if folder.has_moved_on(&posterior) {
            folder.mark_predictions_stale()?;
        }
        outputs::tell_of_stale_predictions(folder);
        shown.map(|()| 0)
    }
}
