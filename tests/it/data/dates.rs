//! Dates as people type them.

use lazyppl::data::{Date, Settings, Source};

use super::{One, assert_has, see};

fn column(cells: &[&str], settings: Settings) -> Result<super::Seen, String> {
    let rows = cells.iter().map(|cell| format!("\"{cell}\",1\n"));
    see(&format!("d,y\n{}", String::from_iter(rows)), settings)
}

#[test]
fn every_usual_spelling_is_read() {
    for (expected, spellings) in [
        (
            "2021-03-14",
            "2021/3/14|3/14/21|14/03/21|14.03.21|14-Mar-21|Mar 14, 2021|March 14th, 2021|14MAR2021|\
             the 14th of March 2021|Sunday, 14 March 2021|2021 Mar 14|14. März 2021|14 de marzo de 2021|\
             2021年3月14日|20210314|2021-W10-7|1615680000|1615680000000|1615680000000000000",
        ),
        (
            "2021-03-01",
            "2021-03|2021/3|03/2021|Mar 2021|Mar-21|2021 March|2021M03|1st March 2021",
        ),
        ("2021-07-01", "2021Q3|2021-Q3|Q3 2021|Q3/21|3Q21|2021 H2"),
        ("1999-12-31", "12/31/99|31 Dec '99"),
        (
            "2021-03-14T15:00:00",
            "3/14/2021 3:00 PM|14 March 2021 at 3pm|March 14, 2021, 3:00:00 p.m.|2021-03-14T15:00Z|\
             Sun Mar 14 15:00:00 2021|Sun, 14 Mar 2021 15:00:00 GMT|202103141500|1615734000.0",
        ),
        ("2021-03-14T00:30:00", "2021-03-14 12:30 AM"),
        (
            "2021-03-14T12:30:00-05:00",
            "2021-03-14 12:30 PM EST|2021-03-14 12:30-0500|2021-03-14 12:30 GMT-5",
        ),
    ] {
        for text in spellings.split('|') {
            let found = column(&[text], Settings::new()).map(|seen| seen.dates());
            assert_eq!(found.as_deref(), Ok(expected), "{text}");
        }
    }
}

#[test]
fn what_is_no_date_or_may_be_two_is_refused() {
    let wrong = "2021|44259|1.5|March|Mar 14|2021-13|2021-02-30|2021Q5|31/31/21|12:30|1 2 21|\
                 2021-03-14 25:00|2021-03-14 12:30 IST|2021-03-14 12:30+99:00|14 jui 2021";
    for text in wrong.split('|') {
        assert_has(
            &column(&[text], Settings::new()).unwrap_err(),
            &["not a date"],
        );
    }
    for cells in [&["3/4/21"][..], &["21-03-14", "21-03-15"]] {
        assert_has(&column(cells, Settings::new()).unwrap_err(), &["dates="]);
    }
    let turned = column(&["03/13/2021"], Settings::new().day_first(true));
    assert_has(&turned.unwrap_err(), &["with the day first"]);
    let shown = column(&["21-03-14", "21-03-99"], Settings::new()).unwrap();
    assert_eq!(shown.dates(), "2014-03-21 1999-03-21");
}

#[test]
fn a_year_of_two_digits_has_a_notice_and_a_setting() {
    let cells = ["3/4/21", "3/14/50"];
    let seen = column(&cells, Settings::new()).unwrap();
    assert_eq!(seen.dates(), "2021-03-04 1950-03-14");
    assert_has(&seen.notices, &["\"3/4/21\"", "years-from="]);
    let seen = column(&cells, Settings::new().years_from(1900)).unwrap();
    assert_eq!(seen.dates(), "1921-03-04 1950-03-14");
}

#[test]
fn a_column_of_numbers_counts_one_unit_from_1970() {
    #[derive(serde::Deserialize)]
    struct Row {
        d: Date,
    }
    let lines = |numbers: [i64; 3]| numbers.map(|d| format!("{{\"d\":{d},\"y\":1}}\n")).concat();
    let seconds = lines([1_614_816_000, 1_646_352_000, 86_400]);
    let seen = see(&seconds, Settings::new()).unwrap();
    assert_eq!(seen.dates(), "2021-03-04 2022-03-04 1970-01-02");
    assert_has(&seen.notices, &["1614816000", "epoch="]);
    let told = see(&seconds, Settings::new().epoch_seconds(false)).unwrap();
    assert!(told.dates().starts_with("1970-01-19T16:33:36"));
    // Alone, the first would pass for seconds.
    let milliseconds = lines([1_641_600_000, 1_614_816_000_000, 1_646_352_000_000]);
    let rows: Vec<Row> = super::parse(milliseconds).unwrap();
    assert_eq!(rows[0].d.to_string(), "1970-01-20");
    let plain = Source::from_bytes("d", "y\n1614816000").read::<One<Vec<f64>>>();
    assert!(plain.unwrap().1.notices().is_empty());
}

#[test]
fn a_moment_keeps_the_month_and_weekday_of_its_zone() {
    let cells = ["2021-03-01 00:00:00+01:00", "2021-02-28 23:00:00Z"];
    let dates = column(&cells, Settings::new()).unwrap().table.d.unwrap();
    assert_eq!((dates[0].month(), dates[0].weekday()), (3, 1));
    assert_eq!((dates[1].month(), dates[1].weekday()), (2, 7));
    assert!(dates[0] == dates[1] && dates[0].days() == dates[1].days());
}
