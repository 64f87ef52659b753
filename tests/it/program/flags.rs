//! Flags, data, output files and exit codes.

use std::fs::{self, File};
use std::process::ExitCode;

use lazyppl::cli::{Menu, Program};
use lazyppl::prelude::*;

use super::process::Desk;

#[test]
fn a_piped_run_is_quiet_and_prints_and_stores_its_seed() {
    let desk = Desk::new();
    let first = desk
        .run("--model parts --out first")
        .gave(0, &["Probabilities of count", "Log evidence"]);
    assert_eq!(first.stderr, "");
    let seed = first.number_after("; seed ");
    assert!(
        fs::read_to_string(desk.path("first/run.json"))
            .unwrap()
            .contains(&format!("\"seed\": {seed},"))
    );
    desk.run(&format!(
        "--model parts --out again --seed {seed} --threads 1"
    ))
    .gave(0, &[]);
    desk.assert_same_run("first", "again");
    for name in [
        "chain-2.csv",
        "summary.txt",
        "report.html",
        "posterior.zarr/log_likelihood",
    ] {
        assert!(desk.path("first").join(name).exists(), "{name}");
    }
}

#[test]
fn every_sampler_runs_by_name() {
    let desk = Desk::new();
    for (flags, method) in [
        ("auto", "auto chose"),
        ("hmc1 --step-size 0.2 --steps 3 --startup 5", "HMC1"),
        ("hmc2", "HMC2"),
        ("hmc3", "HMC3"),
        ("nuts --step-size 0.2 --steps 5", "NUTS"),
        ("nuts", "adaptive"),
        ("adaptive-nuts --target-acceptance 0.9", "adaptive"),
        ("lmh --redraw 0.5", "LMH"),
        ("importance --particles 7", "7 particles"),
        ("tempering", "tempering"),
        ("smc --particles 30", "30 particles"),
    ] {
        desk.run(&format!(
            "--model parts --seed 1 --warmup 30 --draws 30 --sampler {flags}"
        ))
        .gave(0, &[method]);
    }
}

#[test]
fn bad_input_exits_with_2_and_makes_no_folder() {
    let desk = Desk::new();
    fs::write(desk.path("text.csv"), "y\n1\nlots\n").unwrap();
    fs::write(desk.path("negative.csv"), "y\n1\n-1\n").unwrap();
    for (arguments, cause) in [
        ("--seed 1", "--model"),
        ("--model parts --chains 0", "number of chains"),
        ("--model parts --draws -5", "--draws"),
        ("--model parts --step-size 0.1", "would ignore --step-size"),
        (
            "--model parts --sampler lmh --steps 3",
            "would ignore --steps",
        ),
        (
            "--model parts --sampler nuts --startup 3",
            "without --step-size",
        ),
        ("--model parts --sampler hmc1 --step-size NaN", "above 0"),
        ("--model parts --time-limit soon", "--time-limit"),
        ("--model parts --chain-id 3", "only 2 chains"),
        ("--model parts --chain-id 1 --target-ess 100", "one process"),
        ("--model parts --width 3", "would ignore --width"),
        ("--model parts --data absent.csv", "absent.csv"),
        ("--model parts --data text.csv", "lots"),
        ("--model level", "needs --data"),
        (
            "--model level --data negative.csv",
            "negative.csv: row 2 is negative",
        ),
        ("--model wide --width broad", "'broad' for --width"),
        ("--model wide --data text.csv", "takes no data"),
    ] {
        desk.run(&format!("{arguments} --out run"))
            .gave(2, &[cause]);
        assert!(!desk.path("run").exists(), "{arguments}");
    }
    desk.run("summary run").gave(2, &["no saved run"]);
    desk.run("--model parts --out text.csv")
        .gave(2, &["is a file"]);
    desk.run("--help")
        .gave(0, &["--sampler", "--width", "Exit codes", "summary"]);
}

#[test]
fn failed_sampling_exits_with_3_and_does_not_block_the_next_try() {
    let desk = Desk::new();
    desk.run("--model impossible --seed 5 --out run")
        .gave(3, &["chain 1", "seed 5", "impossible"]);
    desk.run("--model wide --draws 10 --out run").gave(0, &[]);
}

