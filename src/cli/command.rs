//! What a program does once its flags are parsed.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use clap::ArgMatches;

use super::interrupt::Interrupt;
use super::outputs::{self, Figures};
use super::program::{AnyModel, Description, Loaded, Plan};
use super::{Menu, Options, flags, progress, ranks};
use crate::data::Source;
use crate::posterior::{Ending, Run};
use crate::sampler::erase;
use crate::store::folder::REPORT;
use crate::store::{Folder, Mode, Request, Share};
use crate::summary::words;
use crate::{Error, ErrorKind, Posterior, Result, Summary, WarningKind};

pub(super) const BAD_INPUT: u8 = 2;
pub(super) const INCOMPLETE: u8 = 5;

/// A program with its flags and data, ready to sample.
struct Sampling<'a> {
    name: &'a str,
    matches: &'a ArgMatches,
    loaded: Loaded,
    held_out: Option<AnyModel>,
    figures: Figures,
    interrupt: Interrupt,
    is_watched: bool,
}

/// Samples the chosen program's model, and gives the exit code.
pub(super) fn sample(name: &str, menu: &Menu, matches: &ArgMatches) -> Result<u8> {
    let choice = menu
        .flag
        .as_ref()
        .and_then(|flag| matches.get_one::<String>(flag));
    let is_chosen = |(name, _): &&(String, Plan)| choice.is_none_or(|choice| choice == name);
    let (_, plan) = menu
        .plans
        .iter()
        .find(is_chosen)
        .expect("the parser takes known names only");
    let program = &plan.description;
    let sampler = flags::sampler(matches, program)?;
    let chain_id = matches.get_one::<String>("chain-id").map(String::as_str);
    let share = ranks::share(chain_id, &|name| std::env::var(name).ok())?;
    let folder = matches
        .get_one::<PathBuf>("out")
        .map(|path| Folder::new(path))
        .transpose()?;
    if folder.is_none() && share != Share::All {
        return Err(Error::input(
            "this process is one of several that share a run, so it needs --out, a folder that all can \
             write; to run every chain here, pass --chain-id all",
        ));
    }

    let options = options(menu, program, matches)?;
    let data = open_data(matches, "data", program)?;
    let data = match data.as_ref().or(program.built_in.as_ref()) {
        Some(data) => data,
        None if program.takes_data => {
            return Err(Error::input("this program needs --data FILE; see --help"));
        }
        None => &Source::from_bytes("", []),
    };
    let loaded = (plan.load)(data, &options)?;
    let held_out =
        open_data(matches, "test-data", program)?.map(|data| (plan.load)(&data, &options));
    let held_out = held_out.transpose()?.map(|loaded| loaded.model);

    let mut inputs = BTreeMap::from([("program".to_owned(), name.to_owned())]);
    if program.takes_data {
        let (length, checksum) = (data.bytes().len(), crc32fast::hash(data.bytes()));
        inputs.insert(
            "data".into(),
            format!("{length} bytes with CRC-32 {checksum:08x}"),
        );
    }
    let own_flags = options.0.iter().chain(menu.flag.as_ref().zip(choice));
    inputs.extend(own_flags.map(|(flag, value)| (format!("--{flag}"), value.clone())));

    let about = program
        .about
        .as_deref()
        .and_then(|about| about.lines().next());
    let title = about
        .or(choice.map(String::as_str))
        .unwrap_or(name)
        .to_owned();
    let sampling = Sampling {
        name,
        matches,
        figures: Figures {
            title,
            curves: loaded.curves.clone(),
        },
        loaded,
        held_out,
        interrupt: Interrupt::listen(),
        is_watched: io::stderr().is_terminal() && !matches.get_flag("quiet"),
    };
    let mode = match (matches.get_flag("resume"), matches.get_flag("overwrite")) {
        (true, _) => Mode::Resume,
        (_, true) => Mode::Overwrite,
        _ => Mode::Refuse,
    };
    let request = Request {
        sampler: &sampler,
        defaults: &program.defaults,
        inputs,
        mode,
        share,
    };
    match &folder {
        Some(folder) => sampling.on_disk(folder, &request),
        None => sampling.in_memory(request),
    }
}

