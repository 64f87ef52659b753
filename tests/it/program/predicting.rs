//! `--predict` uses what was asked, or refuses. The right answers have closed forms.

use std::collections::BTreeMap;
use std::fs;

use super::process::{Desk, Finished};

type Row = BTreeMap<String, String>;
/// A response, from its height on a line and its row's size.
type Back = &'static dyn Fn(f64, f64) -> f64;

/// Runs a model on the tables `old` and `new`.
fn predict(desk: &Desk, flags: &str, old: &str, new: &str) -> Finished {
    fs::write(desk.path("old.csv"), old).unwrap();
    fs::write(desk.path("new.csv"), new).unwrap();
    let arguments =
        format!("--model {flags} --data old.csv --predict new.csv --predictions out.csv");
    let mut command = desk.command(&[], &arguments);
    command.env("COLUMNS", "1000").output().unwrap().into()
}

fn rows(desk: &Desk) -> Vec<Row> {
    lazyppl::data::read::<Vec<BTreeMap<String, Option<String>>>>(desk.path("out.csv"))
        .unwrap()
        .into_iter()
        .map(|row| {
            (row.into_iter()
                .map(|(name, cell)| (name, cell.unwrap_or_default())))
            .collect()
        })
        .collect()
}

#[track_caller]
fn assert_near(row: &Row, column: &str, right: f64, tolerance: f64) {
    let found: f64 = row[column].parse().unwrap();
    assert!(
        (found - right).abs() < tolerance,
        "{column} should be {right}: {row:?}"
    );
}

const PEOPLE: &str = "sex,age,y\nmale,30,0\nmale,40,0.1\nfemale,30,5\nfemale,50,5.1\nmale,5,10\n";

#[test]
fn a_missing_or_blank_predictor_is_refused_by_name_before_any_sampling() {
    let desk = Desk::new();
    for (new, parts) in [
        (
            "gender,age\nfemale,30\n",
            ["\"sex\" is missing", "\"gender\""],
        ),
        ("sex,years\nmale,40\n", ["\"age\" is missing", "--response"]),
        (
            "sex,age\nmale,40\nmale,\n",
            ["row 3, column \"age\"", "empty"],
        ),
        ("sex,age\nNA,40\n", ["row 2, column \"sex\"", "missing"]),
        ("sex,age\nmale,NaN\n", ["row 2, column \"age\"", "NaN"]),
        (
            "sex,age\nmale,old\n",
            ["new.csv, row 2, column \"age\"", "not a number"],
        ),
    ] {
        let finished = predict(&desk, "people", PEOPLE, new).gave(2, &parts);
        assert!(!finished.stdout.contains("R-hat"));
    }
    predict(
        &desk,
        "people --read impute=age",
        PEOPLE,
        "sex,age\nmale,\n",
    )
    .gave(0, &["imputed as \"30\""]);
    assert_near(&rows(&desk)[0], "expected", 0.05, 0.02);
}

#[test]
fn predictions_carry_their_rows_as_text_and_name_unseen_levels() {
    let desk = Desk::new();
    let new = "note,sex,age,mean\n=1+1,female,30,-2\n\"a,\"\"b\",Female,30,7\n";
    let parts = ["Warning:", "\"Female\" (nearest: \"female\")"];
    predict(&desk, "people", PEOPLE, new).gave(0, &parts);
    let [woman, stranger] = &rows(&desk)[..] else {
        panic!()
    };
    // Two women give an sd of 0.1 / √2, and a new one adds 0.1.
    let (sd, error) = (0.1 / 2_f64.sqrt(), 4.0 / 200_f64.sqrt());
    assert_near(woman, "expected", 5.05, error * sd);
    assert_near(woman, "expected_q95", 5.05 + 1.645 * sd, 2.1 * error * sd);
    assert_near(woman, "sd", sd.hypot(0.1), error * 0.1);
    let cells = |row: &Row| {
        ["row", "response", "unseen", "note", "input_mean"].map(|name| row[name].clone())
    };
    assert_eq!(cells(woman), ["1", "y", "", "'=1+1", "-2"]);
    assert_eq!(cells(stranger), ["2", "y", "sex", "a,\"b", "7"]);
}

const HOMES: &str = "county,date,uranium,y\n1,03/13/2021,0,-6\n2,03/14/2021,0,-1\n3,03/15/2021,0,2\n4,03/16/2021,0,5\n";

