//! The posteriors on which samplers are compared, with the data files of posteriordb.
//!
//! `cargo run --release --example posteriordb -- --model eight_schools --data eight_schools.json`

mod data;
mod models;

use std::process::ExitCode;

use lazyppl::cli::{Menu, Program};

use data::{Diamonds, Series};
use models::{ar_k, diamonds, eight_schools, garch, kidiq, low_dim_gauss_mix, sblrc};

fn main() -> ExitCode {
    Menu::new("model")
        .about("Seven posteriors from posteriordb")
        .program("eight_schools", Program::new(eight_schools))
        .program("kidiq", Program::new(kidiq))
        .program(
            "arK",
            Program::preparing(|series: Series, _| Ok(series.lagged()?), ar_k),
        )
        .program("garch", Program::new(garch))
        .program("low_dim_gauss_mix", Program::new(low_dim_gauss_mix))
        .program("sblrc", Program::new(sblrc))
        .program(
            "diamonds",
            Program::preparing(|raw: Diamonds, _| Ok(raw.centred()?), diamonds),
        )
        .run()
}
