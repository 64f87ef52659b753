//! A saved run goes on with the data as they were read when it began.

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use super::assert_has;
use super::child::run;
use crate::stored::fixture_in;

const SHORT: &str = "--chains 1 --warmup 20 --draws 10 --seed 1";

fn rows(folder: &Path, run: &str) -> Vec<String> {
    let text = fs::read_to_string(folder.join(run).join("chain-1.csv")).unwrap();
    let rows = text.lines().filter(|line| !line.starts_with('#'));
    rows.map(str::to_owned).collect()
}

/// Twice, since the first time leaves a record.
fn assert_resumes(folder: &Path, command: &str, out: &str) {
    let before = rows(folder, out);
    for draws in [55, 60] {
        run(
            folder,
            &format!("{command} --out {out} --resume --draws {draws}"),
        )
        .unwrap();
        let after = rows(folder, out);
        assert!(
            after.len() == draws + 1 && after.starts_with(&before),
            "{command}"
        );
    }
}

#[test]
fn runs_of_format_1_resume_with_or_without_a_flag() {
    for (command, out, flag) in [
        ("level --data t.tsv", "tsv-run", "decimal=point"),
        ("level --data all.csv", "all-run", "last-row=data"),
    ] {
        for command in [command.to_owned(), format!("{command} --read {flag}")] {
            assert_resumes(fixture_in(1, "readings").path(), &command, out);
        }
    }
    let wrong = "level --data t.tsv --read decimal=comma --out tsv-run --resume";
    assert_has(
        &run(fixture_in(1, "readings").path(), wrong).unwrap_err(),
        &["changed"],
    );
}

#[test]
fn runs_of_format_2_resume_where_their_reading_was_a_fair_one() {
    let folder = fixture_in(2, "readings");
    for file in [
        "codes.csv",
        "decomposed.csv",
        "footer.csv",
        "merged.xlsx",
        "nan_level.csv",
        "total_second.xlsx",
        "zones.csv",
    ] {
        let (out, _) = file.split_once('.').unwrap();
        assert_resumes(folder.path(), &format!("visits --data {file}"), out);
    }
}

#[test]
fn a_run_that_was_fitted_to_a_misreading_says_what_changed() {
    let folder = fixture_in(2, "readings");
    for (file, cause) in [
        ("before_1900.xlsx", "dates before 1900"),
        ("seconds.jsonl", "read as milliseconds"),
        ("typed.xlsx", "1.125"),
    ] {
        let (out, _) = file.split_once('.').unwrap();
        let command = format!("visits --data {file} --out {out} --resume --draws 20");
        assert_has(
            &run(folder.path(), &command).unwrap_err(),
            &["misread", cause],
        );
    }
}

/// A run on this file in `r`.
fn fitted(content: &str, flags: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("d.txt"), content).unwrap();
    let command = format!("visits --data d.txt --out r {SHORT}{flags}");
    run(folder.path(), &command).unwrap();
    folder
}

fn manifest(folder: &TempDir) -> serde_json::Value {
    serde_json::from_slice(&fs::read(folder.path().join("r/run.json")).unwrap()).unwrap()
}

#[test]
fn a_run_records_its_guesses_and_they_outrank_new_ones() {
    let content =
        "Visits\ng\td\ty\na\t03/04/2021\t950\nb\t13/04/2021\t1.250\nAll\t5/5/2021\t2.200\n";
    let guessed = fitted(content, "");
    let expected = serde_json::json!({
        "reader": 3,
        "encoding": "UTF-8",
        "table": {"separator": "\t", "first_row": 2, "has_header": true, "last_row": 5, "summary_rows": 1},
        "columns": {"d": {"day_first": true}, "y": {"decimal": "comma"}},
    });
    let account = manifest(&guessed)["data"].clone();
    assert_eq!(account["reading"], expected);
    assert_resumes(guessed.path(), "visits --data d.txt", "r");
    assert_eq!(manifest(&guessed)["data"], account);

    // Today's reader would guess a decimal comma here, so only the record can keep this run going.
    let folder = fixture_in(1, "readings");
    let (command, path) = (
        "level --data t.tsv --out tsv-run --resume",
        "tsv-run/run.json",
    );
    run(folder.path(), command).unwrap();
    let record = fs::read_to_string(folder.path().join(path)).unwrap();
    assert_has(&record, &["\"reader\": 1"]);
    let record = record.replace("\"reader\": 1", "\"reader\": 3");
    fs::write(folder.path().join(path), record).unwrap();
    assert_resumes(folder.path(), "level --data t.tsv", "tsv-run");
}

#[test]
fn flags_that_leave_the_data_alone_are_taken_later_and_need_no_repeating() {
    let folder = fitted(
        "g,d,y\na,03/13/2021,1\nb,03/14/2021,no value\n",
        " --read missing=no~value",
    );
    fs::write(folder.path().join("new.csv"), "g,d\na,03/04/2021\n").unwrap();
    let predict = "visits --data d.txt --from r --predict new.csv --predictions -";
    let unasked = run(folder.path(), predict).unwrap();
    assert_has(&unasked, &["month first, as in the fitted file"]);
    let asked = run(
        folder.path(),
        &format!("{predict} --read dates=month-first"),
    )
    .unwrap();
    let table = |printed: &str| printed.split_once(",mean,").unwrap().1.to_owned();
    assert_eq!(table(&asked), table(&unasked));
    assert_resumes(
        folder.path(),
        "visits --data d.txt --read decimal=point",
        "r",
    );
    let changed = run(folder.path(), &format!("{predict} --read last-row=totals"));
    assert_has(&changed.unwrap_err(), &["last-row=totals", "other data"]);
}
