//! The default sampler on models of no fixed size: `cargo bench --bench open -- [ROW ...] [OPTION ...]`.
//!
//! With no row named, all run but `mixture_10000`, which also gives the peak memory.
//!
//! | Option | Effect |
//! |---|---|
//! | `--seeds 1,2,3` | the sampler's seeds; by default 1 |
//! | `--draws N`, `--warmup N` | a run length other than the default |
//! | `--summary` | prints each run's summary too |
//! | `--fresh SEED` | simulates new data, and takes its answer from the specialised method |
//! | `--peers` | adds the speed of JAGS and of the specialised method on the same data |
//! | `--jags-seconds N` | the limit on one run of JAGS; by default the row's budget |
//! | `--scaling` | the cost of an effective draw at the row's size, and at ten times that |
//! | `--size N` | another size than the row's, with `--scaling` or `--fresh` |

mod jags;
#[path = "../../tests/support/open/mod.rs"]
mod open;
mod options;
mod peers;
mod rows;
mod scaling;
mod usage;

use std::process::ExitCode;

use open::Result;
use options::Options;

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
}

fn listed(faults: &[String]) -> String {
    if faults.is_empty() {
        "none".into()
    } else {
        faults.join(", ")
    }
}

fn run() -> Result<()> {
    let options = Options::parse(std::env::args().skip(1))?;
    if options.is_scaling {
        scaling::run(&options)
    } else {
        rows::run(&options)
    }
}

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}
