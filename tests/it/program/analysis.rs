//! From a file to named effects, held-out scores, predictions and checks.
//!
//! The models are linear and Gaussian with a known noise, so the right answers have a closed form.

use std::fs;
use std::path::Path;

use nalgebra::{DMatrix, DVector};

use super::process::{Desk, Finished};

const NOISE: f64 = 0.7;

#[derive(serde::Deserialize)]
struct Row {
    county: String,
    uranium: Option<f64>,
    log_radon: Option<f64>,
}

fn desk() -> Desk {
    let desk = Desk::new();
    for name in ["radon.csv", "radon_test.csv", "radon_new.csv"] {
        fs::copy(
            Path::new(env!("CARGO_MANIFEST_DIR"))
                .join("examples/data")
                .join(name),
            desk.path(name),
        )
        .unwrap();
    }
    desk
}

fn text(desk: &Desk, name: &str) -> String {
    fs::read_to_string(desk.path(name)).unwrap()
}

/// The exact predictive mean and standard deviation of each row of `name` that has its input, and its response.
fn exact(desk: &Desk, name: &str) -> Vec<(f64, f64, Option<f64>)> {
    let [mut old, mut new] =
        ["radon.csv", name].map(|name| lazyppl::data::read::<Vec<Row>>(desk.path(name)).unwrap());
    old.retain(|row| row.uranium.is_some() && row.log_radon.is_some());
    new.retain(|row| row.uranium.is_some());
    let covariance = |a: &Row, b: &Row| {
        f64::from(a.county == b.county) + a.uranium.unwrap() * b.uranium.unwrap()
    };
    let among_old = DMatrix::from_fn(old.len(), old.len(), |i, j| {
        covariance(&old[i], &old[j]) + f64::from(i == j) * NOISE * NOISE
    });
    let factor = among_old.cholesky().unwrap();
    let weights = factor.solve(&DVector::from_fn(old.len(), |i, _| {
        old[i].log_radon.unwrap() - 1.0
    }));
    let predict = |row: &Row| {
        let across = DVector::from_fn(old.len(), |i, _| covariance(&old[i], row));
        let variance = covariance(row, row) - across.dot(&factor.solve(&across)) + NOISE * NOISE;
        (1.0 + across.dot(&weights), variance.sqrt(), row.log_radon)
    };
    new.iter().map(predict).collect()
}

fn lppd(finished: &Finished) -> f64 {
    let (_, rest) = finished.stdout.split_once("LPPD ").unwrap();
    rest.split(' ').next().unwrap().parse().unwrap()
}

#[test]
#[ignore = "long: run with --ignored"]
fn held_out_and_new_rows_get_their_own_groups_however_the_program_numbers_them() {
    let desk = desk();
    // This county sorts first, and so shifts the numbers of all the others.
    fs::write(
        desk.path("new.csv"),
        text(&desk, "radon_new.csv") + "Aaa,2022-01-01,no,0.5\n",
    )
    .unwrap();
    let term = |&(mean, sd, y): &(f64, f64, Option<f64>)| {
        Some(-0.5 * ((y? - mean) / sd).powi(2) - (sd * std::f64::consts::TAU.sqrt()).ln())
    };
    let right: f64 = exact(&desk, "radon_test.csv").iter().filter_map(term).sum();
    let expected = exact(&desk, "new.csv");
    for model in ["named", "numbered"] {
        let program = format!("--model {model} --data radon.csv");
        let finished = desk
            .run(&format!(
                "{program} --test-data radon_test.csv --predict new.csv --out {model}"
            ))
            .gave(0, &["Wrote 5 predictions"]);
        // Three groups' means are each off by about 0.2 / sqrt(800), and 20 rows see each.
        assert!(
            (lppd(&finished) - right).abs() < 0.5,
            "{} against {right}",
            finished.stdout
        );
        assert!(!finished.stdout.contains("Factor"));
        let table = text(&desk, &format!("{model}/predictions.csv"));
        assert!(table.starts_with("row,mean,sd,q2.5,q5,") && table.lines().count() == 6);
        for (line, (mean, sd, _)) in table.lines().skip(1).zip(&expected) {
            let cells = Vec::from_iter(
                line.split(',')
                    .take(10)
                    .map(|cell| cell.parse::<f64>().unwrap()),
            );
            let errors = [
                (cells[1] - mean) / sd,
                cells[2] / sd - 1.0,
                ((cells[4] - mean) / sd + 1.645) / 2.1,
            ];
            assert!(
                errors
                    .iter()
                    .all(|error| error.abs() < 4.5 / 800_f64.sqrt()),
                "{line}: {mean} {sd}"
            );
        }
        desk.run(&format!(
            "{program} --from {model} --predict new.csv --predictions again.csv"
        ))
        .gave(0, &[]);
        assert_eq!(text(&desk, "again.csv"), table);
    }
    desk.run("--model named --data radon_test.csv --from named --predict new.csv")
        .gave(2, &["the data was"]);
    desk.run("--model named --data radon.csv --predict new.csv --predictions radon.csv")
        .gave(2, &["not replaced"]);
    fs::write(desk.path("bare.csv"), "County,Date\nCook,2022-01-01\n").unwrap();
    desk.run("--model named --data radon.csv --from named --predict bare.csv")
        .gave(2, &["\"uranium\" is missing"]);
}

