//! When did British coal mines become safer? Disasters by year, 1851 to 1962 (Jarrett, 1979).

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Data {
    year: Vec<f64>,
    disasters: Vec<u32>,
}

#[model]
fn coal(Data { year, disasters }: &Data) {
    let rate = sample!(splice(poisson_process(1851, 0.02), gamma(2, 1)));
    let fit: Vec<Real> = year.iter().map(|year| rate.at(year)).collect();
    observe!(poisson_each(&fit), disasters);
    record!(segments = rate.segments_holding(year), fit);
}

fn main() -> ExitCode {
    Program::new(coal)
        .about("Coal-mining disasters, with an unknown number of changes in their rate")
        .data("coal.csv", include_str!("data/coal.csv"))
        .curve("fit", ["year", "disasters"], |data| {
            data.year
                .iter()
                .zip(&data.disasters)
                .map(|(&year, &count)| (year, count.into()))
        })
        .run()
}
