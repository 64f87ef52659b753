//! Did the Nile change, when, and how often? Its yearly flow at Aswan, 1871 to 1970 (Cobb, 1978).

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Data {
    year: Vec<f64>,
    flow: Vec<f64>,
}

#[model]
fn nile(Data { year, flow }: &Data) -> Piecewise<Real> {
    let level = sample!(splice(poisson_process(1871, 0.02), normal(900, 200)));
    let fit: Vec<Real> = year.iter().map(|year| level.at(year)).collect();
    observe!(normal_each(&fit, 125), flow);
    record!(segments = level.segments_holding(year), fit);
    level
}

fn likeliest_change(data: &Data, posterior: &Posterior) -> lazyppl::Result<()> {
    let draws = posterior.values(&nile(data))?;
    let mean = |of: &dyn Fn(&Piecewise<Real>) -> f64| {
        draws.iter().map(of).sum::<f64>() / draws.len() as f64
    };
    let chance = |year: f64| mean(&|f| f64::from(f.segment(year) != f.segment(year + 1.0)));
    let chances = data.year.iter().map(|&year| (chance(year), year));
    if let Some((chance, year)) = chances.max_by(|a, b| a.0.total_cmp(&b.0)) {
        let [before, after] = [year - 3.0, year + 3.0].map(|year| mean(&|f| f.at(year).value()));
        println!(
            "The likeliest change is after {year} (probability {chance:.2}): the flow goes from {before:.0} to {after:.0}."
        );
    }
    Ok(())
}

fn main() -> ExitCode {
    Program::new(nile)
        .about("The flow of the Nile, with an unknown number of changes")
        .data("nile.csv", include_str!("data/nile.csv"))
        .curve("fit", ["year", "flow"], |data| {
            data.year.iter().copied().zip(data.flow.iter().copied())
        })
        .afterwards(likeliest_change)
        .run()
}
