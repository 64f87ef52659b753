//! No flag, launcher or file system costs a user their draws.

use std::fs;

use super::process::{Desk, Finished, Running, wait_until};

const PARTS: &str = "--model parts --seed 4 --chains 4 --draws 30 --sampler lmh";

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
fn an_unfinished_run_outlives_a_killed_successor_and_then_a_failed_one() {
    let desk = Desk::new();
    let endless = "--model parts --sampler lmh --threads 1 --out run --overwrite";
    let first = format!("{endless} --seed 1 --chains 1 --warmup 0 --draws 1e6");
    drop(desk.start_crawling(&first, 50, "run/state/chain-1.checkpoint"));
    let second = desk.start_crawling(
        &format!("{endless} --warmup 1e6"),
        0,
        "run/state/chain-2.draws",
    );
    drop(second);
    desk.run("summary run").gave(5, &["state/replaced"]);
    desk.run("--model impossible --out run --overwrite")
        .gave(3, &["earlier one is kept"]);
    desk.run("summary run").gave(5, &["1 chain of", "seed 1."]);
}

#[cfg(target_os = "linux")]
#[test]
fn no_sequence_of_overwrites_and_kills_loses_draws() {
    super::process::overwrites::lose_nothing(1, 30);
}

#[test]
fn a_run_that_has_lost_its_state_is_not_resumed_over() {
    let desk = Desk::new();
    desk.run(&format!("{PARTS} --out run")).gave(0, &[]);
    fs::remove_dir_all(desk.path("run/state")).unwrap();
    let before = fs::read(desk.path("run/chain-1.csv")).unwrap();
    desk.run("summary run").gave(4, &["state/ is missing,"]);
    desk.run("--model parts --sampler lmh --draws 50 --out run --resume")
        .gave(2, &["chain-1.checkpoint is missing"]);
    desk.run("summary run")
        .gave(4, &["state/ is missing its checkpoints"]);
    assert_eq!(fs::read(desk.path("run/chain-1.csv")).unwrap(), before);
}

#[test]
fn predictions_are_marked_whenever_the_draws_change() {
    let desk = Desk::new();
    fs::write(desk.path("old.csv"), "x,y\n1,0.3\n2,0.6\n3,0.7\n").unwrap();
    fs::write(desk.path("new.csv"), "x\n1.5\n").unwrap();
    let program = "--model proportion --data old.csv --sampler lmh --seed 1";
    let run = |flags: &str| desk.run(&format!("{program} {flags}"));
    let files =
        || ["csv", "stale.csv"].map(|end| desk.path(&format!("run/predictions.{end}")).exists());
    let (fresh, stale, notice) = ([true, false], [false, true], ["predictions.stale.csv"]);

    run("--warmup 10 --draws 20 --out run --predict new.csv").gave(0, &[]);
    run("--out run --resume").gave(0, &[]);
    desk.run("summary run").gave(0, &[]);
    assert_eq!(files(), fresh);
    for change in [
        "--resume --draws 30",
        "--resume --draws 40 --predict new.csv --predictions other.csv",
        "--warmup 10 --draws 40 --overwrite --chain-id 2",
        "--resume --draws 50 --chain-id 1",
    ] {
        run(&format!("--out run {change}")).gave(0, &notice);
        assert_eq!(files(), stale, "{change}");
        desk.run("--model proportion --data old.csv --from run --predict new.csv")
            .gave(0, &[]);
        assert_eq!(files(), fresh);
    }
    run("--out run --resume --draws 60 --predict new.csv").gave(0, &[]);
    assert_eq!(files(), fresh);

    let endless = format!("{program} --out run --resume --draws 1e7");
    drop(desk.start_crawling(&endless, 0, "run/state/chain-1.checkpoint"));
    assert_eq!(files(), stale);
}

#[test]
fn a_users_own_file_of_predictions_is_left_alone() {
    let desk = Desk::new();
    fs::create_dir(desk.path("run")).unwrap();
    fs::write(desk.path("run/predictions.csv"), "mine").unwrap();
    desk.run("--model impossible --out run").gave(3, &[]);
    for flags in ["--draws 5", "--resume --draws 10", "--overwrite --draws 5"] {
        desk.run(&format!("--model parts --sampler lmh --out run {flags}"))
            .gave(0, &[]);
    }
    assert_eq!(fs::read(desk.path("run/predictions.csv")).unwrap(), b"mine");
}

/// Starts the program with no locks, and waits until it is suspended as it makes a path with `part` in it.
#[cfg(target_os = "linux")]
fn suspend_without_locks(desk: &Desk, part: &str, arguments: &str) -> (Running, String) {
    let (locks, faults) = (desk.library("locks"), desk.library("faults"));
    let no_locks = format!("LD_PRELOAD={locks}:{faults} MOCK=nolock");
    let environment = format!("{no_locks} FAULT=STOP FAULT_PATH={part}");
    let running = Running::start(desk.under(&environment, arguments));
    let status = format!("/proc/{}/status", running.id());
    wait_until("the suspension", || {
        fs::read_to_string(&status).unwrap().contains("(stopped)")
    });
    (running, no_locks)
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "long: run with --ignored"]
fn a_merger_that_loses_its_turn_while_suspended_writes_everything_later() {
    let desk = Desk::new();
    desk.run(&format!("{PARTS} --out alone")).gave(0, &[]);
    desk.run(&format!("{PARTS} --out run --chain-id 1,2,3"))
        .gave(0, &[]);
    let last = format!("{PARTS} --out run --chain-id 4");
    let (merger, no_locks) = suspend_without_locks(&desk, "log_likelihood", &last);
    Finished::from(desk.under(&no_locks, "summary run")).gave(0, &[]);
    merger.signal("CONT").gave(0, &["4 chains of 30 draws"]);
    desk.assert_same_run("run", "alone");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "long: run with --ignored"]
fn a_process_that_wakes_after_its_chain_was_taken_over_changes_nothing() {
    let desk = Desk::new();
    let arguments = format!("{PARTS} --threads 1 --out run --resume");
    let (sleeper, no_locks) = suspend_without_locks(&desk, "chain-2.checkpoint", &arguments);
    Finished::from(desk.under(&no_locks, &arguments)).gave(0, &[]);
    let before = desk.files("run");
    sleeper.signal("CONT").gave(4, &["another took it over"]);
    assert!(desk.files("run") == before);
    desk.run(&format!("{PARTS} --out alone")).gave(0, &[]);
    desk.assert_same_run("run", "alone");
}

#[cfg(target_os = "linux")]
#[test]
fn missing_and_mandatory_locks_lose_no_process() {
    let desk = Desk::new();
    let library = desk.library("locks");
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
    let mandatory = format!("LD_PRELOAD={library} MOCK=mandatory");
    for flags in ["--draws 10", "--resume"] {
        Finished::from(desk.under(&mandatory, &format!("{PARTS} --out locked {flags}")))
            .gave(0, &[]);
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
    // The draws would fit, but not beside their summary, nor in vectors that double.
    #[cfg(target_os = "linux")]
    limited(
        "-v 600000",
        "--model wide --width 100 --sampler lmh --warmup 0 --threads 2 --draws 40000",
    )
    .gave(2, &["MB of memory", "--out"]);
    desk.run("--model parts --draws 1e2 --warmup 1_00 --out run")
        .gave(0, &["100 draws"]);
    desk.run("--model parts --draws 1.500")
        .gave(2, &["whole number"]);
}