fn options(menu: &Menu, program: &Description, matches: &ArgMatches) -> Result<Options> {
    let mut values = BTreeMap::new();
    for option in &program.options {
        let value = matches
            .get_one::<String>(&option.name)
            .unwrap_or(&option.default);
        values.insert(option.name.clone(), value.clone());
    }
    let mut all = menu
        .plans
        .iter()
        .flat_map(|(_, plan)| &plan.description.options);
    match all.find(|option| matches.contains_id(&option.name) && !values.contains_key(&option.name))
    {
        Some(option) => Err(Error::input(format!(
            "this model would ignore --{}; leave it out",
            option.name
        ))),
        None => Ok(Options(values)),
    }
}

fn open_data(matches: &ArgMatches, flag: &str, program: &Description) -> Result<Option<Source>> {
    // The flag does not exist where no program takes data.
    match matches.try_get_one::<PathBuf>(flag).ok().flatten() {
        Some(_) if !program.takes_data => Err(Error::input(format!(
            "this model takes no data; leave out --{flag}"
        ))),
        path => Ok(path.map(Source::open).transpose()?),
    }
}

impl Sampling<'_> {
    fn display(&self) -> progress::Display<'_> {
        progress::Display::new(&self.interrupt, self.is_watched)
    }

    fn in_memory(&self, request: Request<'_>) -> Result<u8> {
        let sampler = request.sampler.clone().or(request.defaults);
        let run = Run {
            inputs: request.inputs,
            ..sampler.settle()?
        };
        let seed = run.seed;
        let outcome = sampler.run_in_memory(&erase(&*self.loaded.model), run, &mut self.display());
        let code = self.note_interruption(&outcome, seed, None);
        match outcome {
            Ok(posterior) => self.show(&posterior, &summary_of(&posterior)?)?,
            Err(error) if code.is_none() => return Err(error),
            Err(_) => {}
        }
        Ok(code.unwrap_or(0))
    }

    fn on_disk(&self, folder: &Folder, request: &Request<'_>) -> Result<u8> {
        let model = erase(&*self.loaded.model);
        let opened = request.open(folder, &model)?;
        let seed = opened.run.seed;
        if opened.jobs.is_empty() {
            tell(format_args!(
                "This process has no chain to run, as there are only {}.",
                opened.run.chains
            ));
            return Ok(0);
        }
        self.figures.save(folder)?;
        let outcome = opened.sample(&model, &mut self.display());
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
        let written = outputs::write(folder, posterior, &summary, &self.figures);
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

/// The `summary` command. It gives the exit code.
pub(super) fn summarise(name: &str, matches: &ArgMatches) -> Result<u8> {
    let path = matches
        .get_one::<PathBuf>("folder")
        .or(matches.get_one("out"));
    let folder = Folder::new(path.expect("the parser requires one of the two"))?;
    folder.manifest()?;
    // A folder that cannot be written can still be summarised.
    let turn = folder.take_turn();
    let posterior = folder.load()?;
    let summary = summary_of(&posterior)?;
    let written = turn.and_then(|_turn| {
        let plain = || Figures {
            title: name.to_owned(),
            curves: Vec::new(),
        };
        outputs::write(
            &folder,
            &posterior,
            &summary,
            &Figures::load(&folder)?.unwrap_or_else(plain),
        )
    });
    print(format_args!(
        "{}{}\n",
        summary.findings(matches.get_flag("all-rows")),
        summary.verdict()
    ))?;
    written?;
    let is_incomplete =
        posterior.ending == Ending::Incomplete || !posterior.missing_chains().is_empty();
    Ok(if is_incomplete { INCOMPLETE } else { 0 })
}

fn summary_of(posterior: &Posterior) -> Result<Summary> {
    let summary = posterior.summary();
    match summary
        .warnings()
        .iter()
        .find(|warning| warning.kind() == WarningKind::Unreadable)
    {
        Some(warning) => Err(Error::new(ErrorKind::Storage, warning)),
        None => Ok(summary),
    }
}

/// Writes to standard output. A reader that has had enough, such as `head`, is no error.
fn print(text: impl Display) -> Result<()> {
    match io::stdout().write_all(text.to_string().as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            ErrorKind::Storage,
            format!("cannot write to standard output: {error}"),
        )),
        _ => Ok(()),
    }
}

fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}
