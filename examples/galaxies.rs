//! Do the galaxies of Corona Borealis move in groups? A mixture with unknown variances.
//!
//! The velocities of 82 galaxies, in km/s, are from Postman, Huchra and Geller (1986).

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    velocity: f64,
}

#[model]
fn galaxies(rows: &[Row]) {
    let group = prob! {
        let mean = sample!(normal(20, 8));
        let spread = sample!(log_normal(0, 0.7));
        normal(mean, spread)
    };
    let thousands = rows.iter().map(|row| row.velocity / 1000.0);
    let clustering = sample!(dirichlet_process_mixture(1, group, thousands));
    record!(clusters = clustering.count());
    record!(next_velocity = 1000.0 * sample!(sample!(clustering)));
}

fn main() -> ExitCode {
    Program::new(galaxies)
        .about(
            "Do the galaxies of Corona Borealis move in groups? A mixture with unknown variances.",
        )
        .data("galaxies.csv", include_str!("data/galaxies.csv"))
        .run()
}
