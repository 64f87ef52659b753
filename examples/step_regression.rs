//! How many steps? Regression on a random function with infinitely many changepoints.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Data {
    x: Vec<f64>,
    y: Vec<f64>,
}

#[model]
fn step_regression(Data { x, y }: &Data) -> Piecewise<Real> {
    let f = sample!(splice(poisson_process(0, 0.2), normal(0, 3)));
    let fit: Vec<Real> = x.iter().map(|x| f.at(x)).collect();
    observe!(normal_each(&fit, 0.1), y);
    record!(segments = f.segments_holding(x), fit);
    f
}

/// Each draw is a whole function, so it can be read where there was no data.
fn extrapolate(data: &Data, posterior: &Posterior) -> lazyppl::Result<()> {
    let end = data.x.iter().copied().fold(0.0, f64::max);
    let draws = posterior.values(&step_regression(data))?;
    let same = draws
        .iter()
        .filter(|f| f.segment(end + 5.0) == f.segment(end))
        .count();
    let chance = same as f64 / draws.len() as f64;
    println!("The last step lasts 5 more units with probability {chance:.2}.");
    Ok(())
}

fn main() -> ExitCode {
    Program::new(step_regression)
        .about("A step function with an unknown number of steps")
        .data("step.csv", include_str!("data/step.csv"))
        .curve("fit", ["x", "y"], |data| {
            data.x.iter().copied().zip(data.y.iter().copied())
        })
        .afterwards(extrapolate)
        .run()
}
