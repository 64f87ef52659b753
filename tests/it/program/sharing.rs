//! One run, shared among processes.

use super::process::{Desk, Finished};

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
