//! The flags of every program, and its `--help`.

use std::path::PathBuf;
use std::time::Duration;

use clap::builder::PossibleValuesParser;
use clap::{Arg, ArgAction, Command, value_parser};

use super::method::{self, IMPORTANCE_PARTICLES, SAMPLERS, SMC_PARTICLES};
use super::plan::Description;
use super::{Menu, exit};
use crate::data::{Settings, settings};
use crate::posterior::Run;
use crate::{Error, Result, Sampler};

// These give way to a program's own flags of the same names, from which the space keeps them apart.
pub(super) const READ: &str = "read ";
pub(super) const PREDICT: &str = "predict ";
pub(super) const PREDICTIONS: &str = "predictions ";
pub(super) const RESPONSE: &str = "response ";
pub(super) const FROM: &str = "from ";

fn flag(name: &str, value: &'static str, help: impl Into<String>) -> Arg {
    let flag = Arg::new(name.to_owned()).long(name.trim().to_owned());
    flag.value_name(value)
        .help(help.into())
        .allow_negative_numbers(true)
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name)
        .long(name)
        .action(ArgAction::SetTrue)
        .help(help)
}

fn count(name: &str, help: impl Into<String>) -> Arg {
    flag(name, "N", help).value_parser(whole::<usize>)
}

/// Reads `10000`, `10_000` and `1e4` alike.
fn whole<T: TryFrom<u64>>(text: &str) -> Result<T, &'static str> {
    const LARGEST_EXACT: f64 = (1_u64 << 53) as f64;
    let digits = text.replace('_', "");
    // A point without an exponent may set thousands apart.
    let scientific = digits.parse::<f64>().ok().filter(|x| {
        digits.contains(['e', 'E']) && x.fract() == 0.0 && (0.0..=LARGEST_EXACT).contains(x)
    });
    let number = digits.parse().ok().or(scientific.map(|x| x as u64));
    number
        .ok_or("expected a whole number, such as 2000 or 1e4")?
        .try_into()
        .map_err(|_| "it is too large")
}

fn path(name: &str, value: &'static str, help: impl Into<String>) -> Arg {
    flag(name, value, help).value_parser(value_parser!(PathBuf))
}

fn all_rows() -> Arg {
    switch(
        "all-rows",
        "Show every element of long vectors in the summary",
    )
}

fn positive(text: &str) -> Result<f64, &'static str> {
    let number = text
        .parse()
        .ok()
        .filter(|&x: &f64| x > 0.0 && x.is_finite());
    number.ok_or("expected a number above 0")
}

fn probability(text: &str) -> Result<f64, &'static str> {
    positive(text)
        .ok()
        .filter(|&p| p <= 1.0)
        .ok_or("expected a number above 0 and at most 1")
}

fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [('s', 1.0), ('m', 60.0), ('h', 3600.0)];
    let with_unit = units
        .iter()
        .find_map(|&(suffix, unit)| Some((text.strip_suffix(suffix)?, unit)));
    let (number, unit) = with_unit.unwrap_or((text, 1.0));
    let duration = positive(number)
        .ok()
        .and_then(|number| Duration::try_from_secs_f64(number * unit).ok());
    duration.ok_or("expected a time above 0, such as 90, 90s, 15m or 2h")
}

