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
use crate::store::{Folder, Request, Share};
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
        let opened = request.open(folder, model)?;
        let seed = opened.run.seed;
        if opened.jobs.is_empty() {
            tell(format_args!(
                "This process has no chain to run, as there are only {} and others have them.",
                opened.run.chains
            ));
            return Ok(0);
        }
        let replaces_a_run = opened.replaces_a_run();
        self.figures.save(folder)?;
        let outcome = opened.sample(model, &mut self.display());
        let is_restored = replaces_a_run && outcome.is_err() && !folder.holds_replaced();
        let code = self.note_interruption(&outcome, seed, Some(folder).filter(|_| !is_restored));
        let finished = match outcome {
            Ok(posterior) if request.share == Share::All => folder
                .take_turn()
                .and_then(|_turn| self.publish(folder, posterior)),
            Ok(posterior) => self.contribute(folder, &posterior),
            Err(error) if code.is_none() => Err(error),
            Err(_) => Ok(()),
        };
        if is_restored {
            tell("The new run has no draws, so the earlier one is kept.");
        } else if let Some(path) = folder.replaced_run() {
            tell(format_args!(
                "The earlier run is kept in {} until this one is finished.",
                path.display()
            ));
        }
        finished?;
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
    fn publish(&self, folder: &Folder, mut posterior: Posterior) -> Result<()> {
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
        let report = outputs::write_draws(
            folder,
            &mut posterior,
            self.model(),
            most_terms,
            &mut figures,
        )
        .and_then(|()| outputs::write_findings(folder, &posterior, &summary, &figures));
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
                outputs::add_printed(folder, report, &figures)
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
            return print_wrapped(format_args!("{news}\n"));
        }
        folder.write_csv(own)?;
        if folder
            .lengths(&manifest)?
            .iter()
            .all(|&draws| draws >= own.run.draws)
        {
            return self.publish(folder, folder.load()?);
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
        self.show(&posterior, summary_of(&posterior)?, false)
            .0
            .map(|()| 0)
    }
}
