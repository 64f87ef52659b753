//! The table of problems, each with its data and its budget.

use std::path::Path;

use serde::de::DeserializeOwned;

use super::Result;
use super::problem::Problem;

const FIXTURES: &str = "tests/fixtures/open";
/// Third-party data, which is kept beside the checkout.
const OUTSIDE: &str = "../shared/reference/outside/open";

pub struct Row {
    pub name: &'static str,
    /// The CPU seconds that the default sampler may take.
    pub budget: f64,
    folder: &'static str,
    parse: fn(&str) -> Result<Problem>,
}

fn parse<D: DeserializeOwned>(text: &str, model: fn(D) -> Problem) -> Result<Problem> {
    Ok(model(serde_json::from_str(text)?))
}

macro_rules! rows {
    ($($name:ident: $model:ident, $folder:ident, $budget:literal;)*) => {
        pub const ROWS: &[Row] = &[$(Row {
            name: stringify!($name),
            budget: $budget as f64,
            folder: $folder,
            parse: |text| parse(text, Problem::$model),
        }),*];
    };
}

rows! {
    well_log: Steps, OUTSIDE, 15;
    quality_control_3: Steps, OUTSIDE, 10;
    outlier_500: Steps, FIXTURES, 10;
    steps_1000: Steps, FIXTURES, 15;
    steps_10000: Steps, FIXTURES, 120;
    unknown_300: StepsUnknown, FIXTURES, 15;
    mixture_1000: Mixture, FIXTURES, 100;
    faithful: Mixture2d, OUTSIDE, 60;
    mixture_100: MixtureLabels, FIXTURES, 30;
    selection_200: Selection, FIXTURES, 30;
    regimes_200: Regimes, FIXTURES, 15;
    karate: Blocks, OUTSIDE, 60;
    threshold_200: Threshold, FIXTURES, 30;
    mixture_10000: Mixture, FIXTURES, 1200;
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

    /// All but those that are there for their time and memory, and take many minutes.
    pub fn usual() -> impl Iterator<Item = &'static Self> {
        ROWS.iter().filter(|row| row.budget <= 120.0)
    }

    /// The row's own data; `None`, with a note, if it is third-party data that is not there.
    pub fn problem(&self) -> Result<Option<Problem>> {
        let file = format!("{}/{}.json", self.folder, self.name);
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(&file);
        if self.folder == OUTSIDE && !path.exists() {
            eprintln!("skipped: {file} is not there");
            return Ok(None);
        }
        let text = std::fs::read_to_string(path).map_err(|error| format!("{file}: {error}"))?;
        (self.parse)(&text).map(Some)
    }
}
