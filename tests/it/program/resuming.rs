//! Nothing is lost to a signal, a full disk or a damaged file.

use std::fs;

use super::process::{AS_MAIN, Desk, Running, wait_until};

const RUN: &str = "--model parts --seed 3 --threads 2 --warmup 300 --draws 300";
const CHECKPOINT: &str = "run/state/chain-1.checkpoint";

/// Makes the unbroken run, and gives about how often each of its chains ran the model.
fn unbroken(desk: &Desk) -> u64 {
    let finished = desk
        .run(&format!("{RUN} --out unbroken"))
        .gave(0, &["tempering"]);
    finished.number_after("Runs of the model:") / 2
}

fn rows(desk: &Desk, file: &str) -> Vec<String> {
    let text = fs::read_to_string(desk.path(file)).unwrap();
    let start = |line: &str| line.split(',').take(10).collect::<Vec<_>>().join(",");
    text.lines()
        .filter(|line| !line.starts_with('#'))
        .map(start)
        .collect()
}

#[test]
fn a_tempered_run_killed_in_warmup_and_again_later_resumes_exactly() {
    let desk = Desk::new();
    let runs = unbroken(&desk);
    let running = desk.start_crawling(&format!("{RUN} --out run"), runs / 10, CHECKPOINT);
    desk.run(&format!("{RUN} --out run --resume"))
        .gave(2, &["another process"]);
    desk.run(&format!("{RUN} --out run --overwrite"))
        .gave(2, &["another process"]);
    assert_eq!(running.signal("KILL").code, None);
    desk.run("summary run").gave(5, &["warm-up"]);

    let running = desk.start_crawling(
        &format!("{RUN} --out run --resume"),
        runs * 6 / 10,
        CHECKPOINT,
    );
    running.signal("KILL");
    // As if it had died in the middle of a block.
    let log = desk.path("run/state/chain-1.draws");
    fs::write(&log, [fs::read(&log).unwrap(), vec![7; 99]].concat()).unwrap();
    desk.run("--model parts --out run --resume").gave(0, &[]);
    desk.assert_same_run("run", "unbroken");
}

#[test]
#[ignore = "long: run with --ignored"]
fn ctrl_c_keeps_the_finished_draws_and_marks_the_run() {
    let desk = Desk::new();
    let arguments = "--model parts --seed 3 --sampler lmh --threads 2 --draws 20000";
    desk.run(&format!("{arguments} --out unbroken"))
        .gave(0, &[]);
    let running = desk.start_crawling(&format!("{arguments} --out run"), 1000, CHECKPOINT);
    running.signal("INT").gave(
        130,
        &["Interrupted", "--resume", "Warning: The run is incomplete"],
    );
    let kept = rows(&desk, "run/chain-1.csv");
    assert!(kept.len() > 300 && rows(&desk, "unbroken/chain-1.csv").starts_with(&kept));
    for file in ["run/chain-1.csv", "run/run.json"] {
        assert!(
            fs::read_to_string(desk.path(file))
                .unwrap()
                .contains("incomplete")
        );
    }
    desk.run(&format!("{arguments} --out run --resume"))
        .gave(0, &[]);
    desk.assert_same_run("run", "unbroken");
}

#[test]
fn a_request_to_stop_in_warmup_can_be_resumed() {
    let desk = Desk::new();
    let runs = unbroken(&desk);
    let running = desk.start_crawling(&format!("{RUN} --out run"), runs / 20, "run/run.json");
    running
        .signal("TERM")
        .gave(143, &["during warm-up", "seed 3"]);
    desk.run(&format!("{RUN} --out run --resume")).gave(0, &[]);
    desk.assert_same_run("run", "unbroken");
}

/// Starts an endless run from `main`, after the shell command `before`.
#[cfg(target_os = "linux")]
fn start_as_main(desk: &Desk, before: &str) -> Running {
    let mut command = desk.command(&["sh", "-c", &format!("{before}; exec \"$@\""), "sh"], "");
    command.env(AS_MAIN, "sampling");
    let running = Running::start(command);
    wait_until("sampling", || desk.path("sampling").exists());
    running
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_ends_the_process_by_its_signal_unless_that_was_ignored() {
    use std::os::unix::process::ExitStatusExt;

    for (before, expected) in [(":", 2), ("trap '' INT", 15)] {
        let desk = Desk::new();
        let mut running = start_as_main(&desk, before);
        let status = fs::read_to_string(format!("/proc/{}/status", running.id())).unwrap();
        let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
        let is_ignored = u64::from_str_radix(ignored.unwrap().trim(), 16).unwrap() & 2 != 0;
        assert_eq!(is_ignored, expected == 15);
        running.send("INT");
        if is_ignored {
            running.send("TERM");
        }
        // This is what tells a shell to leave its loop.
        let output = running.0.take().unwrap().wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(expected));
        assert!(String::from_utf8_lossy(&output.stderr).contains("Interrupted"));
    }
}