/// The parser of the programs in `menu`. The help shows the defaults of the first.
pub(super) fn command(name: &str, menu: &Menu) -> Result<Command> {
    let descriptions = || menu.plans.iter().map(|(_, plan)| &plan.description);
    let first = descriptions()
        .next()
        .ok_or_else(|| Error::input("the menu has no programs"))?;
    let names = || menu.plans.iter().map(|(name, _)| name);
    if let Some(name) = names().find(|&name| names().filter(|&other| other == name).count() > 1) {
        return Err(Error::input(format!(
            "the menu has two programs named {name}"
        )));
    }
    let summary = Command::new("summary")
        .about(
            "Merge the chains in a folder, print their summary, and write the output files again",
        )
        .arg(
            Arg::new("folder")
                .value_name("DIR")
                .value_parser(value_parser!(PathBuf))
                .required_unless_present("out")
                .help("The folder of a saved run"),
        )
        .arg(path("out", "DIR", "The same").conflicts_with("folder"))
        .arg(all_rows());
    let compare = Command::new("compare")
        .about("Rank saved runs on the same observations by leave-one-out cross-validation")
        .arg(
            Arg::new("folders")
                .value_name("DIR")
                .value_parser(value_parser!(PathBuf))
                .num_args(2..)
                .required(true)
                .help("The folders of two runs or more"),
        );
    let samplers = SAMPLERS
        .map(|(name, help)| format!("  {name:<15}{help}\n"))
        .concat();
    let mut command = Command::new(name.to_owned())
        .about(
            menu.about
                .clone()
                .unwrap_or_else(|| "Samples the posterior of a model".to_owned()),
        )
        .max_term_width(110)
        .after_help(format!("Samplers:\n{samplers}\n{}", exit::HELP))
        .args_override_self(true)
        .args_conflicts_with_subcommands(true)
        .subcommand_negates_reqs(true)
        .disable_help_subcommand(true)
        .subcommand(summary)
        .subcommand(compare);

    let data = if descriptions().any(|program| program.takes_data) {
        data_flags(first)
    } else {
        Vec::new()
    };
    let mut groups = [
        ("Data", data),
        ("Run", run_flags(&first.defaults)),
        ("Method", method_flags(first)),
        ("Output", output_flags()),
    ];
    let mut own: Vec<Arg> = Vec::new();
    if let Some(choice) = &menu.flag {
        let names = PossibleValuesParser::new(names().cloned());
        own.push(
            flag(choice, "NAME", "Which model to sample")
                .value_parser(names)
                .required(true),
        );
    }
    for option in descriptions().flat_map(|program| &program.options) {
        if !own.iter().any(|known| *known.get_id() == option.name) {
            own.push(flag(
                &option.name,
                "VALUE",
                format!("{} [default: {}]", option.help, option.default),
            ));
        }
    }
    let is_taken = |name: &str| {
        name == "help"
            || groups
                .iter()
                .flat_map(|(_, flags)| flags)
                .any(|usual| usual.get_id() == name)
    };
    if let Some(clash) = own
        .iter()
        .map(Arg::get_id)
        .find(|name| is_taken(name.as_str()))
    {
        return Err(Error::input(format!(
            "the program declares --{clash}, which every program has already"
        )));
    }
    let is_own = |id: &str| own.iter().any(|flag| flag.get_id() == id.trim());
    // The flags about predictions are of no use without each other.
    groups[0].1.retain(|flag| {
        !(is_own(flag.get_id().as_str())
            || [PREDICTIONS, RESPONSE].contains(&flag.get_id().as_str()) && is_own(PREDICT))
    });
    for (heading, flags) in [("Model", own)].into_iter().chain(groups) {
        command = command.next_help_heading(heading).args(flags);
    }
    Ok(command)
}

fn data_flags(program: &Description) -> Vec<Arg> {
    let default = program
        .built_in
        .as_ref()
        .map(|data| format!(" [default: the built-in {}]", data.name()));
    vec![
        path(
            "data",
            "FILE",
            format!(
                "A table as text, JSON or a workbook, also gzipped; - for standard input{}",
                default.unwrap_or_default()
            ),
        ),
        path(
            "test-data",
            "FILE",
            "Held-out data; prints its log pointwise predictive density",
        ),
        path(PREDICT, "FILE", "New rows that lack the response; gives the mean and intervals for each, as CSV"),
        path(PREDICTIONS, "FILE", "Where those go [default: predictions.csv in the run's folder, or else standard output]").requires(PREDICT),
        flag(RESPONSE, "COLUMN", "The column to predict, if the fitted values do not show which it is; may be repeated").action(ArgAction::Append).requires(PREDICT),
        path(FROM, "DIR", "Take the draws for --predict or --test-data from this saved run, and do not sample").conflicts_with_all(["out", "seed", "chains", "warmup", "draws", "sampler", "target-ess"]),
        flag(READ, "SETTING", format!("How to read the files; may be repeated: {}", settings::HELP))
            .action(ArgAction::Append)
            .value_parser(|text: &str| Settings::new().and(text).map(|_| text.to_owned())),
    ]
}

