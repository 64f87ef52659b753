//! Gaussian process regression, with unknown amplitude, length and noise.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Data {
    x: Vec<f64>,
    y: Vec<f64>,
}

#[model]
fn regression(data: &Data) {
    let Data { x, y } = data;
    let amplitude = sample!(log_normal(0, 1));
    let length = sample!(log_normal(0, 1));
    let noise = sample!(half_normal(1));
    let prior = gaussian_process(
        amplitude.powi(2) * Covariance::squared_exponential(length),
        x,
    );
    observe!(prior.readings(noise), y);

    // The function is drawn only if a record reads it, and can be read where there are no data.
    let f = lazy!(prior.given(y, noise));
    record!(
        amplitude,
        length,
        noise,
        fit = x.iter().map(|x| f.at(x)).collect::<Vec<_>>()
    );
    record!(one_further = f.at(x.iter().copied().fold(f64::MIN, f64::max) + 1.0));
}

fn main() -> ExitCode {
    Program::new(regression)
        .about("Gaussian process regression, with unknown amplitude, length and noise.")
        .data(
            "gaussian_process.csv",
            include_str!("data/gaussian_process.csv"),
        )
        .curve("fit", ["x", "y"], |data| {
            data.x.iter().copied().zip(data.y.iter().copied())
        })
        .run()
}
