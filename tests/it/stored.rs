//! Runs saved by earlier releases open, replay and resume. Never regenerate these fixtures: a new
//! format version gets new ones beside them, and a migration.

use std::fs;
use std::path::{Path, PathBuf};

use lazyppl::prelude::*;

const DRAWS: usize = 20;

/// Smooth and correlated, so that it is saved with a dense metric, unless it has `extras`. Then it
/// changes dimension, and is saved with a ladder.
#[model]
fn saved_model(has_extras: bool) -> f64 {
    let (a, b) = (sample!(normal(0, 1)), sample!(uniform(0, 2)));
    let extras = if has_extras { sample!(poisson(0.5)) } else { 0 };
    let terms: Vec<Real> = sample!(iid(normal(0, 1))).iter().take(extras).collect();
    observe!(normal(a + b + terms.iter().sum::<Real>(), 0.2), 1.0);
    record!(a, terms, unread = sample!(normal(0, 1)));
    a.value()
}

fn fixtures() -> [(PathBuf, bool); 2] {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/format-1");
    [
        (folder.join("smooth"), false),
        (folder.join("tempered"), true),
    ]
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for entry in fs::read_dir(from).unwrap().map(Result::unwrap) {
        if entry.path().is_dir() {
            copy(&entry.path(), &to.join(entry.file_name()));
        } else {
            fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
        }
    }
}

/// A column as the release that saved the run wrote it.
fn written(folder: &Path, column: &str) -> Vec<f64> {
    let text = fs::read_to_string(folder.join("chain-1.csv")).unwrap();
    let mut rows = text
        .lines()
        .filter(|line| !line.starts_with('#'))
        .map(|line| line.split(','));
    let index = rows
        .next()
        .unwrap()
        .position(|name| name == column)
        .unwrap();
    rows.map(|mut row| row.nth(index).unwrap().parse().unwrap())
        .collect()
}

#[test]
fn version_1_opens_replays_and_resumes() {
    for (fixture, has_extras) in fixtures() {
        let (folder, model) = (tempfile::tempdir().unwrap(), saved_model(has_extras));
        copy(&fixture, folder.path());

        let posterior = Posterior::load(folder.path()).unwrap();
        assert_eq!(
            (posterior.draws(), posterior.evidence().is_ok()),
            (DRAWS, has_extras)
        );
        for column in posterior.column_names() {
            let [loaded, written] = [
                posterior.column(&column).unwrap(),
                written(&fixture, &column),
            ];
            assert_eq!(format!("{loaded:?}"), format!("{written:?}"), "{column}");
        }
        assert_eq!(posterior.values(&model).unwrap(), written(&fixture, "a"));
        for (replayed, unread) in posterior
            .predictive(&model)
            .unwrap()
            .iter()
            .zip(written(&fixture, "unread"))
        {
            assert!((replayed.recorded("unread").unwrap()[0] - unread).abs() < 1e-12);
        }

        let extended = Sampler::new()
            .draws(2 * DRAWS)
            .resume(&model, folder.path())
            .unwrap();
        let draws = extended.column("a").unwrap();
        assert_eq!(draws[..DRAWS], written(&fixture, "a"));
        assert!(draws[DRAWS..].windows(2).any(|pair| pair[0] != pair[1]));
    }
}
