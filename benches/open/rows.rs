//! Runs each row, and prints a line for each seed.

use crate::open::Result;
use crate::open::answer::Answer;
use crate::open::rows::Row;
use crate::open::trial::Trial;
use crate::options::Options;
use crate::{figure, listed, peers, usage};

pub fn run(options: &Options) -> Result<()> {
    println!(
        "{:<18} seed   CPU s budget    ESS    ESS/s     TV  event  evidence error  warnings and misses",
        "row"
    );
    for row in &options.rows {
        let Some(case) = row.case(options.fresh)? else {
            continue;
        };
        let (mut seconds, mut ess) = (0.0, 0.0);
        for &seed in &options.seeds {
            let trial = Trial::run(&case.problem, &options.sampler.clone().seed(seed))?;
            print_trial(row, seed, &trial, case.right.as_ref());
            if options.shows_summary {
                println!("\n{}\n", trial.summary);
            }
            seconds += trial.seconds;
            ess += trial.ess.unwrap_or(0.0);
        }
        if row.is_for_timing() {
            println!(
                "  peak memory of this process: {} MB",
                figure(usage::peak_megabytes(), 0)
            );
        }
        if options.has_peers {
            let limit = options.jags_seconds.unwrap_or(row.budget);
            peers::compare(&case, ess / seconds, options.seeds[0], limit)?;
        }
    }
    Ok(())
}

fn print_trial(row: &Row, seed: u64, trial: &Trial, right: Option<&Answer>) {
    let evidence = match right.and_then(|right| trial.evidence_error(right)) {
        Some((error, stated)) => format!("{error:+.2} ± {stated:.2}"),
        None if trial.evidence.is_none() => "refused".into(),
        None => "-".into(),
    };
    let mut faults = trial.faults(right);
    faults.extend((trial.seconds > row.budget).then(|| "time".into()));
    println!(
        "{:<18} {seed:>4} {:>7.1} {:>6} {:>6} {:>8} {:>6} {:>6} {evidence:>15}  {}",
        row.name,
        trial.seconds,
        row.budget,
        figure(trial.ess, 0),
        figure(trial.ess.map(|ess| ess / trial.seconds), 1),
        figure(right.map(|right| trial.estimate.total_variation(right)), 3),
        figure(
            right.and_then(|right| trial.estimate.worst_event_error(right)),
            3
        ),
        listed(&faults),
    );
}
