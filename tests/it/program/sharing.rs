//! One run, shared among processes.

use std::fs;

use super::process::{Desk, Finished, Running};

const RUN: &str = "--model parts --seed 4 --sampler lmh --threads 1 --warmup 5";

/// The variables that Slurm gives a task of `sbatch --array=ids`.
fn task(id: usize, ids: &[usize]) -> String {
    let (first, last) = (ids.iter().min().unwrap(), ids.iter().max().unwrap());
    format!(
        "SLURM_ARRAY_TASK_ID={id} SLURM_ARRAY_TASK_MIN={first} SLURM_ARRAY_TASK_MAX={last} SLURM_ARRAY_TASK_COUNT={} SLURM_ARRAY_TASK_STEP=1",
        ids.len()
    )
}

/// Runs a process in each environment, so many `at_once`, and gives the chains that they say they finished.
/// The one that merges the run names none.
fn launch(desk: &Desk, environments: &[String], at_once: usize, arguments: &str) -> Vec<usize> {
    let mut chains = Vec::new();
    for batch in environments.chunks(at_once) {
        let start = |environment: &String| Running::start(desk.under(environment, arguments));
        for running in Vec::from_iter(batch.iter().map(start)) {
            let output = running.finish().gave(0, &[]).stdout;
            let lists = output.split("Finished chain").skip(1);
            let words = lists.flat_map(|list| list.split_once(" of ").unwrap().0.split([' ', ',']));
            chains.extend(words.filter_map(|word| word.parse::<usize>().ok()));
        }
    }
    chains.sort_unstable();
    assert!(
        chains.is_sorted_by(|a, b| a < b),
        "a chain ran twice: {chains:?}"
    );
    chains
}

fn submit(desk: &Desk, ids: &[usize], at_once: usize, arguments: &str) -> Vec<usize> {
    let tasks = Vec::from_iter(ids.iter().map(|&id| task(id, ids)));
    launch(desk, &tasks, at_once, arguments)
}

/// A desk with the one-machine runs `10` and `20`, of so many draws.
fn desk_with_runs(chains: usize) -> (Desk, String) {
    let (desk, run) = (Desk::new(), format!("{RUN} --chains {chains}"));
    for draws in [10, 20] {
        desk.run(&format!("{run} --draws {draws} --out {draws}"))
            .gave(0, &[]);
    }
    (desk, run)
}

#[test]
fn any_array_runs_each_chain_once_and_any_other_extends_them_all() {
    let cases: [(usize, usize, [&[usize]; 2]); 4] = [
        (8, 1, [&[1, 2, 5], &[30, 10]]),
        (4, 4, [&[0, 2, 3, 4], &[3]]),
        (4, 1, [&[3], &[1, 4, 7]]),
        (2, 2, [&[100, 1, 101, 102], &[0, 2, 3]]),
    ];
    for (chains, at_once, [first, next]) in cases {
        let (desk, run) = desk_with_runs(chains);
        submit(
            &desk,
            first,
            at_once,
            &format!("{run} --draws 10 --out run"),
        );
        desk.assert_same_run("run", "10");
        submit(
            &desk,
            next,
            at_once,
            &format!("{run} --draws 20 --out run --resume"),
        );
        desk.assert_same_run("run", "20");
    }
}

#[test]
fn a_small_array_extends_a_run_from_one_machine_in_equal_shares() {
    let (desk, run) = desk_with_runs(4);
    let refused = desk.under(&task(1, &[1, 2]), &format!("{run} --draws 10 --out 10"));
    Finished::from(refused).gave(2, &["never overwritten unasked"]);
    let first = submit(
        &desk,
        &[1, 2],
        1,
        &format!("{run} --draws 20 --out 10 --resume"),
    );
    assert_eq!(first, [1, 3]);
    desk.assert_same_run("10", "20");
}

#[test]
fn a_task_that_is_submitted_again_overwrites_the_chains_that_it_had() {
    let (desk, run) = desk_with_runs(4);
    for (out, whole, part, chain) in [
        ("ones", &[1, 2, 3, 4][..], &[3][..], 3),
        ("zeros", &[0, 1, 2, 3], &[1, 2], 3),
        ("odd", &[1, 3, 5, 7], &[3], 2),
        ("pair", &[1, 2], &[2], 4),
    ] {
        let arguments = format!("{run} --draws 10 --out {out}");
        submit(&desk, whole, 1, &arguments);
        let file = |chain: usize| desk.path(&format!("{out}/state/chain-{chain}.checkpoint"));
        let untouched = || fs::metadata(file(1)).unwrap().modified().unwrap();
        let before = untouched();
        fs::remove_file(file(chain)).unwrap();
        submit(&desk, part, 1, &format!("{arguments} --overwrite"));
        assert_eq!(untouched(), before);
        desk.assert_same_run(out, "10");
    }
    for part in [&[2, 4][..], &[3], &[1]] {
        submit(&desk, part, 1, &format!("{run} --draws 10 --out piecemeal"));
    }
    desk.assert_same_run("piecemeal", "10");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "long: run with --ignored"]
