//! From a program's flags and data files to a run that is ready to sample.

use std::collections::BTreeMap;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

use clap::ArgMatches;

use super::interrupt::Interrupt;
use super::outputs::Figures;
use super::plan::{Description, Plan};
use super::sampling::Sampling;
use super::{Menu, Options, method, ranks};
use crate::data::Source;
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
            derived: Vec::new(),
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

/// The settings that the flags give, with the program's own kernel if they name none.
fn sampler(matches: &ArgMatches, program: &Description) -> Result<Sampler> {
    let count = |name| matches.get_one::<usize>(name).copied();
    let usual = Sampler::new();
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
        log_likelihood_limit: match matches
            .get_one::<String>("log-likelihood")
            .map(String::as_str)
        {
            Some("always") => usize::MAX,
            Some("never") => 0,
            _ => usual.log_likelihood_limit,
        },
    })
}
