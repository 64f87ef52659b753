//! The paper's experiments, each method beside the exact answer, as a Markdown table.
//!
//! Run with `cargo bench --bench paper`.

#[path = "../tests/support/examples.rs"]
#[allow(dead_code, reason = "the long checks use the rest")]
mod examples;

use examples::{Exact, WALK_MEAN, exact, geometric_masses, run_example};

struct Experiment {
    example: &'static str,
    data: &'static str,
    column: &'static str,
    exact: Exact,
    /// The paper's flags for lazy HMC, lazyNUTS and lazyLMH.
    flags: [&'static str; 3],
}

fn experiments() -> [Experiment; 6] {
    let steps = [
        "--step-size 0.01 --steps 30 --warmup 1000 --draws 1000",
        "--step-size 0.01 --steps 32 --warmup 1000 --draws 1000",
        "--warmup 20000 --draws 20000",
    ];
    let known = |masses, log_evidence| Exact {
        masses,
        log_evidence,
        lppd: None,
    };
    [
        Experiment {
            example: "geometric",
            data: "",
            column: "n",
            exact: known(geometric_masses(), 0.0),
            flags: [
                "--step-size 0.1 --steps 15 --warmup 0 --draws 1300",
                "--step-size 0.1 --steps 32 --warmup 0 --draws 1300",
                "--warmup 0 --draws 10000",
            ],
        },
        Experiment {
            example: "random_walk",
            data: "",
            column: "start",
            exact: known([].into(), -2.20054),
            flags: [
                "--step-size 0.1 --steps 5 --startup 100 --warmup 360 --draws 1040",
                "--step-size 0.1 --steps 32 --startup 100 --warmup 360 --draws 1040",
                "--warmup 4000 --draws 16000",
            ],
        },
        Experiment {
            example: "mixture",
            data: "--test-data examples/data/mixture_test.csv",
            column: "components",
            exact: exact("mixture", "components"),
            flags: [
                "--step-size 0.05 --steps 20 --warmup 400 --draws 1600",
                "--step-size 0.1 --steps 32 --warmup 400 --draws 1600",
                "--warmup 8000 --draws 32000",
            ],
        },
        Experiment {
            example: "polynomial",
            data: "--test-data examples/data/polynomial_test.csv",
            column: "degree",
            exact: exact("polynomial", "degree"),
            flags: [
                "--step-size 0.005 --steps 64 --warmup 1500 --draws 1500",
                "--step-size 0.005 --steps 64 --warmup 1500 --draws 1500",
                "--warmup 500000 --draws 20000",
            ],
        },
        Experiment {
            example: "step_regression",
            data: "",
            column: "segments",
            exact: exact("step", "segments"),
            flags: steps,
        },
        Experiment {
            example: "step_regression",
            data: "--data examples/data/step_six.csv",
            column: "segments",
            exact: exact("step_six", "segments"),
            flags: steps,
        },
    ]
}

fn main() {
    let shown = |figure: Option<f64>, digits: usize| {
        figure.map_or(String::new(), |figure| format!("{figure:.digits$}"))
    };
    println!("| Model | Method | Mean | Distance | Test LPPD | Log evidence | Seconds | Warns |");
    println!("|---|---|---|---|---|---|---|---|");
    for Experiment {
        example,
        data,
        column,
        exact,
        flags: [hmc, nuts, lmh],
    } in experiments()
    {
        let is_discrete = !exact.masses.is_empty();
        let mean = if is_discrete {
            exact.masses.iter().map(|(&k, mass)| k as f64 * mass).sum()
        } else {
            WALK_MEAN
        };
        let title = if data.contains("six") {
            "six-point steps"
        } else {
            example
        };
        println!(
            "| **{title}** (`{column}`) | exact | {mean:.3} | | {} | {:.3} | | |",
            shown(exact.lppd, 2),
            exact.log_evidence
        );
        let methods = [
            ("hmc1", hmc),
            ("hmc2", hmc),
            ("hmc3", hmc),
            ("nuts", nuts),
            ("lmh", lmh),
        ];
        let papers = methods.map(|(method, flags)| {
            let redraw = if method == "lmh" { "--redraw 0.5" } else { "" };
            (method, format!("{flags} {redraw} --chains 10"))
        });
        let others = [
            ("importance", "--particles 250 --warmup 10"),
            ("smc", "--warmup 0 --draws 2000"),
            ("auto", ""),
        ];
        for (method, flags) in papers
            .into_iter()
            .chain(others.map(|(method, flags)| (method, flags.into())))
        {
            let run = run_example(
                example,
                &format!("--sampler {method} {flags} {data} --seed 1"),
            );
            println!(
                "| | {method} | {:.3} | {} | {} | {} | {:.1} | {} |",
                run.mean(column),
                shown(is_discrete.then(|| run.distance(column, &exact.masses)), 3),
                shown(run.lppd(), 2),
                run.posterior
                    .evidence()
                    .map_or(String::new(), |evidence| evidence.to_string()),
                run.seconds,
                if run.posterior.summary().warnings().is_empty() {
                    ""
                } else {
                    "yes"
                },
            );
        }
    }
}
