//! How many marked birds survive each year, when one that is not seen may be dead or just missed?
//! The model of Cormack, Jolly and Seber, with each bird's unseen life summed out.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

/// For each bird, whether it was seen in each year after it was marked.
#[derive(serde::Deserialize)]
struct Data {
    seen: Vec<Vec<bool>>,
}

#[model]
fn recapture(data: &Data) {
    let (survival, detection) = (sample!(uniform(0, 1)), sample!(uniform(0, 1)));
    let life = |history: &Vec<bool>| {
        sum_out!(
            alive = true,
            for &seen in history {
                let alive = alive && sample!(bernoulli(survival));
                observe!(bernoulli(detection * f64::from(alive)), seen);
                alive
            }
        )
    };
    let lives = Vec::from_iter(data.seen.iter().map(life));
    record!(survival, detection);
    record!(
        still_alive = lives
            .iter()
            .filter(|life| life.last() != Some(&false))
            .count()
    );
}

fn main() -> ExitCode {
    Program::new(recapture)
        .about("Survival from capture and recapture")
        .data("recapture.json", include_str!("data/recapture.json"))
        .run()
}
