//! The program that the test binary becomes when it starts itself again.

use std::cell::Cell;
use std::process::ExitCode;
use std::time::Duration;
use std::{env, fs, thread};

use lazyppl::cli::{Menu, Program};
use lazyppl::prelude::*;

/// The program's arguments, separated by spaces. A semicolon starts another run in the same process.
pub const ARGUMENTS: &str = "TEST_PROGRAM_ARGUMENTS";

/// After this many runs on a thread the model crawls, so that a test can catch it there.
pub const CRAWL_AFTER: &str = "TEST_PROGRAM_CRAWL_AFTER";

/// If set, the model all but stops where it would crawl.
pub const STALL: &str = "TEST_PROGRAM_STALL";

/// If set, the program is an endless run that `main` starts, and it makes this file once it samples.
pub const AS_MAIN: &str = "TEST_PROGRAM_AS_MAIN";

#[derive(serde::Deserialize)]
struct Row {
    y: f64,
}

fn crawl_if_asked() {
    thread_local! {
        static LEFT: Cell<u64> = Cell::new(env::var(CRAWL_AFTER).map_or(u64::MAX, |runs| runs.parse().unwrap()));
    }
    match LEFT.get() {
        0 if env::var_os(STALL).is_some() => thread::sleep(Duration::from_secs(100)),
        0 => thread::sleep(Duration::from_millis(1)),
        left => LEFT.set(left - 1),
    }
}

#[model]
fn sum_of_parts(rows: &[Row]) {
    crawl_if_asked();
    let count = sample!(poisson(2));
    let parts: Vec<Real> = (0..count).map(|_| sample!(normal(0, 1))).collect();
    for row in rows {
        observe!(normal(parts.iter().copied().sum::<Real>(), 1), row.y);
    }
    record!(count, parts);
}

#[model]
fn level(rows: &[Row]) {
    let level = sample!(normal(0, 1));
    for row in rows {
        observe!(normal(level, 1), row.y);
        record!(fit = level);
    }
}

#[model]
fn wide(width: usize) {
    let x: Vec<Real> = (0..width).map(|_| sample!(normal(0, 1))).collect();
    record!(x);
}

fn menu() -> Menu {
    let data = "y\n0.5\n1.5\n";
    let checked = |rows: Vec<Row>, _: &_| match rows.iter().position(|row| row.y < 0.0) {
        Some(index) => Err(lazyppl::Error::input(format!(
            "row {} is negative",
            index + 1
        ))),
        None => Ok(rows),
    };
    let level = Program::preparing(checked, level)
        .curve("fit", ["Row", "Level"], |rows| {
            (1..).map(f64::from).zip(rows.iter().map(|row| row.y))
        })
        .afterwards(|rows, posterior| {
            println!("{} rows, {} draws", rows.len(), posterior.draws());
            Ok(())
        });
    let defaults = Sampler::new().chains(2).warmup(100).draws(100);
    let impossible = lazyppl::model! { assert!(sample!(uniform(0, 1)) > 2.0, "impossible") };
    super::forecaster::add_to(super::analyst::add_to(Menu::new("model")))
        .program(
            "parts",
            Program::new(sum_of_parts)
                .data("parts.csv", data)
                .defaults(defaults),
        )
        .program("level", level)
        .program(
            "wide",
            Program::from_options(|options| Ok(wide(options.get("width")?)))
                .option("width", 1, "Columns"),
        )
        .program("impossible", Program::without_data(impossible))
}

#[test]
fn the_program() {
    let Ok(arguments) = env::var(ARGUMENTS) else {
        return assert!(format!("{:?}", menu()).contains("impossible"));
    };
    let mut code = ExitCode::SUCCESS;
    if let Ok(file) = env::var(AS_MAIN) {
        let file: &'static str = file.leak();
        let endless = lazyppl::model! {
            fs::write(file, "").unwrap();
            record!(x = sample!(normal(0, 1)));
        };
        let program = Program::without_data(endless)
            .option("exact", "", "The test harness's own flag")
            .defaults(Sampler::new().chains(1).warmup(usize::MAX / 2));
        std::process::exit(i32::from(program.run() != code));
    }
    for run in arguments.split(';') {
        code = menu().run_with(["program"].into_iter().chain(run.split_whitespace()));
    }
    if let Ok(status) = fs::read_to_string("/proc/self/status") {
        status
            .lines()
            .filter(|line| line.starts_with("VmHWM"))
            .for_each(|line| println!("{line}"));
    }
    std::process::exit(
        (0..=255)
            .find(|&number| ExitCode::from(number) == code)
            .unwrap()
            .into(),
    );
}