fn run_flags(defaults: &Sampler) -> Vec<Arg> {
    let Run {
        chains,
        warmup,
        draws,
        site_limit,
        ..
    } = defaults.filled();
    let seed = defaults
        .seed
        .map_or("a new one, which is printed".to_owned(), |seed| {
            seed.to_string()
        });
    vec![
        flag(
            "seed",
            "N",
            format!("The seed, which determines the draws [default: {seed}]"),
        )
        .value_parser(value_parser!(u64)),
        count("chains", format!("Independent chains [default: {chains}]")),
        count(
            "warmup",
            format!("Iterations of warm-up in each chain [default: {warmup}]"),
        ),
        count(
            "draws",
            format!("Draws to keep from each chain [default: {draws}]"),
        ),
        count(
            "threads",
            "The most threads to use [default: one for each core]",
        ),
        count(
            "target-ess",
            "Go on until every column has this effective sample size, and R-hat at most 1.01",
        ),
        flag(
            "time-limit",
            "TIME",
            "Stop after this long, as 90, 15m or 2h [default: none, or 10m with --target-ess]",
        )
        .value_parser(duration),
        count(
            "site-limit",
            format!("The most sites that one run of the model may read [default: {site_limit}]"),
        ),
        flag(
            "chain-id",
            "K",
            "Run only chain K (or K,L,..) of a run that several processes share, or `all` [default: by rank under mpirun or Slurm, else all]",
        ),
    ]
}

fn method_flags(program: &Description) -> Vec<Arg> {
    let method::Tuning {
        step_size,
        steps,
        startup,
        redraw,
    } = program.tuning;
    let samplers = SAMPLERS.map(|(name, _)| name);
    let default = crate::kernels::Kernel::name(&program.defaults.kernel);
    let at_least_one = || {
        |text: &str| {
            whole::<u32>(text)
                .and_then(|count| (count > 0).then_some(count).ok_or("expected at least 1"))
        }
    };
    vec![
        flag("sampler", "NAME", format!("The method [default: {default}]")).value_parser(samplers),
        flag("step-size", "X", format!("For hmc1, hmc2, hmc3 and nuts [default for hmc: {step_size}]")).value_parser(positive),
        flag("steps", "N", format!("Steps in a trajectory; for nuts the most states, rounded up to a power of two [default: {steps}, or 1024 if adaptive]")).value_parser(at_least_one()),
        count("startup", format!("Iterations of warm-up under the start-up heuristic, for hmc and nuts at a set step size [default: {startup}]")),
        flag("target-acceptance", "P", "For adaptive-nuts; nearer 1, divergences are rarer").value_parser(probability),
        flag("redraw", "P", format!("For lmh, the probability of redrawing each site [default: {redraw}]")).value_parser(probability),
        flag("particles", "N", format!("For importance, in each draw [default: {IMPORTANCE_PARTICLES}]; for smc, in each population [default: {SMC_PARTICLES}]")).value_parser(at_least_one()),
    ]
}

fn output_flags() -> Vec<Arg> {
    vec![
        path(
            "out",
            "DIR",
            "Save the run here: a CSV file for each chain, Zarr, and report.html",
        ),
        switch(
            "resume",
            "Continue the run in --out, or extend it to more --draws",
        )
        .requires("out"),
        switch("overwrite", "Replace the run in --out")
            .requires("out")
            .conflicts_with("resume"),
        flag(
            "log-likelihood",
            "WHEN",
            "Save the pointwise log likelihood; auto does up to 200 MB a chain [default: auto]",
        )
        .value_parser(["auto", "always", "never"])
        .requires("out"),
        all_rows(),
        switch("quiet", "Show no progress"),
    ]
}