#[test]
fn ctrl_c_is_as_gentle_to_the_second_run_of_a_process() {
    let desk = Desk::new();
    let runs = "--model wide --draws 10; --model parts --sampler lmh --draws 20000 --out run";
    let running = desk.start_crawling(runs, 1000, CHECKPOINT);
    running
        .signal("INT")
        .gave(130, &["Interrupted", "--resume"]);
    assert!(rows(&desk, "run/chain-1.csv").len() > 300);
}

#[test]
#[ignore = "long: run with --ignored"]
fn a_run_to_a_target_resumes_exactly() {
    let desk = Desk::new();
    let arguments = "--model parts --seed 3 --sampler lmh --threads 2 --target-ess 600";
    desk.run(&format!("{arguments} --out unbroken"))
        .gave(0, &[]);
    let limited = format!("{arguments} --out run --time-limit 0.3");
    let output = desk
        .command(&[], &limited)
        .env(super::process::CRAWL_AFTER, "700")
        .output()
        .unwrap();
    super::process::Finished::from(output).gave(0, &["before it met its target"]);
    desk.run(&format!("{arguments} --out run --resume"))
        .gave(0, &[]);
    desk.assert_same_run("run", "unbroken");
}

#[test]
fn resuming_is_refused_with_the_reason_and_changes_nothing() {
    let desk = Desk::new();
    desk.run("--model parts --seed 1 --out run").gave(0, &[]);
    fs::write(desk.path("other.csv"), "y\n0.5\n1.6\n").unwrap();
    let before = desk.files("run");
    for (flags, reason) in [
        ("--seed 2", "seed was 1 and is now 2"),
        ("--warmup 101", "warm-up was 100"),
        ("--chains 3", "number of chains was 2"),
        ("--sampler lmh", "sampler was auto"),
        ("--data other.csv", "the data was"),
        ("--draws 99", "not shortened"),
    ] {
        desk.run(&format!("--model parts --out run --resume {flags}"))
            .gave(2, &[reason]);
        assert!(desk.files("run") == before, "{flags}");
    }
}

#[test]
fn a_full_disk_gives_an_error_and_leaves_what_was_there() {
    let desk = Desk::new();
    let arguments = "--model parts --seed 1 --sampler lmh";
    desk.run(&format!("{arguments} --out run")).gave(0, &[]);
    let before = rows(&desk, "run/chain-1.csv");
    let extension = format!("{arguments} --out run --resume --draws 5000");
    let small_disk = ["sh", "-c", "ulimit -f 200 && exec \"$0\" \"$@\""];
    super::process::Finished::from(desk.command(&small_disk, &extension).output().unwrap())
        .gave(4, &["cannot write"]);
    assert_eq!(rows(&desk, "run/chain-1.csv"), before);

    desk.run(&extension).gave(0, &[]);
    desk.run(&format!("{arguments} --out unbroken --draws 5000"))
        .gave(0, &[]);
    desk.assert_same_run("run", "unbroken");
}

#[test]
fn a_damaged_checkpoint_gives_an_error_and_leaves_what_was_there() {
    let desk = Desk::new();
    desk.run("--model parts --seed 1 --out run").gave(0, &[]);
    let whole = fs::read(desk.path(CHECKPOINT)).unwrap();
    fs::write(desk.path(CHECKPOINT), &whole[..whole.len() / 2]).unwrap();
    let before = desk.files("run");
    let extension = "--model parts --out run --resume --draws 150";
    desk.run(extension)
        .gave(4, &["chain-1.checkpoint is damaged"]);
    desk.run("summary run")
        .gave(4, &["chain-1.checkpoint is damaged"]);
    assert!(desk.files("run") == before);

    // The remedy that the error gives.
    fs::remove_file(desk.path(CHECKPOINT)).unwrap();
    fs::remove_file(desk.path("run/chain-1.csv")).unwrap();
    desk.run(extension).gave(0, &[]);
    desk.run("--model parts --seed 1 --out unbroken --draws 150")
        .gave(0, &[]);
    desk.assert_same_run("run", "unbroken");
}