#[test]
fn a_program_that_scales_by_its_own_rows_is_warned_of() {
    let arguments = "--model pooled --habit centring --data radon.csv --test-data radon_test.csv";
    desk()
        .run(arguments)
        .gave(0, &["Warning:", "radon_test.csv", "scaled"]);
}

#[test]
fn a_response_on_a_bounded_range_is_predicted_and_rows_keep_their_numbers() {
    let desk = Desk::new();
    fs::write(desk.path("old.csv"), "x,y\n1,0.4\n2,0.6\n3,NA\n").unwrap();
    fs::write(desk.path("new.csv"), "x,y\n0,\nNA,\n1,0.5\n").unwrap();
    let parts = ["Notice: 1 of 3 rows", "row,mean", "\n1,0.3", "\n3,0."];
    desk.run("--model proportion --seed 1 --data old.csv --predict new.csv")
        .gave(0, &parts);
    desk.run("--model proportion --data old.csv --read incomplete=refuse")
        .gave(2, &["row 4"]);
    fs::write(desk.path("nan.csv"), "x,y\n1,0.2\n2,NaN\n3,0.4\n").unwrap();
    desk.run("--model proportion --data nan.csv --read missing=-")
        .gave(3, &["NaN", "run 2 of this statement"]);
}

#[test]
fn names_label_every_output_and_stay_text() {
    let desk = desk();
    let name =
        "<i>;=1+1,\"\" and then a name that goes on for much longer than any table has room for";
    fs::write(
        desk.path("odd.csv"),
        text(&desk, "radon.csv").replace("\nCass,", &format!("\n\"{name}\",")),
    )
    .unwrap();
    let mut command = desk.command(&[], "--model named --data odd.csv --out run");
    let finished = Finished::from(command.env("COLUMNS", "80").output().unwrap());
    let finished = finished.gave(
        0,
        &[
            "county[Doña Ana]",
            "Data: odd.csv, 300 rows",
            "R-hat",
            "The answer is",
        ],
    );
    assert!(
        finished
            .stdout
            .lines()
            .all(|line| line.chars().count() <= 80),
        "{}",
        finished.stdout
    );

    let table = text(&desk, "run/summary.csv");
    assert!(
        table.contains("\"county[<i>;'=1+1,\"\" and")
            && table.contains("\"county[Doña Ana]\",\"county.")
    );
    let report = text(&desk, "run/report.html");
    assert!(!report.contains("<i>") && !report.contains("<b>42"));
    let sections = [
        "300 rows, 2",
        "&lt;b&gt;42",
        "<h2>Summary",
        "<h2>Effects",
        ">Doña Ana</text>",
        ">2022-01</text>",
        "Prior predictive",
        "Posterior predictive",
        "Pareto k is",
        "Calibration",
        "<h2>Prior and posterior",
        "<h2>Pairs",
    ];
    sections.iter().fold(0, |from, part| {
        from + report[from..]
            .find(part)
            .unwrap_or_else(|| panic!("no {part}"))
    });
    assert!(
        !report.contains("class=\"mean\""),
        "a fit that leaps about is no curve"
    );
    let labels = fs::read(desk.path("run/posterior.zarr/posterior/county_dim_0/0")).unwrap();
    let labels = String::from_iter(
        labels
            .as_chunks()
            .0
            .iter()
            .filter_map(|&letter| char::from_u32(u32::from_le_bytes(letter))),
    );
    assert!(labels.contains("Doña Ana\0"));

    let posterior = lazyppl::Posterior::load(desk.path("run")).unwrap();
    assert_eq!(
        posterior.column("county[Aitkin]").unwrap(),
        posterior.column("county.2").unwrap()
    );
    fs::remove_file(desk.path("run/report.html")).unwrap();
    desk.run("summary run").gave(0, &["county[Aitkin]"]);
    assert_eq!(text(&desk, "run/report.html"), report);
}

