//! Runs the `jags` program on a problem, for as long as a time limit allows.

mod data;
mod models;

use std::fs::{self, File};
use std::io::ErrorKind;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use lazyppl::diagnostics::Diagnostics;

use crate::open::Result;
use crate::open::answer::{Answer, frequencies};
use crate::open::problem::Problem;
use crate::usage::children_seconds;
use data::Data;

const CHAINS: u64 = 4;
const FIRST_LENGTH: usize = 10;
/// A run that has this many effective draws is not made longer.
const ENOUGH_DRAWS: f64 = 2000.0;
/// The most by which one run is longer than the last, whose time says little if it was short.
const MOST_GROWTH: f64 = 10.0;

pub enum Outcome {
    NotInstalled,
    /// Not even the shortest run ended within the limit.
    TooSlow,
    Finished(Run),
}

pub struct Run {
    /// CPU seconds, with compilation and a warm-up as long as the draws.
    pub seconds: f64,
    pub diagnostics: Diagnostics,
    pub estimate: Answer,
}

/// Makes ever longer runs, none of over `limit` seconds, and gives the last to finish.
pub fn run(problem: &Problem, seed: u64, limit: f64) -> Result<Outcome> {
    let folder = tempfile::tempdir()?;
    let (model, data) = models::translate(problem);
    fs::write(folder.path().join("model.bug"), model)?;
    fs::write(folder.path().join("data.R"), data.0)?;
    for chain in 1..=CHAINS {
        let start = Data::default()
            .text(".RNG.name", "base::Mersenne-Twister")
            .number(".RNG.seed", (seed % (1 << 28) * CHAINS + chain) as f64);
        fs::write(folder.path().join(format!("start{chain}.R")), start.0)?;
    }
    let (mut length, mut best) = (FIRST_LENGTH, Outcome::TooSlow);
    loop {
        let run = match run_once(folder.path(), length, limit)? {
            Outcome::Finished(run) => run,
            Outcome::NotInstalled => return Ok(Outcome::NotInstalled),
            Outcome::TooSlow => return Ok(best),
        };
        let growth = (0.7 * limit / run.seconds).min(MOST_GROWTH);
        let has_enough = run
            .diagnostics
            .ess_bulk
            .is_some_and(|ess| ess >= ENOUGH_DRAWS);
        best = Outcome::Finished(run);
        if has_enough || growth < 1.5 {
            return Ok(best);
        }
        length = (growth * length as f64) as usize;
    }
}

fn run_once(folder: &Path, length: usize, limit: f64) -> Result<Outcome> {
    let mut script = vec![
        "model in model.bug".to_owned(),
        "data in data.R".to_owned(),
        format!("compile, nchains({CHAINS})"),
    ];
    script
        .extend((1..=CHAINS).map(|chain| format!("parameters in start{chain}.R, chain({chain})")));
    script.push(format!(
        "initialize\nupdate {length}\nmonitor count\nupdate {length}\ncoda count, stem(run{length})\nexit\n"
    ));
    fs::write(folder.join("script"), script.join("\n"))?;

    let log = File::create(folder.join("log"))?;
    let mut command = Command::new("jags");
    command
        .arg("script")
        .current_dir(folder)
        .env("OPENBLAS_NUM_THREADS", "1");
    command
        .stdin(Stdio::null())
        .stdout(log.try_clone()?)
        .stderr(log);
    let (started, before) = (Instant::now(), children_seconds());
    let mut child = match command.spawn() {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(Outcome::NotInstalled),
        spawned => spawned?,
    };
    while child.try_wait()?.is_none() {
        if started.elapsed().as_secs_f64() > limit {
            child.kill()?;
            child.wait()?;
            return Ok(Outcome::TooSlow);
        }
        std::thread::sleep(Duration::from_millis(5));
    }
    let used = children_seconds()
        .zip(before)
        .map(|(now, before)| now - before);
    let seconds = used
        .filter(|&used| used > 0.0)
        .unwrap_or(started.elapsed().as_secs_f64());

    let read = |chain| read_counts(&folder.join(format!("run{length}chain{chain}.txt")));
    let Ok(chains) = (1..=CHAINS).map(read).collect::<Result<Vec<_>>>() else {
        return Err(format!(
            "JAGS gave no draws:\n{}",
            fs::read_to_string(folder.join("log"))?
        )
        .into());
    };
    Ok(Outcome::Finished(Run {
        seconds,
        diagnostics: Diagnostics::of(&Vec::from_iter(chains.iter().map(Vec::as_slice))),
        estimate: Answer {
            pmf: frequencies(&chains),
            ..Answer::default()
        },
    }))
}

/// A CODA file has an iteration and a value on each line.
fn read_counts(path: &Path) -> Result<Vec<f64>> {
    let text = fs::read_to_string(path)?;
    let values = text.split_whitespace().skip(1).step_by(2);
    Ok(values
        .map(str::parse)
        .collect::<std::result::Result<_, _>>()?)
}
