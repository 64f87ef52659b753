//! Who likes which film? A Mondrian process cuts viewers and films into blocks of like taste.
//!
//! Each viewer and each film has a hidden place along one side of the unit square.

use std::collections::HashSet;
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    viewer: usize,
    film: usize,
    likes: bool,
}

#[model]
fn blocks(rows: &[Row]) {
    let square = sample!(mondrian(1, [0.0..1.0, 0.0..1.0]));
    let viewers = sample!(iid(uniform(0, 1)));
    let films = sample!(iid(uniform(0, 1)));
    let block = |row: &Row| square.block([viewers.get(row.viewer), films.get(row.film)]);
    let chance = sample!(memoize(|_block| uniform(0, 1)));
    for row in rows {
        observe!(bernoulli(chance(block(row))), row.likes);
    }
    record!(blocks = rows.iter().map(block).collect::<HashSet<_>>().len());
    record!(fit = rows.iter().map(block).map(chance).collect::<Vec<_>>());
}

fn main() -> ExitCode {
    Program::new(blocks)
        .about("Who likes which film? A Mondrian process cuts viewers and films into blocks of like taste.")
        .data("mondrian.csv", include_str!("data/mondrian.csv"))
        .run()
}
