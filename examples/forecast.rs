//! Quarterly sales as a wandering trend plus a wandering season, with gaps, and two years ahead.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Data {
    sales: Vec<Option<f64>>,
}

const AHEAD: usize = 8;
/// The state is the level, its slope, and the last three seasonal effects. Four sum to about zero.
const TRANSITION: [[i8; 5]; 5] = [
    [1, 1, 0, 0, 0],
    [0, 1, 0, 0, 0],
    [0, 0, -1, -1, -1],
    [0, 0, 1, 0, 0],
    [0, 0, 0, 1, 0],
];

#[model]
fn structural(Data { sales }: &Data) {
    let [level, slope, season, noise] = [2.0, 0.2, 1.0, 3.0].map(|sd| sample!(half_normal(sd)));
    let shocks = [level, slope, season, 0.into(), 0.into()].map(|sd| sd * sd);
    let series = state_space([0; 5], 1e6 * RealMatrix::identity(5))
        .transition(TRANSITION, RealMatrix::from_diagonal(shocks))
        .readings([[1, 0, 1, 0, 0]], [noise]);
    observe!(series, sales);
    record!(
        level,
        slope,
        season,
        noise,
        forecast = sample!(series.forecast(sales, AHEAD))
    );
    record!(trend = Vec::from_iter(sample!(series.given(sales)).iter().map(|state| state[0])));
}

fn main() -> ExitCode {
    Program::new(structural)
        .about("A structural time series, by the Kalman filter")
        .data("forecast.csv", include_str!("data/forecast.csv"))
        .curve("trend", ["quarter", "sales"], |data| {
            (1..)
                .map(f64::from)
                .zip(data.sales.iter().map(|y| y.unwrap_or(f64::NAN)))
        })
        .run()
}
