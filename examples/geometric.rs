//! The geometric distribution, from an infinite stream of coin flips.

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

/// The number of trials up to the first success.
#[model(prob)]
fn geometric(p: f64) -> usize {
    let trials = sample!(iid(bernoulli(p)));
    1 + trials.iter().take_while(|heads| !heads).count()
}

/// With no observation, the posterior is the prior.
#[model]
pub fn trials() {
    let n = sample!(geometric(0.2));
    record!(n);
}

fn main() -> ExitCode {
    Program::without_data(trials())
        .about("Trials up to the first success")
        .run()
}
