//! The paper's kernels on the paper's experiments.

use crate::examples::{WALK_MEAN, geometric_masses, run_example};

/// The flags of the paper's four kernels with trajectories, given its number of steps for lazy HMC.
fn trajectories(steps: u32) -> [String; 4] {
    [
        ("hmc1", steps),
        ("hmc2", steps),
        ("hmc3", steps),
        ("nuts", 32),
    ]
    .map(|(sampler, steps)| format!("--sampler {sampler} --step-size 0.1 --steps {steps}"))
}

#[test]
#[ignore = "long: run in release mode"]
fn each_kernel_finds_the_geometric_distribution() {
    let runs = trajectories(15).map(|flags| format!("{flags} --draws 1300"));
    let others = [
        "--sampler lmh --redraw 0.5 --draws 10000",
        "--sampler importance --draws 1300",
    ];
    for flags in runs.iter().map(String::as_str).chain(others) {
        let run = run_example(
            "geometric",
            &format!("{flags} --chains 10 --warmup 0 --seed 1"),
        );
        let distance = run.distance("n", &geometric_masses());
        println!("geometric {flags}: distance {distance:.4}");
        assert!(distance <= 0.025, "{flags}: {distance}");
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn each_kernel_finds_where_the_walk_started() {
    let runs = trajectories(5).map(|flags| format!("{flags} --startup 100 --draws 100000"));
    let others = [
        "--sampler lmh --redraw 0.5 --draws 100000",
        "--sampler importance --draws 5000",
        "",
    ];
    for flags in runs.iter().map(String::as_str).chain(others) {
        let run = run_example("random_walk", &format!("{flags} --seed 1"));
        let error = run.row("start").diagnostics.mcse_mean.unwrap();
        println!("walk {flags}: mean {:.4} ± {error:.4}", run.mean("start"));
        assert!(
            error < 0.01 && (run.mean("start") - WALK_MEAN).abs() < 4.0 * error,
            "{flags}"
        );
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn chains_stuck_apart_end_with_a_warning() {
    let run = run_example(
        "mixture",
        "--sampler hmc1 --step-size 0.05 --steps 20 --seed 1",
    );
    let error = run.distance(
        "components",
        &crate::examples::exact("mixture", "components").masses,
    );
    assert!(
        error > 0.1,
        "this run is meant to be stuck, but is off by only {error}"
    );
    assert!(
        !run.posterior.summary().warnings().is_empty(),
        "{}",
        run.printed
    );
    assert!(
        run.printed.to_lowercase().contains("warning"),
        "{}",
        run.printed
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn the_nile_drops_after_1898() {
    let run = run_example("nile", "--seed 1");
    assert!(
        run.printed.contains("after 1898") && run.printed.contains("auto chose"),
        "{}",
        run.printed
    );
    assert!(
        run.posterior.summary().warnings().is_empty(),
        "{}",
        run.printed
    );
    assert!((run.mean("fit.20") - 1094.2).abs() < 4.0 && (run.mean("fit.40") - 848.5).abs() < 4.0);
}
