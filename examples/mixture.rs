//! How many components? A mixture of normals with no upper bound (Zhou et al., 2020).

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

/// The observations.
#[derive(serde::Deserialize)]
pub struct Data {
    y: Vec<f64>,
}

/// Each component has its own stretch of the line from 0 to 20.
#[model]
pub fn mixture(data: &Data) {
    let components = 1 + sample!(poisson(9));
    let width = 20.0 / components as f64;
    let means: Vec<Real> = (0..components)
        .map(|k| width * (k as f64 + sample!(uniform(0, 1))))
        .collect();
    observe!(normal_mixture(1, &means, 1.5), &data.y);
    record!(components, means);
}

fn main() -> ExitCode {
    Program::new(mixture)
        .about("A mixture with an unknown number of components")
        .data("mixture.csv", include_str!("data/mixture.csv"))
        .run()
}
