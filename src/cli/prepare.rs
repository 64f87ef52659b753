//! From a program's flags and data files to a run that is ready to sample.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;

use clap::ArgMatches;

use super::interrupt::Interrupt;
use super::new_rows::{Fitted, HeldOut};
use super::outputs::Figures;
use super::plan::{Description, Plan};
use super::predicting::Unknown;
use super::questions::Questions;
use super::rereading::{self, Input};
use super::sampling::Sampling;
use super::{Menu, Options, flags, method, ranks};
use crate::data::Source;
use crate::store::folder::PREDICTIONS;
use crate::store::{Folder, Mode, Request, Share};
use crate::{Error, Result, Sampler};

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
    let sampler = sampler(matches, program)?;
    let chain_id = matches.get_one::<String>("chain-id").map(String::as_str);
    let share = ranks::share(chain_id, &|name| std::env::var(name).ok())?;
    let folder_of = |flag| {
        path_of(matches, flag)
            .map(|path| Folder::new(path))
            .transpose()
    };
    let (folder, saved) = (folder_of("out")?, folder_of(flags::FROM)?);
    if folder.is_none() && saved.is_none() && !share.may_be_alone() {
        return Err(Error::input(
            "this process is one of several that share a run, so it needs --out, a folder that all can \
             write; to run every chain here, pass --chain-id all",
        ));
    }

    let options = options(menu, program, matches)?;
    let settings = Vec::from_iter(
        matches
            .try_get_many::<String>(flags::READ)
            .ok()
            .flatten()
            .into_iter()
            .flatten()
            .map(String::as_str),
    );
    let data = match open_data(matches, "data", program)?.or(program.built_in.clone()) {
        Some(data) => data.with(program.reading.clone()),
        None if program.takes_data => {
            return Err(Error::input("this program needs --data FILE; see --help"));
        }
        None => Source::from_bytes("", []),
    };
    let mode = match (matches.get_flag("resume"), matches.get_flag("overwrite")) {
        (true, _) => Mode::Resume,
        (_, true) => Mode::Overwrite,
        _ => Mode::Refuse,
    };
    let goes_on = saved.is_some() || mode == Mode::Resume;
    // A folder that cannot be used is reported when it is opened.
    let earlier = (saved.as_ref().or(folder.as_ref()))
        .filter(|_| goes_on || share != Share::All)
        .and_then(|folder| Some(folder.manifest().ok()?.run))
        .filter(|run| goes_on || rereading::was_given(run, &settings));
    let load = |data: &Source| (plan.load)(data, &options);
    let input = Input::read(data, &settings, earlier.as_ref(), &load)?;
    let fitted = Fitted {
        plan,
        options: &options,
        source: &input.source,
        loaded: &input.loaded,
    };
    let questions = Questions {
        fitted,
        held_out: open_data(matches, "test-data", program)?
            .map(|rows| HeldOut::read(fitted, rows))
            .transpose()?,
        unknown: open_data(matches, flags::PREDICT, program)?
            .map(|rows| Unknown::read(fitted, rows, responses(matches, program)))
            .transpose()?,
        predictions: predictions(matches, folder.as_ref().or(saved.as_ref()))?,
    };

    let mut inputs = BTreeMap::from([("program".to_owned(), name.to_owned())]);
    if program.takes_data {
        inputs.extend(input.identity.clone());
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
            curves: input.loaded.curves.clone(),
            ..Figures::default()
        },
        questions,
        interrupt: Interrupt::listen(),
        is_watched: io::stderr().is_terminal() && !matches.get_flag("quiet"),
    };
    let request = Request {
        sampler: &sampler,
        defaults: &program.defaults,
        inputs,
        data: program.takes_data.then(|| input.account.clone()),
        mode,
        share,
    };
    let outcome = match (&saved, &folder) {
        (Some(saved), _) => sampling.afterwards(saved, &request),
        (_, Some(folder)) => sampling.on_disk(folder, &request),
        _ => sampling.in_memory(request),
    };
    outcome.map_err(|error| input.explain(error))
}

/// A flag may not exist: where no program takes data, or where one has its own of that name.
fn path_of<'a>(matches: &'a ArgMatches, flag: &str) -> Option<&'a PathBuf> {
    matches.try_get_one(flag).ok().flatten()
}

fn responses(matches: &ArgMatches, program: &Description) -> Vec<String> {
    match matches.try_get_many::<String>(flags::RESPONSE) {
        Ok(Some(names)) => names.cloned().collect(),
        _ => program.responses.clone(),
    }
}

/// Where predictions go. Only earlier predictions are ever replaced.
fn predictions(matches: &ArgMatches, folder: Option<&Folder>) -> Result<Option<PathBuf>> {
    let path = path_of(matches, flags::PREDICTIONS)
        .cloned()
        .or_else(|| Some(folder?.path().join(PREDICTIONS)));
    let Some(path) =
        path.filter(|path| path_of(matches, flags::PREDICT).is_some() && path.as_os_str() != "-")
    else {
        return Ok(None);
    };
    let mut start = Vec::new();
    if path.is_file() {
        let _ = File::open(&path).and_then(|file| file.take(40).read_to_end(&mut start));
    }
    if start.is_empty() || String::from_utf8_lossy(&start).contains(",mean,sd,q2.5,") {
        return Ok(Some(path));
    }
    Err(Error::input(format!(
        "{} exists and holds no predictions, so it is not replaced; choose another file with --predictions",
        path.display()
    )))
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
    match path_of(matches, flag) {
        Some(_) if !program.takes_data => Err(Error::input(format!(
            "this model takes no data; leave out --{}",
            flag.trim()
        ))),
        path => Ok(path.map(Source::open).transpose()?),
    }
}

/// The settings that the flags give, with the program's own kernel if they name none.
fn sampler(matches: &ArgMatches, program: &Description) -> Result<Sampler> {
    let count = |name| matches.get_one::<usize>(name).copied();
    Ok(Sampler {
        chains: count("chains"),
        warmup: count("warmup"),
        draws: count("draws"),
        seed: matches.get_one("seed").copied(),
        threads: count("threads"),
        kernel: method::kernel(matches, program.tuning)?
            .unwrap_or_else(|| program.defaults.kernel.clone()),
        site_limit: count("site-limit"),
        target_ess: count("target-ess"),
        time_limit: matches.get_one("time-limit").copied(),
        // It is computed at the end, straight into Zarr.
        log_likelihood_limit: 0,
    })
}
