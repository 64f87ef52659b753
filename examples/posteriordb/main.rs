//! The posteriors on which samplers are compared, with the data files of posteriordb.
//!
//! `cargo run --release --example posteriordb -- --model eight_schools --data eight_schools.json`

mod data;
mod models;

use std::process::ExitCode;

use lazyppl::cli::{Menu, Program};

use data::{Diamonds, Radon, Ratings, Series};
use models::*;

fn main() -> ExitCode {
    Menu::new("model")
        .about("Posteriors of fixed size, most of them from posteriordb")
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
        .program("arma11", Program::new(arma11))
        .program("hmm_example", Program::new(hmm_example))
        .program("gp_pois_regr", Program::new(gp_pois_regr))
        .program("lotka_volterra", Program::new(lotka_volterra))
        .program(
            "eight_schools_centered",
            Program::new(eight_schools_centered),
        )
        .program("irt_2pl", Program::new(irt_2pl))
        .program("negbin", Program::new(negbin))
        .program("sv", Program::new(sv))
        .program("horseshoe", Program::new(horseshoe))
        .program(
            "radon",
            Program::preparing(|raw: Radon, _| raw.counted_from_zero(), radon),
        )
        .program(
            "ordinal",
            Program::preparing(|raw: Ratings, _| raw.counted_from_zero(), ordinal),
        )
        .run()
}
