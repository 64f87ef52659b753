//! A hierarchical model with 10,000 parameters and 100,000 rows: its convergence and memory.

use lazyppl::prelude::*;

use crate::hierarchical::{Groups, varying_intercepts};
use crate::{Result, cpu_seconds};

/// The most memory that the process has held, where the system says.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = line.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

pub fn run() -> Result<()> {
    let data = Groups::simulate(10_000, 100_000);
    let start = cpu_seconds();
    let posterior = Sampler::new()
        .chains(4)
        .seed(1)
        .run(&varying_intercepts(&data))?;
    let (seconds, summary) = (cpu_seconds() - start, posterior.summary());

    let diagnostics = || summary.rows().iter().map(|row| &row.diagnostics);
    let r_hats = || diagnostics().map(|row| row.r_hat.unwrap_or(f64::INFINITY));
    let sizes = diagnostics().map(|row| row.ess_bulk.unwrap_or(0.0));
    println!(
        "Hierarchical: {seconds:.0} CPU seconds, {} gradients, {} divergences, smallest bulk ESS {:.0}, \
         largest R-hat {:.4} ({} of {} above 1.01)",
        posterior.gradients(),
        summary.divergences(),
        sizes.fold(f64::INFINITY, f64::min),
        r_hats().fold(0.0, f64::max),
        r_hats().filter(|&r_hat| r_hat > 1.01).count(),
        r_hats().count(),
    );
    for (name, truth) in [
        ("mean", 1.0),
        ("spread", 0.5),
        ("slope", 2.0),
        ("noise", 1.0),
    ] {
        let row = summary.row(name).ok_or("a parameter was not recorded")?;
        println!(
            "  {name}: {:.4} ± {:.4}, simulated with {truth}",
            row.mean, row.sd
        );
    }
    match peak_megabytes() {
        Some(megabytes) => println!("  peak memory: {megabytes:.0} MB"),
        None => println!("  peak memory: not reported by this system"),
    }
    Ok(())
}
