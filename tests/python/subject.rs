//! Makes the runs that `check_arviz.py` examines, each with lazyppl's own figures in `expected.json`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;
use lazyppl::{ByLevel, Posterior};
use serde_json::{Map, Value, json};

const DATA: [f64; 10] = [-1.3, -0.2, 0.1, 0.4, 0.8, 1.1, 1.5, 2.2, 2.9, 9.0];

#[model]
fn fixed_size() {
    let mean = sample!(normal(0, 5));
    let noise = sample!(half_normal(2));
    for y in DATA {
        observe!(normal(mean, noise), y);
    }
    let table = [1.0, 2.0].map(|row| [1.0, 10.0, 100.0].map(|column| row * mean + column * noise));
    let sites = Factor::from_iter(["Doña Ana", "=1+1"]);
    record!(
        mean,
        noise,
        by_site = ByLevel::new(&sites, vec![mean + noise, mean - noise]),
        table,
        is_positive = mean > 0.0,
        count = sample!(poisson(noise))
    );
}

/// Counts, and so many that the report's own replicates are thinned.
#[model]
fn many_counts() {
    let rate = sample!(gamma(2, 1));
    for index in 0..150 {
        observe!(poisson(rate), (index * index) % 7);
    }
    record!(λ = rate);
}

#[model]
fn changing_size() {
    let mut terms = Vec::new();
    for _ in 0..=sample!(poisson(1)) {
        terms.push(sample!(normal(0, 1)));
    }
    let sum: Real = terms.iter().copied().sum();
    for y in DATA {
        observe!(normal(sum, 3), y);
    }
    record!(size = terms.len(), sum, terms);
}

fn figures(posterior: &Posterior) -> lazyppl::Result<Value> {
    let (summary, loo) = (posterior.summary(), posterior.saved_loo()?);
    let mut columns = Map::new();
    for row in summary
        .rows()
        .iter()
        .filter(|row| row.presence == 1.0 && !row.name.contains('['))
    {
        let found = row.diagnostics;
        let figures = json!({
            "mean": row.mean,
            "sd": row.sd,
            "r_hat": found.r_hat,
            "ess_bulk": found.ess_bulk,
            "ess_tail": found.ess_tail,
            "mcse_mean": found.mcse_mean,
        });
        columns.insert(row.name.clone(), figures);
    }
    Ok(json!({
        "columns": columns,
        "e_bfmi": summary.e_bfmi(),
        "divergences": summary.divergences(),
        "elpd": loo.elpd(),
        "standard_error": loo.standard_error(),
        "effective_parameters": loo.effective_parameters(),
        "pareto_k": loo.pareto_k(),
    }))
}

fn run(program: Program<()>, out: &Path, flags: &[&str]) -> bool {
    let expected = out.join("expected.json");
    let program = program.afterwards(move |(), posterior| {
        std::fs::write(&expected, figures(posterior)?.to_string()).map_err(lazyppl::Error::input)
    });
    let common = [
        "subject",
        "--seed",
        "1",
        "--out",
        out.to_str().expect("a path in UTF-8"),
    ];
    program.run_with(common.iter().chain(flags)) == ExitCode::SUCCESS
}

fn main() -> ExitCode {
    let out = PathBuf::from(
        std::env::args_os()
            .nth(1)
            .expect("a folder to write the runs to"),
    );
    let fixed = || Program::without_data(fixed_size());
    let succeeded = run(fixed(), &out.join("fixed"), &[])
        && run(
            fixed(),
            &out.join("sticky"),
            &["--sampler", "lmh", "--chains", "3", "--draws", "2001"],
        )
        && run(
            Program::without_data(many_counts()),
            &out.join("counts"),
            &[],
        )
        && run(
            Program::without_data(changing_size()),
            &out.join("changing"),
            &[],
        );
    ExitCode::from(u8::from(!succeeded))
}