#[test]
fn new_rows_are_read_as_the_fitted_file_was() {
    let (desk, header) = (Desk::new(), "county,date,uranium\n");
    let new = format!("{header}3.0,03/04/2021,0\n3,04/03/2021,0\n03,03/04/2021,0\n4,03/04/2021,\n");
    let parts = ["\"03\" (nearest: \"3\")", "row 5, column \"uranium\""];
    predict(&desk, "homes", HOMES, &new).gave(0, &parts);
    let [march, april, unseen] = &rows(&desk)[..] else {
        panic!()
    };
    assert_near(march, "expected", 2.0, 0.03);
    assert_near(april, "expected", 3.0, 0.03);
    assert_near(unseen, "expected_sd", 10.0, 1.5);
    let nan = format!("{header}3,2021-03-15,NaN\n");
    predict(&desk, "homes", HOMES, &nan).gave(2, &["row 2, column \"uranium\""]);
    let both = format!("{HOMES}3.0,03/17/2021,0,2\n");
    predict(&desk, "homes", &both, &new).gave(0, &["\"3.0\" as \"3\""]);
}

#[test]
fn effects_that_sum_to_zero_go_to_their_own_levels_or_are_refused() {
    let desk = Desk::new();
    let subset = "county,date,uranium\n4,2021-03-01,0\n2,2021-03-01,0\n";
    let more = format!("{subset}0,2021-03-01,0\n");
    for (form, new) in [("positional", subset), ("zero-sum", &more)] {
        predict(&desk, &format!("homes --form {form}"), HOMES, new).gave(0, &[]);
        assert_near(&rows(&desk)[0], "expected", 5.0, 0.03);
    }
    predict(&desk, "homes --form positional", HOMES, &more).gave(2, &["zero_sum_per"]);
}

/// Points whose `y` is `back` of a line, which has a height of 1.2 at the new rows' first `x`.
fn points(back: Back) -> String {
    let row = |row: i32| {
        let (x, size) = (f64::from(row * 5 % 12) / 4.0, f64::from(2 + row % 5));
        format!("{x},{size},{}\n", back(1.0 + 0.2 * x, size))
    };
    format!("x,size,y\n1,1,\n{}", String::from_iter((0..12).map(row)))
}

const NEW_POINTS: &str = "x,size\n1,10\n2.5,1\n0,3\n";

#[test]
fn predictions_are_on_the_scale_of_the_data() {
    let desk = Desk::new();
    let cases: [(&str, Back); 8] = [
        ("log", &|z, _| z.exp()),
        ("log10+sorted", &|z, _| 10_f64.powf(z)),
        ("log1p+odd-out", &|z, _| z.exp_m1()),
        ("half-log", &|z, _| z.exp() - 0.5),
        ("root", &|z, _| z * z),
        ("box-cox", &|z, _| (1.0 + 0.3 * z).powf(1.0 / 0.3)),
        ("logit", &|z, _| 1.0 / (1.0 + (-z).exp())),
        ("per-size+log", &|z, size| size * z.exp()),
    ];
    for (habit, back) in cases {
        predict(
            &desk,
            &format!("line --habit {habit}"),
            &points(back),
            NEW_POINTS,
        )
        .gave(0, &[]);
        let rows = rows(&desk);
        assert_eq!(rows.len(), 3);
        for (row, (z, size)) in rows.iter().zip([(1.2, 10.0), (1.5, 1.0), (1.0, 3.0)]) {
            // The height has an sd below 0.06, and 400 draws find its mean within a quarter of that.
            let tolerance = back(z + 0.015, size) - back(z, size);
            let mean = (back(z - 0.11, size) + back(z + 0.11, size)) / 2.0;
            assert_near(row, "expected", mean, tolerance);
            assert_near(row, "median", back(z, size), 2.5 * tolerance);
        }
    }
}

#[test]
fn a_program_that_scales_by_its_own_rows_is_right_or_refused() {
    let (desk, old) = (Desk::new(), points(&|z, _| 1000.0 * z));
    for new in [NEW_POINTS, "x,size\n1,10\n"] {
        predict(&desk, "line --habit standard+sorted", &old, new).gave(0, &[]);
        assert_near(&rows(&desk)[0], "expected", 1200.0, 2.0);
    }
    predict(&desk, "line --habit centred-x", &old, NEW_POINTS).gave(2, &["scaled by its own mean"]);
}

#[test]
fn a_scale_that_the_fitted_rows_do_not_show_is_not_assumed_of_the_new() {
    let (desk, old) = (Desk::new(), "x,size,y\n0,2,1\n1,2,5\n2,2,6\n3,2,8\n");
    predict(&desk, "line --habit per-size", old, "x,size\n1,2\n1,3\n")
        .gave(2, &["new row 2", "another scale"]);
    predict(&desk, "line --habit per-size", old, "x,size\n1.5,2\n").gave(0, &[]);
    assert_near(&rows(&desk)[0], "expected", 5.0, 0.03);
    predict(&desk, "line --habit twice", old, "x,size\n1.5,2\n").gave(0, &["2 predictions"]);
    assert_near(&rows(&desk)[1], "expected", 5.0, 0.03);
}

