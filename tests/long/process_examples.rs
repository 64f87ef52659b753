//! Each example of a process recovers what its data was generated from, or a known answer.

use lazyppl::prelude::*;

use crate::examples::{Run, exact, run_example};

const SHORT: &str = "--seed 1 --chains 1 --warmup 300 --draws 500";

/// The `truth` columns of an example's data, row by row.
fn truth(example: &str) -> Vec<f64> {
    let path = format!("{}/examples/data/{example}.csv", env!("CARGO_MANIFEST_DIR"));
    let text = std::fs::read_to_string(path).unwrap();
    let mut rows = text.lines().map(|line| line.split(','));
    let header = rows.next().unwrap();
    let cells = rows.flat_map(|row| row.zip(header.clone()));
    cells
        .filter(|(_, name)| name.starts_with("truth"))
        .map(|(cell, _)| cell.parse().unwrap())
        .collect()
}

/// Asserts that the posterior mean of `columns` is within `tolerance` of the truth, in root mean
/// square. Each tolerance is below the error of the data themselves.
#[track_caller]
fn assert_recovers(run: &Run, example: &str, column: impl Fn(usize) -> String, tolerance: f64) {
    let truth = truth(example);
    let squares = truth
        .iter()
        .enumerate()
        .map(|(i, truth)| (run.mean(&column(i)) - truth).powi(2));
    let error = (squares.sum::<f64>() / truth.len() as f64).sqrt();
    println!("{example}: error {error:.3} in {:.1} s", run.seconds);
    assert!(error < tolerance, "{example}: {error}");
}

fn fit(index: usize) -> String {
    format!("fit.{}", index + 1)
}

fn chance(run: &Run, column: &str, holds: impl Fn(f64) -> bool) -> f64 {
    let draws = run.posterior.column(column).unwrap();
    draws.iter().filter(|&&draw| holds(draw)).count() as f64 / draws.len() as f64
}

#[track_caller]
fn assert_covers(run: &Run, column: &str, truth: f64) {
    let below = chance(run, column, |draw| draw < truth);
    assert!(
        (0.005..0.995).contains(&below),
        "{column} is below {truth} with probability {below}"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn clusters_has_the_exact_posterior_and_evidence() {
    let (run, exact) = (
        run_example("clusters", "--seed 1"),
        exact("clusters", "clusters"),
    );
    let distance = run.distance("clusters", &exact.masses);
    let error = run.posterior.evidence().unwrap().log_evidence() - exact.log_evidence;
    println!(
        "clusters: distance {distance:.3}, log evidence off by {error:.3}, in {:.1} s",
        run.seconds
    );
    assert!(distance < 0.03 && error.abs() < 0.3);
}

#[test]
#[ignore = "long: run in release mode"]
fn a_label_for_each_point_gives_the_same_clusters() -> lazyppl::Result<()> {
    let lines = include_str!("../../examples/data/clusters.csv")
        .lines()
        .skip(1);
    let ys: Vec<f64> = lines.map(|line| line.parse().unwrap()).collect();
    let model = lazyppl::model! {
        let means = sample!(dirichlet_process(1, normal(0, 4))).labelled();
        let mut labels = Vec::with_capacity(ys.len());
        for &y in &ys {
            let (label, mean) = sample!(means);
            observe!(normal(mean, 0.7), y);
            labels.push(label);
        }
        record!(clusters = std::collections::HashSet::<_>::from_iter(labels).len());
    };
    let posterior = Sampler::new().warmup(400).draws(800).seed(1).run(&model)?;
    let (summary, exact) = (posterior.summary(), exact("clusters", "clusters"));
    let found = summary.row("clusters").unwrap();
    let error = found.diagnostics.mcse_mean.unwrap();
    let expected: f64 = exact
        .masses
        .iter()
        .map(|(&count, mass)| count as f64 * mass)
        .sum();
    assert!((found.mean - expected).abs() < 4.0 * error);
    assert!((posterior.evidence()?.log_evidence() - exact.log_evidence).abs() < 0.3);
    Ok(())
}

#[test]
#[ignore = "long: run in release mode"]
fn galaxies_mixes_over_the_number_of_clusters() {
    let run = run_example("galaxies", "--seed 1 --draws 250");
    let r_hat = run.row("clusters").diagnostics.r_hat.unwrap();
    let mean = run.mean("clusters");
    println!(
        "galaxies: R-hat {r_hat:.3}, {mean:.2} clusters, in {:.1} s",
        run.seconds
    );
    assert!(r_hat <= 1.02);
    // tests/python/galaxies_gibbs.py gives 6.71 ± 0.04, and this run's error is about 0.06.
    assert!((mean - 6.71).abs() < 0.29);
}

#[test]
#[ignore = "long: run in release mode"]
fn piecewise_linear_finds_three_lines() {
    let run = run_example("piecewise_linear", SHORT);
    assert_recovers(&run, "piecewise_linear", fit, 0.12);
    assert!(chance(&run, "segments", |count| count == 3.0) > 0.5);
}

#[test]
#[ignore = "long: run in release mode"]
fn gaussian_process_finds_its_function_and_hyperparameters() {
    let run = run_example("gaussian_process", SHORT);
    assert_recovers(&run, "gaussian_process", fit, 0.14);
    for (column, truth) in [("amplitude", 1.0), ("length", 1.5), ("noise", 0.2)] {
        assert_covers(&run, column, truth);
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn jump_diffusion_finds_two_jumps() {
    let run = run_example("jump_diffusion", SHORT);
    assert_recovers(&run, "jump_diffusion", fit, 0.09);
    assert_covers(&run, "volatility", 0.1);
    assert!(chance(&run, "jumps", |count| count == 2.0) > 0.5);
}

#[test]
#[ignore = "long: run in release mode"]
fn relational_finds_the_three_groups() {
    let run = run_example("relational", SHORT);
    for person in 0..12 {
        let column = format!("first_in_group.{}", person + 1);
        assert!(
            chance(&run, &column, |first| first == f64::from(person % 3)) > 0.7,
            "{column}"
        );
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn features_finds_the_three_features() {
    let run = run_example("features", SHORT);
    assert_recovers(
        &run,
        "features",
        |i| format!("fit.{}.{}", i / 4 + 1, i % 4 + 1),
        0.2,
    );
    assert!(chance(&run, "features", |count| count == 3.0) > 0.5);
}

#[test]
#[ignore = "long: run in release mode"]
fn mondrian_finds_the_blocks() {
    assert_recovers(&run_example("mondrian", SHORT), "mondrian", fit, 0.15);
}

#[test]
#[ignore = "long: run in release mode"]
fn program_induction_finds_the_formula() {
    let run = run_example("program_induction", "--seed 1 --chains 1 --draws 2000");
    assert_recovers(&run, "program_induction", fit, 0.16);
    let line = run
        .printed
        .lines()
        .find(|line| line.ends_with("  ((sin(x) * x) + c)"));
    let share: f64 = line
        .unwrap()
        .split_whitespace()
        .next()
        .unwrap()
        .parse()
        .unwrap();
    assert!(share > 0.1, "{}", run.printed);
}
