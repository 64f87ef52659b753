//! The default sampler on each posterior of fixed size: speed, accuracy and warnings.

use lazyppl::prelude::*;

use crate::posteriors::{FIRST, Form, LATER, Model, Reference, with_model};
use crate::{Result, cpu_seconds};

pub fn form_named(name: &str) -> Option<Form> {
    match name {
        "example" => Some(Form::Example),
        "as-written" => Some(Form::AsWritten),
        _ => None,
    }
}

/// A run at the default settings on one thread, and its CPU seconds.
pub fn timed(model: Model<'_>, seed: u64) -> Result<(Posterior, f64)> {
    let start = cpu_seconds();
    let posterior = Sampler::new().threads(1).seed(seed).run(&model)?;
    Ok((posterior, cpu_seconds() - start))
}

/// Each argument is a number of seeds, a form or a posterior's name.
pub fn run(arguments: &[&str]) -> Result<()> {
    let (mut seeds, mut forms, mut names) = (5, vec![Form::AsWritten, Form::Example], Vec::new());
    for &argument in arguments {
        match (argument.parse(), form_named(argument)) {
            (Ok(count @ 1..), _) => seeds = count,
            (_, Some(form)) => forms = vec![form],
            _ => names.push(argument),
        }
    }
    if names.is_empty() {
        names.extend(FIRST.into_iter().chain(LATER));
    }
    println!(
        "| Posterior | Form | Seconds | µs a gradient | Least ESS | Gradients each | ESS a second | Worst mean | Warned |"
    );
    println!("|---|---|{}", "--:|".repeat(7));
    for name in names {
        let Some(reference) = Reference::of(name) else {
            continue;
        };
        for &form in &forms[if FIRST.contains(&name) {
            forms.len() - 1
        } else {
            0
        }..]
        {
            let cells = with_model(name, form, &reference.file, |model| {
                measure(model, &reference, seeds)
            })??;
            println!("| {name} | {form:?} | {cells} |");
        }
    }
    Ok(())
}

/// Medians over the seeds, but for the worst error and the count of runs with a warning.
fn measure(model: Model<'_>, reference: &Reference, seeds: u64) -> Result<String> {
    let (mut runs, mut worst, mut warned) = (Vec::new(), 0.0_f64, 0);
    for seed in 1..=seeds {
        let (posterior, seconds) = timed(model, seed)?;
        let (summary, gradients) = (posterior.summary(), posterior.gradients() as f64);
        let sizes = summary
            .rows()
            .iter()
            .filter_map(|row| row.diagnostics.ess_bulk);
        let least = sizes.fold(f64::INFINITY, f64::min);
        runs.push([
            seconds,
            1e6 * seconds / gradients,
            least,
            gradients / least,
            least / seconds,
        ]);
        worst = worst.max(reference.errors(&summary)[0]);
        warned += usize::from(!summary.warnings().is_empty());
        for warning in summary.warnings() {
            eprintln!("  seed {seed}: {:.130}", warning.to_string());
        }
    }
    let [seconds, each, least, cost, speed] = std::array::from_fn(|column| {
        runs.sort_by(|a, b| a[column].total_cmp(&b[column]));
        runs[runs.len() / 2][column]
    });
    Ok(format!(
        "{seconds:.3} | {each:.2} | {least:.0} | {cost:.1} | {speed:.0} | {worst:.3} | {warned} of {seeds}"
    ))
}
