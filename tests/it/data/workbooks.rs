//! Workbooks and Parquet files: typed cells stay typed, and what surrounds a table is not in it.

use lazyppl::data::Settings;

use super::{Seen, assert_has, see, see_file};

fn open(name: &str) -> Seen {
    see_file(name, Settings::new()).unwrap()
}

#[test]
fn dates_before_1900_are_those_dates_whatever_wrote_them() {
    let early = open("before_1900.xlsx");
    assert_eq!(
        early.dates(),
        "1871-01-01 1898-01-01 1899-06-01 1900-01-15 1913-01-01"
    );
    assert_has(&early.notices, &["before 1900"]);
    assert_eq!(
        open("mac_dates.xlsx").dates(),
        "1871-01-01 1903-12-31 2021-03-04T12:30:00"
    );
    assert_eq!(
        open("xlsxwriter_values.xlsx").dates(),
        "1871-01-01T06:00:00 1900-03-01"
    );
}

#[test]
fn dates_that_a_spreadsheet_may_have_turned_round_are_warned_of() {
    let seen = open("turned.xlsx");
    assert_eq!(seen.dates(), "2021-11-03 2021-03-13");
    assert_has(&seen.notices, &["exchanged"]);
}

#[test]
fn a_decimal_mark_applies_to_text_alone() {
    let comma = || Settings::new().decimal_comma(true);
    assert_eq!(open("one_text_cell.xlsx").y(), [1.125, 2.5, 3.375, 2.0]);
    assert_eq!(
        see_file("typed.xlsx", comma()).unwrap().y(),
        [1.125, 2.375, 3.625]
    );
    for json in [
        r#"{"y": [1.125, "2,5", "1.250"]}"#,
        r#"[{"y": 1.125}, {"y": "2,5"}, {"y": "1.250"}]"#,
    ] {
        assert_eq!(see(json, comma()).unwrap().y(), [1.125, 2.5, 1250.0]);
    }
}

#[test]
fn a_formula_that_was_never_computed_is_refused() {
    for (name, row) in [
        ("formula_xlsxwriter.xlsx", "row 2"),
        ("formula_openpyxl.xlsx", "row 3"),
    ] {
        let error = see_file(name, Settings::new().drop_incomplete_rows()).unwrap_err();
        assert_has(&error, &[row, "\"y\"", "never computed"]);
    }
    assert_eq!(open("xlsxwriter_values.xlsx").y(), [0.0, 2.0]);
}

#[test]
fn an_error_cell_is_refused_unless_it_is_named_as_missing() {
    for error in [
        see_file("error_g.xlsx", Settings::new()).unwrap_err(),
        see("g,y\na,1\n#REF!,2", Settings::new()).unwrap_err(),
    ] {
        assert_has(&error, &["row 3", "\"g\"", "error \"#REF!\"", "missing="]);
    }
    let marks = Settings::new().missing_marks(["#REF!", "#VALUE!"]);
    let seen = see_file("error_g.xlsx", marks.drop_incomplete_rows()).unwrap();
    assert_eq!((seen.groups(), seen.y()), ("a b".into(), vec![1.0, 3.0]));
}

#[test]
fn a_merged_range_is_filled() {
    let seen = see_file("merged.xlsx", Settings::new().drop_incomplete_rows()).unwrap();
    assert_eq!(seen.groups(), "a a a b b");
    assert_has(&seen.notices, &["merged"]);
}

#[test]
fn notes_and_totals_are_left_out_with_a_notice() {
    for (name, y, notice) in [
        ("notes_first.xlsx", [1.5, 2.5, 3.25], "not \"Read me\""),
        ("footnote.xlsx", [1.5, 2.5, 3.25], "Source: state survey"),
        ("total_second.xlsx", [1.0, 2.0, 4.0], "\"Total\""),
    ] {
        let seen = open(name);
        assert_eq!(seen.y(), y);
        assert_has(&seen.notices, &[notice, "--read"]);
    }
}

#[test]
fn a_workbook_with_all_of_these_is_read() {
    // Its sheet's name is decomposed.
    for settings in [Settings::new(), Settings::new().sheet("Donn\u{E9}es")] {
        let seen = see_file("office.xlsx", settings).unwrap();
        assert_eq!(seen.groups(), "a a b");
        assert_eq!(seen.dates(), "2021-03-04 2021-03-05 2021-03-06");
        assert_eq!(seen.y(), [1.125, 2.5, 3.0]);
    }
    let error = lazyppl::data::read::<Vec<super::Row>>(super::path("notes_first.xlsx"));
    assert_has(&error.unwrap_err().to_string(), &["Read me", "sheet="]);
}

#[cfg(feature = "parquet")]
#[test]
fn parquet_is_read_in_any_usual_codec_and_by_its_types() {
    for codec in ["brotli", "gzip", "lz4", "zstd"] {
        assert_eq!(open(&format!("{codec}.parquet")).y(), [1.5, 2.5]);
    }
    assert_eq!(open("namibia.parquet").groups(), "ZA NA BW");
    let settings = Settings::new().decimal_comma(true).drop_incomplete_rows();
    let seen = see_file("typed.parquet", settings).unwrap();
    assert_eq!(
        (seen.groups(), seen.dates(), seen.y()),
        ("NA".into(), "1871-01-01".into(), vec![1.125])
    );
}
