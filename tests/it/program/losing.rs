//! No flag, launcher or file system costs a user their draws.

use std::fs;
use std::process::Command;

use super::process::{Desk, Finished};

const PARTS: &str = "--model parts --seed 4 --chains 4 --draws 30";

fn run_under(desk: &Desk, environment: &str, arguments: &str) -> Finished {
    let pairs = environment
        .split_whitespace()
        .filter_map(|pair| pair.split_once('='));
    desk.command(&[], arguments)
        .envs(pairs)
        .output()
        .unwrap()
        .into()
}

/// Runs the tasks of `sbatch --array=ids`, with the variables that Slurm gives them.
fn submit(desk: &Desk, ids: &[usize], arguments: &str) {
    let (first, last, count) = (ids[0], ids[ids.len() - 1], ids.len());
    for id in ids {
        let array = format!(
            "SLURM_ARRAY_TASK_ID={id} SLURM_ARRAY_TASK_MIN={first} SLURM_ARRAY_TASK_MAX={last} SLURM_ARRAY_TASK_COUNT={count} SLURM_ARRAY_TASK_STEP=1"
        );
        run_under(desk, &array, arguments).gave(0, &[]);
    }
}

#[test]
fn a_run_that_finds_no_start_overwrites_nothing() {
    let desk = Desk::new();
    desk.run(&format!("{PARTS} --out run")).gave(0, &[]);
    let mut before = desk.files("run");
    desk.run("--model impossible --out run --overwrite")
        .gave(3, &["earlier one is kept"]);
    let mut after = desk.files("run");
    for files in [&mut before, &mut after] {
        files.retain(|path, _| path.extension() != Some("lock".as_ref()));
    }
    assert!(before == after);
}

#[test]
fn an_overwritten_run_outlives_a_killed_successor() {
    let desk = Desk::new();
    desk.run(&format!("{PARTS} --out run")).gave(0, &[]);
    let draws = fs::read(desk.path("run/chain-1.csv")).unwrap();
    for seed in [5, 6] {
        let slow = format!("--model parts --seed {seed} --warmup 100000 --out run --overwrite");
        let running = desk.start_crawling(&slow, 0, "run/run.json");
        let has_begun = || {
            fs::read_to_string(desk.path("run/run.json"))
                .is_ok_and(|run| run.contains(&format!("\"seed\": {seed},")))
        };
        while !has_begun() || !desk.path("run/state/figures.cbor").exists() {
            std::thread::yield_now();
        }
        drop(running);
        assert_eq!(
            fs::read(desk.path("run/state/replaced/chain-1.csv")).unwrap(),
            draws
        );
    }
    desk.run("summary run/state/replaced").gave(0, &["seed 4"]);
    desk.run("--model parts --out run --overwrite").gave(0, &[]);
    assert!(!desk.path("run/state/replaced").exists());
}

#[test]
fn a_run_that_has_lost_its_state_is_not_resumed_over() {
    let desk = Desk::new();
    desk.run(&format!("{PARTS} --out run")).gave(0, &[]);
    fs::remove_dir_all(desk.path("run/state")).unwrap();
    let before = fs::read(desk.path("run/chain-1.csv")).unwrap();
    desk.run("--model parts --draws 50 --out run --resume")
        .gave(2, &["chain-1.checkpoint is missing"]);
    assert_eq!(fs::read(desk.path("run/chain-1.csv")).unwrap(), before);
}

#[test]
fn a_resubmitted_task_runs_the_chains_that_it_had() {
    let desk = Desk::new();
    desk.run(&format!("{PARTS} --out alone")).gave(0, &[]);
    for (out, whole, part, chain) in [
        ("ones", &[1, 2, 3, 4][..], &[3][..], 3),
        ("zeros", &[0, 1, 2, 3], &[1, 2], 3),
        ("odd", &[1, 3, 5, 7], &[3], 2),
        ("pair", &[1, 2], &[2], 4),
    ] {
        submit(&desk, whole, &format!("{PARTS} --out {out}"));
        let file = |chain: usize| desk.path(&format!("{out}/state/chain-{chain}.checkpoint"));
        let untouched = fs::metadata(file(1)).unwrap().modified().unwrap();
        fs::remove_file(file(chain)).unwrap();
        submit(&desk, part, &format!("{PARTS} --out {out} --overwrite"));
        assert_eq!(
            fs::metadata(file(1)).unwrap().modified().unwrap(),
            untouched
        );
        desk.assert_same_run(out, "alone");
    }
    for part in [&[2, 4][..], &[3], &[1]] {
        submit(&desk, part, &format!("{PARTS} --out piecemeal"));
    }
    desk.assert_same_run("piecemeal", "alone");
}

#[cfg(target_os = "linux")]
#[test]
fn missing_and_mandatory_locks_lose_no_process() {
    let desk = Desk::new();
    let (source, library) = (
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/files/locks.c"),
        desk.path("locks.so"),
    );
    let built = Command::new("cc")
        .args(["-shared", "-fPIC", source, "-ldl", "-o"])
        .arg(&library)
        .status();
    assert!(built.unwrap().success());
    desk.run(&format!("{PARTS} --out alone")).gave(0, &[]);
    for launch in 0..5 {
        let start = |chain| {
            let mut command = desk.command(
                &[],
                &format!("{PARTS} --out run-{launch} --chain-id {chain}"),
            );
            command
                .env("LD_PRELOAD", &library)
                .env("MOCK", "nolock")
                .spawn()
                .unwrap()
        };
        for child in [1, 2, 3, 4].map(start) {
            Finished::from(child.wait_with_output().unwrap()).gave(0, &[]);
        }
        desk.assert_same_run(&format!("run-{launch}"), "alone");
    }
    let mandatory = format!("LD_PRELOAD={} MOCK=mandatory", library.display());
    for flags in ["--draws 10", "--resume"] {
        run_under(&desk, &mandatory, &format!("{PARTS} --out locked {flags}")).gave(0, &[]);
    }
    desk.assert_same_run("locked", "alone");
}

#[test]
fn sizes_that_cannot_fit_are_refused_at_once() {
    let desk = Desk::new();
    for flags in [
        "--draws 1e13",
        "--draws 1e13 --out run",
        "--sampler smc --particles 4e9",
    ] {
        desk.run(&format!("--model parts {flags}"))
            .gave(2, &["GB of memory"]);
    }
    let limited = |limit: &str, arguments| {
        Finished::from(
            desk.command(
                &["sh", "-c", &format!("ulimit {limit}; exec \"$@\""), "sh"],
                arguments,
            )
            .output()
            .unwrap(),
        )
    };
    limited("-n 64", "--model parts --chains 100 --out run").gave(2, &["open files", "ulimit -n"]);
    #[cfg(target_os = "linux")]
    limited(
        "-v 3000000",
        "--model wide --width 1000 --sampler lmh --warmup 0 --chains 1 --draws 1e6",
    )
    .gave(2, &["GB of memory", "--out"]);
    desk.run("--model parts --draws 1e2 --warmup 1_00 --out run")
        .gave(0, &["100 draws"]);
    desk.run("--model parts --draws 1.500")
        .gave(2, &["whole number"]);
}
