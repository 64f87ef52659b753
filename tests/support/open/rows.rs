//! The table of problems, each with its data and its budget.

use std::fs;
use std::path::Path;

use rand::SeedableRng;

use super::answer::Answer;
use super::problem::Problem;
use super::{Result, Rng, simulate, specialised};

const FIXTURES: &str = "tests/fixtures/open";
/// Third-party data, which is kept beside the checkout.
const OUTSIDE: &str = "../shared/reference/outside/open";
/// A row with a greater budget is there for its time and memory alone.
const MOST_USUAL_BUDGET: f64 = 120.0;
/// The effective draws behind an answer that has to be sampled: a total variation of about 0.01.
const DRAWS_FOR_ANSWER: f64 = 10_000.0;

#[derive(Clone, Copy)]
pub struct Row {
    pub name: &'static str,
    /// The CPU seconds that the default sampler may take.
    pub budget: f64,
    /// The number of points, predictors or pairs.
    pub size: usize,
    /// Without a file, the row's own data is that simulated from seed 0.
    file: Option<File>,
    simulate: fn(&mut Rng, usize) -> Problem,
}

#[derive(Clone, Copy)]
struct File {
    folder: &'static str,
    parse: fn(&str) -> serde_json::Result<Problem>,
}

macro_rules! rows {
    (@file $model:ident) => { None };
    (@file $model:ident $folder:ident) => {
        Some(File { folder: $folder, parse: |text| serde_json::from_str(text).map(Problem::$model) })
    };
    ($($name:ident $(in $folder:ident)?: $model:ident, $budget:literal s,
        $data:ident($size:literal $(, $setting:expr)*);)*) => {
        pub const ROWS: &[Row] = &[$(Row {
            name: stringify!($name),
            budget: $budget as f64,
            size: $size,
            file: rows!(@file $model $($folder)?),
            simulate: |rng, size| Problem::$model(simulate::$data(rng, size $(, $setting)*)),
        }),*];
    };
}

// The name and folder, the model, the budget, and how to simulate data of the same kind.
rows! {
    well_log in OUTSIDE: Steps, 15 s, steps(675, 0.03);
    quality_control_3 in OUTSIDE: Steps, 10 s, steps(366, 0.01);
    outlier_500 in FIXTURES: Steps, 10 s, burst(500, 1, 7.0);
    steps_1000 in FIXTURES: Steps, 15 s, steps(1000, 0.01);
    steps_10000 in FIXTURES: Steps, 120 s, steps(10_000, 0.003);
    unknown_300 in FIXTURES: StepsUnknown, 15 s, steps(300, 1.0 / 60.0);
    mixture_1000 in FIXTURES: Mixture, 100 s, mixture(1000);
    faithful in OUTSIDE: Mixture2d, 60 s, pairs(272);
    mixture_100 in FIXTURES: MixtureLabels, 30 s, mixture(100);
    selection_200 in FIXTURES: Selection, 30 s, selection(200);
    regimes_200 in FIXTURES: Regimes, 15 s, regimes(200);
    karate in OUTSIDE: Blocks, 60 s, network(561);
    threshold_200 in FIXTURES: Threshold, 30 s, threshold(200);
    log_counts_600: LogCounts, 20 s, log_counts(600, 0.01);
    gamma_counts_500: GammaCounts, 20 s, gamma_counts(500, 0.012);
    student_500: HeavyTails, 30 s, heavy_tails(500, 0.012);
    uneven_600: Uneven, 15 s, uneven(600, 0.012);
    shuffled_600: Uneven, 20 s, shuffled(600, 0.012);
    lines_400: Lines, 30 s, lines(400);
    burst_1000: Steps, 15 s, burst(1000, 4, 3.5);
    mixture_10000 in FIXTURES: Mixture, 1200 s, mixture(10_000);
}

/// A problem, and its answer unless the row is for timing alone.
pub struct Case {
    pub problem: Problem,
    pub right: Option<Answer>,
}

impl Row {
    pub fn named(name: &str) -> Result<&'static Self> {
        ROWS.iter().find(|row| row.name == name).ok_or_else(|| {
            let names: Vec<&str> = ROWS.iter().map(|row| row.name).collect();
            format!(
                "there is no row `{name}`; the rows are {}",
                names.join(", ")
            )
            .into()
        })
    }

    pub fn is_for_timing(&self) -> bool {
        self.budget > MOST_USUAL_BUDGET
    }

    pub fn usual() -> impl Iterator<Item = &'static Self> {
        ROWS.iter().filter(|row| !row.is_for_timing())
    }

    pub fn simulated(&self, seed: u64, size: usize) -> Problem {
        // Rows that simulate alike would otherwise share their changes.
        let stream = self.name.bytes().fold(seed, |mixed, byte| {
            mixed.wrapping_mul(257).wrapping_add(byte.into())
        });
        (self.simulate)(&mut Rng::seed_from_u64(stream), size)
    }

    /// The row's own data, or fresh data from a seed. `None`, with a note, if it is third-party
    /// data that is not there.
    pub fn case(&self, fresh: Option<u64>) -> Result<Option<Case>> {
        let (problem, stored) = match (&self.file, fresh) {
            (Some(File { folder, parse }), None) => {
                let name = format!("{folder}/{}.json", self.name);
                let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(&name);
                if *folder == OUTSIDE && !path.exists() {
                    eprintln!("skipped: {name} is not there");
                    return Ok(None);
                }
                let text = fs::read_to_string(path).map_err(|error| format!("{name}: {error}"))?;
                let problem = parse(&text).map_err(|error| format!("{name}: {error}"))?;
                (problem, Answer::stored(self.name)?)
            }
            _ => (self.simulated(fresh.unwrap_or(0), self.size), None),
        };
        let solve =
            || (!self.is_for_timing()).then(|| specialised::answer(&problem, DRAWS_FOR_ANSWER));
        let right = stored.or_else(solve);
        Ok(Some(Case { problem, right }))
    }
}