#[test]
fn data_comes_from_standard_input_and_extras_come_before_the_warnings() {
    let desk = Desk::new();
    fs::write(desk.path("data.csv"), "y\n1\n2\n3\n").unwrap();
    let mut command = desk.command(
        &[],
        "--model level --data - --test-data data.csv --draws 20 --out run",
    );
    let output = command
        .stdin(File::open(desk.path("data.csv")).unwrap())
        .output()
        .unwrap();
    let text = super::process::Finished::from(output)
        .gave(0, &["on 3 observations"])
        .stdout;
    assert!(text.find("3 rows, 20 draws").unwrap() < text.find("Warning").unwrap());
}

#[test]
fn the_log_likelihood_is_left_out_when_it_is_unwanted() {
    let desk = Desk::new();
    let arguments = "--model parts --seed 1 --sampler lmh --chains 1";
    desk.run(&format!("{arguments} --out kept")).gave(0, &[]);
    desk.run(&format!("{arguments} --out never --log-likelihood never"))
        .gave(0, &[]);
    assert!(!desk.path("never/posterior.zarr/log_likelihood").exists());
    let densities = |name| {
        lazyppl::Posterior::load(desk.path(name))
            .unwrap()
            .column("lp__")
            .unwrap()
    };
    assert_eq!(densities("kept"), densities("never"));
    desk.run(&format!("{arguments} --out never --resume"))
        .gave(0, &[]);
    desk.assert_same_run("never", "kept");
}

#[test]
fn an_earlier_run_is_replaced_only_on_request() {
    let desk = Desk::new();
    desk.run("--model parts --seed 1 --chains 3 --out run")
        .gave(0, &[]);
    fs::write(desk.path("run/notes.txt"), "mine").unwrap();
    let before = desk.files("run");
    desk.run("--model parts --seed 2 --out run")
        .gave(2, &["--overwrite", "--resume"]);
    desk.run("--model parts --out run --overwrite --data absent.csv")
        .gave(2, &[]);
    assert!(desk.files("run") == before);

    desk.run("--model parts --seed 2 --out run --overwrite")
        .gave(0, &[]);
    fs::remove_file(desk.path("run/notes.txt")).expect("other files are left alone");
    desk.run("--model parts --seed 2 --out fresh").gave(0, &[]);
    desk.assert_same_run("run", "fresh");

    fs::remove_file(desk.path("run/run.json")).unwrap();
    desk.run("--model parts --out run --resume")
        .gave(2, &["chain-1.csv"]);
}

#[test]
fn a_menu_that_cannot_be_told_apart_is_bad_input() {
    let coin = || Program::without_data(lazyppl::model! { sample!(bernoulli(0.5)) });
    let code = |flag: &str, names: &[&str]| {
        let add = |menu: Menu, name: &&str| menu.program(*name, coin());
        names
            .iter()
            .fold(Menu::new(flag), add)
            .run_with(["games", "--help"])
    };
    assert_eq!(code("game", &["one", "two"]), ExitCode::SUCCESS);
    for (flag, names) in [
        ("game", &["one", "one"][..]),
        ("game", &[]),
        ("seed", &["one"]),
    ] {
        assert_eq!(code(flag, names), ExitCode::from(2), "{flag} {names:?}");
    }
}

#[test]
fn a_programs_own_flag_wins_over_a_newer_usual_one() {
    let prepare = |values: Vec<f64>, options: &lazyppl::cli::Options| {
        assert_eq!(
            (options.get("from"), options.get("predict")),
            (Ok(3), Ok(true))
        );
        Ok(values)
    };
    let model = |values: &'static [f64]| lazyppl::model! { observe!(normal(sample!(normal(0, 1)), 1), values) };
    let program = Program::preparing(prepare, model)
        .data("y", "1\n2")
        .option("from", 0, "")
        .option("predict", false, "");
    let arguments = "own --from 3 --predict true --warmup 10 --draws 10".split(' ');
    assert_eq!(program.run_with(arguments), ExitCode::SUCCESS);
}
