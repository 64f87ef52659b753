//! How many clusters do ten numbers form? A Dirichlet process mixture.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    y: f64,
}

#[model]
fn clusters(rows: &[Row]) {
    let cluster = prob! { normal(sample!(normal(0, 4)), 0.7) };
    let ys = rows.iter().map(|row| row.y);
    let clustering = sample!(dirichlet_process_mixture(1, cluster, ys));
    record!(clusters = clustering.count());
}

fn main() -> ExitCode {
    Program::new(clusters)
        .about("How many clusters do ten numbers form? A Dirichlet process mixture.")
        .data("clusters.csv", include_str!("data/clusters.csv"))
        .run()
}