#[test]
fn a_lag_is_predicted_only_where_it_is_known() {
    let desk = Desk::new();
    let old = "x,size,y\n0,1,16\n0,1,8\n0,1,4\n0,1,2\n";
    predict(&desk, "line --habit lag", old, "x,size,y\n0,1,12\n0,1,\n").gave(0, &[]);
    let rows = rows(&desk);
    assert_near(&rows[0], "expected", 1.0, 0.03);
    assert_near(&rows[1], "expected", 6.0, 0.03);
    predict(&desk, "line --habit lag", old, NEW_POINTS).gave(2, &["new row 2", "lag"]);
}

#[test]
fn a_response_on_no_known_scale_must_be_named() {
    let (desk, old) = (Desk::new(), points(&|z, size| z + 0.01 * size));
    predict(&desk, "line --habit wobble", &old, NEW_POINTS)
        .gave(2, &["--response", "Program::response"]);
    for flags in ["line --response Y", "told"] {
        let flags = format!("{flags} --habit wobble");
        predict(&desk, &flags, &old, NEW_POINTS).gave(0, &["Warning:", "model's scale"]);
    }
    predict(&desk, "line --response z", &old, NEW_POINTS).gave(2, &["\"z\" is no column"]);
    predict(&desk, "line --response size", &old, "x,y\n1,2\n").gave(2, &["\"size\""]);
}

#[test]
fn a_residual_is_not_taken_for_the_response_on_another_scale() {
    predict(&Desk::new(), "residuals", PEOPLE, "sex,age\nmale,40\n").gave(2, &["a residual"]);
}

#[test]
fn several_responses_with_gaps_bounds_and_labels_are_each_predicted() {
    let desk = Desk::new();
    let old = "trials,good,weight,grade\n20,15,50.5,low\n30,,49.5,high\n10,5,,mid\n8,8,50,high\n";
    predict(&desk, "batches", old, "trials\n2\n100\n").gave(0, &["0 for \"low\""]);
    let rows = rows(&desk);
    let places = Vec::from_iter(
        rows.iter()
            .map(|row| format!("{} {}", row["row"], row["response"])),
    );
    assert_eq!(
        places,
        [
            "1 good", "1 weight", "1 grade", "2 good", "2 weight", "2 grade"
        ]
    );
    // The share is beta(29, 11), whose sd is 0.07.
    assert_near(&rows[3], "expected", 72.5, 2.0);
    assert_near(&rows[3], "expected_sd", 7.0, 1.4);
    assert_near(&rows[4], "expected", 50.0, 0.17);
    assert_near(&rows[5], "p_mid", 0.3, 1e-12);
}

#[test]
fn new_rows_continue_each_series_of_a_panel() {
    let desk = Desk::new();
    let old = "unit,time,y\nb,1,50\na,1,10\nb,2,50\na,2,\na,3,10\n";
    predict(&desk, "panel", old, "unit,time\nb,3\na,4\nb,4\n").gave(0, &[]);
    // The filter ends with variances of 2/3 for b and 3/4 for a, and each step adds 1.
    for (row, (mean, variance)) in
        rows(&desk)
            .iter()
            .zip([(50.0, 5.0 / 3.0), (10.0, 1.75), (50.0, 8.0 / 3.0)])
    {
        let (sd, error) = (f64::sqrt(variance), 4.0 / 400_f64.sqrt());
        assert_near(row, "expected", mean, error * sd);
        assert_near(row, "expected_sd", sd, error * sd);
        assert_near(row, "sd", sd.hypot(1.0), error * sd.hypot(1.0));
    }
}

#[test]
fn a_response_that_is_given_among_new_rows_is_said_not_to_be_fitted() {
    let (old, new) = (
        "unit,time,y\na,1,10\na,2,10\n",
        "unit,time,y\na,3,50\na,4,\n",
    );
    predict(&Desk::new(), "panel", old, new).gave(0, &["to condition on them"]);
}

#[test]
fn new_rows_need_no_column_of_a_program_that_reads_only_its_response() {
    let desk = Desk::new();
    predict(&desk, "level --seed 1", "y\n1\n2\n", "month\n4\n5\n").gave(0, &[]);
    let rows = rows(&desk);
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| &*row["month"])),
        ["4", "5"]
    );
    assert_near(&rows[1], "expected", 1.0, 0.2);
}

#[test]
#[ignore = "long: run with --ignored"]
fn an_equation_is_solved_on_to_later_times_or_again_for_earlier_ones() {
    let (desk, level) = (Desk::new(), |time: f64| 10.0 * (-0.5 * time).exp());
    let old = format!("unit,time,y\na,1,{}\na,2,{}\n", level(1.0), level(2.0));
    for time in [4.0, 1.5] {
        predict(
            &desk,
            "panel --form decay",
            &old,
            &format!("unit,time\na,{time}\n"),
        )
        .gave(0, &[]);
        assert_near(&rows(&desk)[0], "expected", level(time), 0.003);
    }
}
