//! Runs saved by earlier releases open, replay and resume. Never regenerate these fixtures: a new
//! format version gets new ones beside them, and a migration.

mod arithmetic;
mod checkpoints;
mod format_2;
mod seed_maps;
mod spellings;

use std::fs;
use std::path::Path;

use tempfile::TempDir;

/// A copy of a saved run, which a test may change.
fn fixture(name: &str) -> TempDir {
    fixture_in(1, name)
}

pub(crate) fn fixture_in(format: u32, name: &str) -> TempDir {
    let all = Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/fixtures/format-{format}"));
    let folder = TempDir::new().unwrap();
    copy(&all.join(name), folder.path());
    folder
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