#[test]
fn a_run_that_observes_nothing_warns() {
    let desk = Desk::new();
    fs::write(
        desk.path("typo.csv"),
        "county,date,uranium,log radon (Bq)\na,2020-01-01,1,2\n",
    )
    .unwrap();
    desk.run("--model pooled --data typo.csv").gave(
        0,
        &[
            "Warning: The data have no column \"log_radon\"",
            "log radon (Bq)",
            "observed nothing",
        ],
    );
}

#[test]
#[ignore = "long: run with --ignored"]
fn runs_are_compared_only_on_the_same_responses() {
    let desk = desk();
    for (out, flags) in [
        ("groups", "numbered"),
        ("one", "pooled"),
        ("twice", "pooled --habit doubling"),
    ] {
        desk.run(&format!("--data radon.csv --out {out} --model {flags}"))
            .gave(0, &[]);
    }
    let [groups, one] = ["groups", "one"].map(|name| {
        lazyppl::Posterior::load(desk.path(name))
            .unwrap()
            .saved_loo()
            .unwrap()
    });
    let difference = format!("{:.1}", -groups.compare(&one).unwrap().estimate().abs());
    desk.run("compare one groups")
        .gave(0, &["elpd", &difference, &format!("{:.1}", one.elpd())]);
    desk.run("compare one twice")
        .gave(2, &["different responses"]);

    let size = |name: &str| {
        desk.files("one")
            .iter()
            .filter(|(path, _)| path.starts_with(name))
            .map(|(_, bytes)| bytes.len())
            .sum::<usize>()
    };
    assert!(
        size("state") < size("posterior.zarr/log_likelihood") / 4,
        "the log likelihood is stored once"
    );
    lazyppl::Posterior::load(desk.path("one"))
        .unwrap()
        .save(desk.path("copy"))
        .unwrap();
    assert_eq!(
        lazyppl::Posterior::load(desk.path("copy"))
            .unwrap()
            .saved_loo()
            .unwrap(),
        one
    );
}

#[test]
fn calibration_shows_intervals_that_are_too_narrow() {
    let desk = desk();
    desk.run("--model pooled --habit doubling --data radon.csv --out run")
        .gave(0, &[]);
    let rows: Vec<Row> = lazyppl::data::read(desk.path("radon.csv")).unwrap();
    let points = Vec::from_iter(
        rows.iter()
            .filter_map(|row| Some((row.uranium?, 2.0 * row.log_radon?))),
    );
    let design = DMatrix::from_fn(points.len(), 2, |i, j| [1.0, points[i].0][j]);
    let y = DVector::from_fn(points.len(), |i, _| points[i].1);
    let residuals = &y
        - &design
            * design
                .tr_mul(&design)
                .cholesky()
                .unwrap()
                .solve(&design.tr_mul(&y));
    let inside = residuals
        .iter()
        .filter(|residual| residual.abs() < 1.645 * NOISE)
        .count() as f64
        / points.len() as f64;
    let report = text(&desk, "run/report.html");
    let stated: f64 = report.split_once("the 90% intervals ").unwrap().1[..2]
        .parse()
        .unwrap();
    assert!(
        inside < 0.8 && (stated / 100.0 - inside).abs() < 0.03,
        "{stated} against {inside}"
    );
}
