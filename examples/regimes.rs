//! How many regimes does a series switch between? A hidden Markov model with its path summed out.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Data {
    y: Vec<f64>,
}

#[model]
fn regimes(Data { y }: &Data) {
    let states = 1 + sample!(poisson(2));
    let levels = sample!(normal(0, 5).repeat(states));
    let switch = |from, to| 0.9 * f64::from(from == to) + 0.1 / states as f64;
    let transitions = RealMatrix::from_fn(states, states, switch);
    let series = hidden_markov(vec![1; states], transitions, |_, k| normal(levels[k], 1));
    observe!(series, y);
    record!(states, fit = gather(&levels, &sample!(series.given(y))));
}

fn main() -> ExitCode {
    Program::new(regimes)
        .about("A hidden Markov model with an unknown number of states")
        .data("regimes.csv", include_str!("data/regimes.csv"))
        .curve("fit", ["row", "y"], |data| {
            (1..).map(f64::from).zip(data.y.iter().copied())
        })
        .run()
}
