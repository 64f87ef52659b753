//! How much two threads gain on two chains, beside what two processes gain.

use std::process::Command;
use std::time::Instant;

use lazyppl::prelude::*;

use crate::Result;
use crate::hierarchical::{Groups, varying_intercepts};

/// The argument that makes this program run one chain and stop.
pub const ONE_CHAIN: &str = "one-chain";

pub fn sample(chains: usize, threads: usize) -> Result<()> {
    let data = Groups::simulate(50, 5000);
    let sampler = Sampler::new()
        .chains(chains)
        .threads(threads)
        .draws(5000)
        .seed(1);
    sampler.run(&varying_intercepts(&data))?;
    Ok(())
}

fn processes(count: usize) -> Result<()> {
    let program = std::env::current_exe()?;
    let children =
        Vec::from_iter((0..count).map(|_| Command::new(&program).arg(ONE_CHAIN).spawn()));
    for child in children {
        if !child?.wait()?.success() {
            return Err("a chain's process failed".into());
        }
    }
    Ok(())
}

fn fastest_of_three(run: impl Fn() -> Result<()>) -> Result<f64> {
    (0..3).try_fold(f64::INFINITY, |fastest, _| {
        let start = Instant::now();
        run()?;
        Ok(fastest.min(start.elapsed().as_secs_f64()))
    })
}

pub fn run() -> Result<()> {
    let by_threads = fastest_of_three(|| sample(2, 1))? / fastest_of_three(|| sample(2, 2))?;
    let by_processes =
        2.0 * fastest_of_three(|| processes(1))? / fastest_of_three(|| processes(2))?;
    println!(
        "Two chains: {by_threads:.2} times as fast on two threads, {by_processes:.2} in two processes"
    );
    Ok(())
}
