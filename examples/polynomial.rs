//! How many terms? Regression on a polynomial of unbounded degree.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

/// One observation.
#[derive(serde::Deserialize)]
pub struct Row {
    x: f64,
    y: f64,
}

/// y = a₀ + a₁x + a₂x² + …, with noise.
#[model]
pub fn polynomial(rows: &[Row]) {
    let degree = 1 + sample!(poisson(4));
    let a: Vec<Real> = (0..=degree).map(|_| sample!(normal(0, 0.5))).collect();
    let f = |x: f64| a.iter().rfold(Real::from(0), |higher, &a| a + x * higher);
    record!(degree);
    for row in rows {
        observe!(normal(f(row.x), 0.25), row.y);
        record!(fit = f(row.x));
    }
}

fn main() -> ExitCode {
    Program::new(polynomial)
        .about("A polynomial of unknown degree")
        .data("polynomial.csv", include_str!("data/polynomial.csv"))
        .curve("fit", ["x", "y"], |rows| {
            rows.iter().map(|row| (row.x, row.y))
        })
        .run()
}
