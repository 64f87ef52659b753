//! Seeded random sequences of overwrites, failed starts, resumptions and kills.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use lazyppl::Posterior;
use rand::{RngExt, SeedableRng};

use super::{Desk, Finished};

const RUN: &str = "--model parts --sampler lmh --threads 1 --warmup 2 --draws 3 --out run";

/// The chains that a user can get at, each known by its seed and its first draw.
#[derive(Debug, Default)]
struct Holdings {
    chains: BTreeSet<(u64, u64)>,
    has_whole_run: bool,
    /// Of the run in the folder itself, if it has draws.
    is_complete: Option<bool>,
}

/// Looks at a copy, since opening a folder mends what a kill left, and the next command must do that too.
fn holdings(desk: &Desk) -> Holdings {
    let (copy, mut found) = (Desk::new(), Holdings::default());
    if !desk.path("run").exists() {
        return found;
    }
    for (path, content) in desk.files("run") {
        let path = copy.path("run").join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    if desk.path("run/state/moving").exists() {
        fs::create_dir_all(copy.path("run/state/moving/state")).unwrap();
    }
    let mut add = |folder: &Path| {
        let posterior = Posterior::load(folder).ok()?;
        let chains = posterior.column_by_chain("lp__").unwrap();
        let known = |chain: &Vec<f64>| (posterior.seed(), chain[0].to_bits());
        found.chains.extend(chains.iter().map(known));
        found.has_whole_run |= !folder.to_str().unwrap().contains("replaced-chain");
        Some(posterior.is_complete())
    };
    let is_complete = add(&copy.path("run"));
    for entry in fs::read_dir(copy.path("run/state")).into_iter().flatten() {
        let entry = entry.unwrap();
        if entry.file_name().to_str().unwrap().starts_with("replaced") {
            add(&entry.path());
        }
    }
    Holdings {
        is_complete,
        ..found
    }
}

/// Checks after each command that no draws have gone, unless a finished run has taken their place.
pub fn lose_nothing(seed: u64, commands: u64) {
    let (desk, mut rng) = (Desk::new(), rand_pcg::Pcg64Mcg::seed_from_u64(seed));
    let (faults, mut history) = (desk.library("faults"), format!("seed {seed}:\n"));
    let (mut before, mut kills_with_draws) = (Holdings::default(), 0);
    for step in 0..commands {
        let arguments = match rng.random_range(0..12) {
            0..5 => format!("{RUN} --overwrite --seed {step}"),
            5..8 => "--model impossible --out run --overwrite".to_owned(),
            8 => format!("{RUN} --overwrite --seed {step} --chains 0"),
            9 => format!("{RUN} --overwrite --chain-id {}", rng.random_range(1..=2)),
            10 => format!("{RUN} --resume"),
            _ => "summary run".to_owned(),
        };
        // Without --seed, a run that begins afresh would pick its own.
        let is_fresh =
            !desk.path("run/run.json").exists() && !desk.path("run/state/moving").exists();
        let arguments =
            match is_fresh && arguments.starts_with(RUN) && !arguments.contains("--seed") {
                true => format!("{arguments} --seed {step}"),
                false => arguments,
            };
        let at = rng.random_range(0..60).to_string();
        let mut command = desk.command(&[], &arguments);
        command.env("LD_PRELOAD", &faults).env("FAULT", "KILL");
        let finished = Finished::from(command.env("FAULT_AT", &at).output().unwrap());
        history += &format!("{arguments}, to die at {at}: {:?}\n", finished.code);

        let after = holdings(&desk);
        let context = format!("{history}{}\n{before:?}\n{after:?}", finished.stderr);
        assert!(!matches!(finished.code, Some(1 | 4 | 101)), "{context}");
        assert!(
            after.chains.is_superset(&before.chains) || after.is_complete == Some(true),
            "{context}"
        );
        if finished.code == Some(3) && before.has_whole_run {
            assert!(after.is_complete.is_some(), "{context}");
            finished.gave(3, &["earlier one is kept"]);
        } else if finished.code.is_none() && !before.chains.is_empty() {
            kills_with_draws += 1;
        }
        before = after;
    }
    assert!(kills_with_draws > 0, "{history}");
    desk.run(&format!("{RUN} --overwrite --seed 0"))
        .gave(0, &[]);
    assert_eq!(holdings(&desk).chains.len(), 2, "{history}");
}
