//! Runs the examples as a user would, and measures their draws against exact answers.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::time::Instant;

use lazyppl::{Posterior, SummaryRow};
use tempfile::TempDir;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The folder of the examples, built in release mode once for all callers.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut build = Command::new(env!("CARGO"));
    build
        .args(["build", "--quiet", "--release", "--examples"])
        .current_dir(ROOT);
    assert!(
        build.status().unwrap().success(),
        "the examples do not build"
    );
    let this_program = std::env::current_exe().unwrap();
    this_program
        .ancestors()
        .nth(3)
        .unwrap()
        .join("release/examples")
});

/// A finished run of an example.
pub struct Run {
    pub posterior: Posterior,
    pub printed: String,
    /// On one thread, from start to exit, with all the output written.
    pub seconds: f64,
    _folder: TempDir,
}

/// Runs an example from the root of the checkout. `flags` are split at spaces.
pub fn run_example(name: &str, flags: &str) -> Run {
    run_with_arguments(name, &Vec::from_iter(flags.split_whitespace()))
}

pub fn run_with_arguments(name: &str, arguments: &[&str]) -> Run {
    let (mut command, folder) = (Command::new(BUILT.join(name)), TempDir::new().unwrap());
    let out = folder.path().join("run");
    command
        .args(arguments)
        .args(["--threads", "1", "--out"])
        .arg(&out)
        .current_dir(ROOT);
    let started = Instant::now();
    let output = command.output().unwrap();
    let seconds = started.elapsed().as_secs_f64();
    assert!(
        output.status.success(),
        "{name} {arguments:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    let printed = String::from_utf8(output.stdout).unwrap();
    Run {
        posterior: Posterior::load(out).unwrap(),
        printed,
        seconds,
        _folder: folder,
    }
}

impl Run {
    pub fn mean(&self, column: &str) -> f64 {
        let draws = self.posterior.column(column).unwrap();
        draws.iter().sum::<f64>() / draws.len() as f64
    }

    /// Mean, spread and diagnostics of a column.
    pub fn row(&self, column: &str) -> SummaryRow {
        self.posterior.summary().row(column).unwrap().clone()
    }

    /// The total variation distance of a discrete column from `exact`, chains pooled.
    pub fn distance(&self, column: &str, exact: &Masses) -> f64 {
        let draws = self.posterior.column(column).unwrap();
        let mut gaps = exact.clone();
        draws
            .iter()
            .for_each(|&draw| *gaps.entry(draw as usize).or_default() -= 1.0 / draws.len() as f64);
        gaps.values().map(|gap| gap.abs()).sum::<f64>() / 2.0
    }

    /// What `--test-data` printed.
    pub fn lppd(&self) -> Option<f64> {
        let (_, rest) = self.printed.split_once("LPPD")?;
        rest.lines()
            .next()?
            .split_whitespace()
            .find_map(|word| word.parse().ok())
    }
}

pub type Masses = BTreeMap<usize, f64>;

/// The right answer for one model on one data set.
#[derive(Clone, Debug)]
pub struct Exact {
    pub masses: Masses,
    pub log_evidence: f64,
    pub lppd: Option<f64>,
}

/// The entry `key` of `tests/fixtures/exact.json`, with the masses of `column`.
pub fn exact(key: &str, column: &str) -> Exact {
    let all: serde_json::Value =
        serde_json::from_str(include_str!("../fixtures/exact.json")).unwrap();
    let entry = &all[key];
    let masses = serde_json::from_value(entry[format!("{column}_pmf")].clone()).unwrap();
    Exact {
        masses,
        log_evidence: entry["log_evidence"].as_f64().unwrap(),
        lppd: entry["test_lppd"].as_f64(),
    }
}

pub fn geometric_masses() -> Masses {
    (1..200)
        .map(|n| (n, 0.2 * 0.8_f64.powi(n as i32 - 1)))
        .collect()
}

/// The posterior mean of the walk's start, from four million effective importance samples.
pub const WALK_MEAN: f64 = 0.59078;

/// The path of third-party data that is kept beside the checkout, or `None`, with a note.
pub fn outside(file: &str) -> Option<String> {
    let path = format!("../shared/reference/outside/{file}");
    let is_there = Path::new(ROOT).join(&path).exists();
    if !is_there {
        eprintln!("skipped: {path} is not there");
    }
    is_there.then_some(path)
}
