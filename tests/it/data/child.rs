//! Programs that read data, run as processes: the test binary starts itself again as one of them.

use std::path::Path;
use std::process::{Command, ExitCode};
use std::{env, fs};

use lazyppl::cli::Program;
use lazyppl::data::Date;
use lazyppl::prelude::*;

const COMMAND: &str = "LAZYPPL_TEST_READER";

#[derive(serde::Deserialize)]
struct Row {
    g: String,
    y: Option<f64>,
}

/// The model of the runs in `format-1/readings`.
#[model]
fn level(rows: &[Row]) {
    let mean = sample!(flat());
    let sd = sample!(half_normal(50));
    for y in rows.iter().filter_map(|row| row.y) {
        observe!(normal(mean, sd), y);
    }
    let names = rows.iter().filter(|row| !row.g.is_empty()).count();
    record!(mean, sd, names);
}

#[derive(serde::Deserialize)]
struct Visits {
    g: Factor,
    d: Option<Vec<Date>>,
    y: Vec<Option<f64>>,
}

/// The model of the runs in `format-2/readings`.
#[model]
fn visits(data: &Visits) {
    let effect = sample!(normal(0, 10).per(&data.g));
    for (row, y) in data.y.iter().enumerate() {
        let dated = data.d.as_ref().map(|dates| dates[row]);
        let season = dated.map_or(0.0, |date| date.month() as f64 + date.years() / 1000.0);
        if let Some(y) = *y {
            observe!(normal(*effect.at_row(row) + season, 1), y);
        }
    }
    record!(effect);
}

#[test]
fn the_program() {
    let Ok(command) = env::var(COMMAND) else {
        return assert!(format!("{:?}", Program::new(visits)).contains("takes_data: true"));
    };
    let words = Vec::from_iter(command.split(' ').map(|word| word.replace('~', " ")));
    let is_done = match words[0].as_str() {
        "level" => Program::new(level).run_with(words) == ExitCode::SUCCESS,
        "visits" => Program::new(visits).run_with(words) == ExitCode::SUCCESS,
        "status" => fs::read_to_string("/proc/self/status").is_ok_and(|own| {
            println!("{own}");
            true
        }),
        file => lazyppl::data::read::<super::Table>(file)
            .inspect_err(|error| println!("{error}"))
            .is_ok(),
    };
    std::process::exit(if is_done { 0 } else { 2 });
}

/// What the program printed, as an error if it refused. `~` is a space within a word.
#[track_caller]
pub(super) fn run(folder: &Path, command: &str) -> Result<String, String> {
    run_after("true", folder, command)
}

/// The same, after a command to the shell that starts it.
#[track_caller]
pub(super) fn run_after(setup: &str, folder: &Path, command: &str) -> Result<String, String> {
    let script = format!("{setup} && exec \"$0\" --exact data::child::the_program --nocapture");
    let mut shell = Command::new("/bin/sh");
    shell.args(["-c", &script]).arg(env::current_exe().unwrap());
    shell.env_clear().env(COMMAND, command).current_dir(folder);
    let output = shell.output().unwrap();
    let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    let text = Vec::from_iter(text.split_whitespace()).join(" ");
    match output.status.code() {
        Some(0) => Ok(text),
        Some(2) => Err(text),
        _ => panic!("{command} ended with {}: {text}", output.status),
    }
}
