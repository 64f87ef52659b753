//! Which moves were jumps? Brownian motion plus Poisson jumps, from 0 on day 0, seen with noise.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    day: u32,
    level: f64,
}

#[model]
fn jump_diffusion(rows: &[Row]) {
    let volatility = sample!(log_normal(-2, 0.5));
    let w = sample!(wiener(1));
    let jumps = sample!(poisson_process(0, 0.03).marked(normal(0, 1)));
    let sizes_before = |day: u32| {
        let earlier = jumps
            .iter()
            .take_while(move |&(time, _)| time < f64::from(day));
        earlier.map(|(_, size)| size)
    };
    let level = |day| volatility * w.at(day) + sizes_before(day).sum::<Real>();
    for row in rows {
        observe!(normal(level(row.day), 0.1), row.level);
    }
    let days = || rows.iter().map(|row| row.day);
    record!(jumps = sizes_before(days().max().unwrap_or(0)).count());
    record!(volatility, fit = days().map(level).collect::<Vec<_>>());
}

fn main() -> ExitCode {
    Program::new(jump_diffusion)
        .about("Which moves were jumps? Brownian motion plus Poisson jumps, from 0 on day 0, seen with noise.")
        .data("jump_diffusion.csv", include_str!("data/jump_diffusion.csv"))
        .curve("fit", ["day", "level"], |rows| rows.iter().map(|row| (row.day.into(), row.level)))
        .run()
}