fn a_task_keeps_its_chains_while_it_lives_and_no_longer_with_locks_or_without() {
    let (desk, run) = desk_with_runs(4);
    let locks = desk.library("locks");
    for mock in ["none", "nolock"] {
        let arguments = format!("{run} --draws 10 --out {mock} --resume");
        let under = |id, ids| format!("{} LD_PRELOAD={locks} MOCK={mock}", task(id, ids));
        let mut stuck = desk.under(&under(1, &[1, 2]), &arguments);
        stuck.env(super::process::STALL, "1");
        let stuck = desk.crawl(stuck, 0, &format!("{mock}/state/figures.cbor"));
        assert_eq!(launch(&desk, &[under(7, &[7])], 1, &arguments), [2, 4]);
        Finished::from(desk.under(&under(1, &[1, 2]), &arguments)).gave(2, &["another process"]);
        let longer = format!("{run} --draws 20 --out {mock} --resume");
        Finished::from(desk.under(&under(8, &[8]), &longer)).gave(2, &["another process"]);
        drop(stuck);
        assert_eq!(launch(&desk, &[under(3, &[3, 4])], 1, &arguments), [1]);
        launch(&desk, &[under(4, &[3, 4])], 1, &arguments);
        desk.assert_same_run(mock, "10");
    }
}

#[test]
fn ranks_that_cannot_know_their_number_run_each_chain_once() {
    let (desk, run) = desk_with_runs(5);
    let hydra = |rank| format!("PMI_ID={rank} PMI_PORT=node:1 MPI_LOCALNRANKS=1");
    // A script in a step that was started from a shell of `srun --pty`, or else in that shell itself.
    let wrapped = |rank| {
        format!(
            "SLURM_JOB_ID=9 SLURM_STEP_ID=1 SLURM_PTY_PORT=1 SLURM_TASK_PID=0 SLURM_STEP_NUM_TASKS=2 SLURM_PROCID={rank}"
        )
    };
    for (out, ranks, at_once) in [
        ("hydra", [0, 1, 2].map(hydra).to_vec(), 3),
        ("late", [1, 0].map(hydra).to_vec(), 1),
        ("step", [0, 1].map(wrapped).to_vec(), 2),
        ("slow", [0, 1].map(wrapped).to_vec(), 1),
        ("shell", vec![wrapped(0)], 1),
    ] {
        launch(
            &desk,
            &ranks,
            at_once,
            &format!("{run} --draws 10 --out {out}"),
        );
        desk.assert_same_run(out, "10");
        launch(
            &desk,
            &ranks[..1],
            1,
            &format!("{run} --draws 20 --out {out} --resume"),
        );
        desk.assert_same_run(out, "20");
    }
}

#[test]
fn chains_run_by_hand_merge_into_the_one_machine_run() {
    let desk = Desk::new();
    let arguments = "--model parts --seed 4 --chains 3";
    desk.run(&format!("{arguments} --out alone")).gave(0, &[]);
    desk.run(&format!("{arguments} --out shared --chain-id 3,1"))
        .gave(0, &["chains 1 and 3 of 3"]);
    desk.run("summary shared").gave(5, &["chain 2 is missing"]);

    desk.run(&format!("{arguments} --out shared --chain-id 1"))
        .gave(2, &["chain-1.csv"]);
    desk.run(&format!("{arguments} --out shared --chain-id 2 --draws 7"))
        .gave(2, &["draws was 100"]);
    desk.run(&format!("{arguments} --chain-id 2"))
        .gave(2, &["needs --out"]);

    desk.run(&format!("{arguments} --out shared --chain-id 2"))
        .gave(0, &["3 chains of 100 draws"]);
    desk.assert_same_run("shared", "alone");
    desk.run("summary --out shared")
        .gave(0, &["3 chains of 100 draws"]);
    desk.assert_same_run("shared", "alone");
}

#[test]
fn slurm_tasks_agree_on_a_seed_and_extend_their_run_together() {
    let desk = Desk::new();
    let srun = |tasks: usize, arguments: &str| {
        let start = |rank: usize| {
            let mut command = desk.command(&[], arguments);
            command.env("SLURM_JOB_ID", "1").env("SLURM_STEP_ID", "0");
            command
                .env("SLURM_PROCID", rank.to_string())
                .env("SLURM_NTASKS", tasks.to_string());
            command.spawn().unwrap()
        };
        for child in (0..tasks).map(start).collect::<Vec<_>>() {
            Finished::from(child.wait_with_output().unwrap()).gave(0, &[]);
        }
    };
    srun(2, "--model parts --chains 3 --draws 40 --out shared");
    srun(4, "--model parts --draws 80 --out shared --resume");
    let seed = desk
        .run("summary shared")
        .gave(0, &["3 chains of 80 draws"])
        .number_after("; seed ");
    desk.run(&format!(
        "--model parts --chains 3 --draws 80 --seed {seed} --out alone"
    ))
    .gave(0, &[]);
    desk.assert_same_run("shared", "alone");
}
