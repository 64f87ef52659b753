//! Programs under Open MPI, under random kills, and at sizes that test their memory.

#[path = "../support/process/mod.rs"]
#[allow(dead_code, reason = "the quick tests use the rest")]
mod process;

use std::process::Command;
use std::time::Instant;

use rand::{RngExt, SeedableRng};

use process::{Desk, Finished, Running};

#[test]
#[ignore = "long: run in release mode"]
fn a_run_under_mpirun_equals_the_one_machine_run() {
    if Command::new("mpirun").arg("--version").output().is_err() {
        assert!(
            std::env::var("CI").as_deref() != Ok("true"),
            "CI needs mpirun, from Open MPI"
        );
        return eprintln!("skipped: mpirun is not installed");
    }
    let desk = Desk::new();
    let arguments = "--model parts --seed 8 --chains 5 --draws 500";
    let mut mpirun = desk.command(
        &["mpirun", "--oversubscribe", "-n", "3"],
        &format!("{arguments} --out shared"),
    );
    mpirun
        .env("OMPI_ALLOW_RUN_AS_ROOT", "1")
        .env("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1");
    mpirun
        .env("OMPI_MCA_oob_tcp_if_include", "lo")
        .env("PRTE_MCA_oob_tcp_if_include", "lo");
    Finished::from(mpirun.output().unwrap()).gave(0, &["Finished chain", "5 chains of 500 draws"]);
    desk.run("summary shared").gave(0, &[]);
    desk.run(&format!("{arguments} --out alone")).gave(0, &[]);
    desk.assert_same_run("shared", "alone");
}

#[test]
#[ignore = "long: run in release mode"]
fn runs_killed_at_random_moments_resume_exactly() {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    // The first spends its time in tempering, the others in writing and in starting up.
    for flags in [
        "--warmup 15000 --draws 15000",
        "--sampler lmh --draws 150000",
        "--draws 10",
    ] {
        let (desk, started) = (Desk::new(), Instant::now());
        let arguments = format!("--model parts --seed 9 {flags}");
        desk.run(&format!("{arguments} --out unbroken"))
            .gave(0, &[]);
        let (whole, resume) = (started.elapsed(), format!("{arguments} --out run --resume"));
        for _ in 0..8 {
            let running = Running(Some(desk.command(&[], &resume).spawn().unwrap()));
            std::thread::sleep(whole.mul_f64(rng.random_range(0.0..0.7)));
            let finished = running.signal("KILL");
            assert!(
                matches!(finished.code, None | Some(0)),
                "{}",
                finished.stderr
            );
        }
        desk.run(&resume).gave(0, &[]);
        desk.assert_same_run("run", "unbroken");
    }
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "long: run in release mode"]
fn no_long_sequence_of_overwrites_and_kills_loses_draws() {
    (100..108).for_each(|seed| process::overwrites::lose_nothing(seed, 80));
}

#[cfg(target_os = "linux")]
fn peak_megabytes(arguments: &str) -> u64 {
    let megabytes = Desk::new()
        .run(arguments)
        .gave(0, &[])
        .number_after("VmHWM:")
        / 1000;
    println!("{megabytes} MB for {arguments}");
    megabytes
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "long: run in release mode"]
fn ten_million_draws_are_summarised_from_disk() {
    // In memory, the draws alone would take 1,040 MB.
    let arguments = "--model wide --seed 1 --sampler lmh --redraw 1 --draws 2500000 --out run";
    assert!(peak_megabytes(arguments) < 600);
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "long: run in release mode"]
fn ten_thousand_parameters_fit_in_memory_with_their_seeds() {
    // The values and the seeds are 640 MB.
    assert!(peak_megabytes("--model wide --width 10000 --seed 1 --sampler lmh --warmup 0") < 800);
}

#[test]
#[ignore = "long: run in release mode"]
fn a_huge_log_likelihood_is_saved_only_on_request() {
    let desk = Desk::new();
    std::fs::write(
        desk.path("y.csv"),
        "y\n".to_owned() + &"1\n2\n".repeat(5_001),
    )
    .unwrap();
    let arguments = "--model parts --data y.csv --sampler lmh --chains 1 --draws 2500 --out run";
    let saved = desk.path("run/posterior.zarr/log_likelihood");
    desk.run(arguments).gave(0, &["--log-likelihood always"]);
    assert!(!saved.exists());
    desk.run(&format!("{arguments} --resume --log-likelihood always"))
        .gave(0, &[]);
    assert!(saved.exists());
}
