//! The `changepoints` example finds the changes of a series in any units, order and format.

use std::fs;

use crate::examples::{Run, run_example, run_with_arguments};

/// The likeliest place of each change that was printed.
fn places(run: &Run) -> Vec<f64> {
    let lines = run
        .printed
        .lines()
        .skip_while(|line| !line.contains("after x"));
    let first_words = lines
        .skip(1)
        .map_while(|line| line.split_whitespace().next());
    first_words.map(|word| word.parse().unwrap()).collect()
}

fn file_of(csv: &str) -> tempfile::NamedTempFile {
    let file = tempfile::Builder::new().suffix(".csv").tempfile().unwrap();
    fs::write(&file, csv).unwrap();
    file
}

fn run_on(csv: &str) -> Run {
    let file = file_of(csv);
    run_with_arguments(
        "changepoints",
        &["--seed", "1", "--data", file.path().to_str().unwrap()],
    )
}

#[test]
#[ignore = "long: run in release mode"]
fn it_finds_the_simulated_changes_and_the_noise_without_a_warning() {
    let run = run_example("changepoints", "--seed 1");
    let (found, truth) = (places(&run), [80.0, 170.0, 240.0, 244.0, 310.0]);
    assert_eq!(found.len(), truth.len(), "{}", run.printed);
    let are_near = found
        .iter()
        .zip(truth)
        .all(|(found, truth)| (found - truth).abs() <= 4.0);
    assert!(
        are_near && !run.printed.contains("trend") && run.posterior.summary().warnings().is_empty(),
        "{}",
        run.printed
    );
    // Three standard errors of a spread from 400 points.
    assert!((run.mean("noise") - 4.0).abs() < 0.43, "{}", run.printed);
}

#[test]
#[ignore = "long: run in release mode"]
fn units_order_ties_and_missing_values_do_not_matter() {
    let wiggle = |row: i32| f64::from(row * row).sin() + if row < 20 { 0.0 } else { 8.0 };
    for (start, unit) in [(1.7e12, 1e200), (-15.0, 1e-200)] {
        // Each x comes twice, and 7 has no factor in common with 40.
        let rows = (0..40).map(|k| 7 * k % 40);
        let lines =
            rows.map(|row| format!("{},{:e}\n", start + f64::from(row / 2), unit * wiggle(row)));
        let run = run_on(&format!("x,y\n{start},NA\n{}", String::from_iter(lines)));
        assert_eq!(places(&run), [start + 9.0], "{}", run.printed);
    }
    let run = run_on(&format!("y\n{}{}", "0\n".repeat(15), "1\n".repeat(15)));
    assert_eq!(places(&run), [15.0], "{}", run.printed);
}

#[test]
#[ignore = "long: run in release mode"]
fn a_trend_is_warned_of_and_predictions_are_on_the_scale_of_the_data() {
    let y = |x: i32| 1000.0 + 5.0 * f64::from(x) + 2.0 * f64::from(x * x).sin();
    let line = String::from_iter((0..100).map(|x| format!("{x},{}\n", y(x))));
    let files =
        [format!("x,y\n{line}"), "x\n90\n50\n".into(), String::new()].map(|csv| file_of(&csv));
    let [data, new, out] = files.each_ref().map(|file| file.path().to_str().unwrap());
    let arguments = [
        "--seed",
        "1",
        "--data",
        data,
        "--predict",
        new,
        "--predictions",
        out,
    ];
    let run = run_with_arguments("changepoints", &arguments);
    assert!(
        run.printed.contains("Warning: y has a trend"),
        "{}",
        run.printed
    );
    let table = fs::read_to_string(out).unwrap();
    let means = table
        .lines()
        .skip(1)
        .map(|line| line.split(',').nth(1).unwrap().parse::<f64>().unwrap());
    let errors = Vec::from_iter(
        means
            .zip([1450.0, 1250.0])
            .map(|(mean, line)| (mean - line).abs()),
    );
    // The stairs are a few rows wide, and the line rises by 5 in each.
    assert!(
        errors.len() == 2 && errors.iter().all(|&error| error < 25.0),
        "{table}"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn dates_are_read_and_printed() {
    let row = |month: i32| {
        format!(
            "2021-{month:02}-01,{}\n",
            f64::from(month % 2) / 10.0 + if month > 6 { 5.0 } else { 1.0 }
        )
    };
    let run = run_on(&format!("x,y\n{}", String::from_iter((1..=12).map(row))));
    let (_, table) = run.printed.split_once("after x").unwrap();
    assert!(
        table
            .lines()
            .nth(1)
            .unwrap()
            .trim()
            .starts_with("2021-06-01"),
        "{}",
        run.printed
    );
    assert!(!run.printed.contains("trend"), "{}", run.printed);
}
