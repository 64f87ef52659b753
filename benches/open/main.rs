//! The default sampler on models of no fixed size:
//! `cargo bench --bench open -- [ROW ...] [--seeds 1,2,3] [--draws N] [--warmup N] [--summary]`.

#[path = "../../tests/support/open/mod.rs"]
mod open;
mod options;

use std::process::ExitCode;

use open::Result;
use open::answer::Answer;
use open::rows::Row;
use open::trial::Trial;
use options::Options;

fn figure(value: Option<f64>, decimals: usize) -> String {
    value.map_or("-".into(), |value| format!("{value:.decimals$}"))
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
        if faults.is_empty() {
            "none".into()
        } else {
            faults.join(", ")
        },
    );
}

fn run() -> Result<()> {
    let options = Options::parse(std::env::args().skip(1))?;
    println!(
        "{:<18} seed   CPU s budget    ESS    ESS/s     TV  event  evidence error  warnings and misses",
        "row"
    );
    for row in &options.rows {
        let Some(problem) = row.problem()? else {
            continue;
        };
        let right = Answer::stored(row.name)?;
        for &seed in &options.seeds {
            let trial = Trial::run(&problem, &options.sampler.clone().seed(seed))?;
            print_trial(row, seed, &trial, right.as_ref());
            if options.shows_summary {
                println!("\n{}\n", trial.summary);
            }
        }
    }
    Ok(())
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
