//! Regression on a random function: straight lines, spliced at random changepoints.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    x: f64,
    y: f64,
}

#[model(prob)]
fn line() -> impl Fn(f64) -> Real + Clone {
    let slope = sample!(normal(0, 1));
    let intercept = sample!(normal(0, 3));
    move |x| slope * x + intercept
}

#[model]
fn piecewise_linear(rows: &[Row]) {
    let lines = sample!(splice(poisson_process(0, 0.3), line()));
    let f = |x| lines.at(x)(x);
    let noise = sample!(half_normal(0.5));
    for row in rows {
        observe!(normal(f(row.x), noise), row.y);
    }
    let xs = || rows.iter().map(|row| row.x);
    record!(
        segments = lines.segments_holding(xs()),
        noise,
        fit = xs().map(f).collect::<Vec<_>>()
    );
}

fn main() -> ExitCode {
    Program::new(piecewise_linear)
        .about("Regression on a random function: straight lines, spliced at random changepoints.")
        .data(
            "piecewise_linear.csv",
            include_str!("data/piecewise_linear.csv"),
        )
        .curve("fit", ["x", "y"], |rows| {
            rows.iter().map(|row| (row.x, row.y))
        })
        .run()
}
