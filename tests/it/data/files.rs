//! The files of `tests/fixtures/files`: other formats, notations, and guesses with their notices.

use lazyppl::Factor;
use lazyppl::data::{Date, Settings, Source};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{One, assert_has, parse, path};

#[derive(Debug, Deserialize, PartialEq)]
struct Group<T> {
    g: T,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Input<T> {
    x: T,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Home {
    county: String,
    date: Date,
    basement: bool,
    rooms: u8,
    uranium: Option<f64>,
    radon: f64,
}

/// The value and its notices, or the error.
fn with<T: DeserializeOwned>(name: &str, settings: Settings) -> Result<(T, String), String> {
    let source = Source::open(path(name)).unwrap().with(settings);
    let (value, reading) = source.read().map_err(|error| error.to_string())?;
    Ok((
        value,
        reading
            .notices()
            .iter()
            .map(|notice| format!("{notice}\n"))
            .collect(),
    ))
}

fn open<T: DeserializeOwned>(name: &str) -> Result<(T, String), String> {
    with(name, Settings::new())
}

fn ys<T: DeserializeOwned>(name: &str, settings: Settings) -> Vec<T> {
    with::<One<Vec<T>>>(name, settings).unwrap().0.y
}

#[test]
fn every_format_gives_the_same_rows() {
    let home = |county: &str, date: &str, rooms, uranium, radon| Home {
        county: county.into(),
        date: date.parse().unwrap(),
        basement: rooms == 3,
        rooms,
        uranium,
        radon,
    };
    let expected = [
        home("a", "2021-01-01", 3, None, 1.5),
        home("b", "2021-02-03", 4, Some(1.0), 2.0),
    ];
    let variants = std::fs::read_dir(path("variants")).unwrap();
    let variants = variants.map(|file| format!("variants/{}", file.unwrap().file_name().display()));
    for name in ["pd.csv.gz", "pd.xlsx", "pd.json", "pd.jsonl", "pd.parquet"]
        .map(String::from)
        .into_iter()
        .chain(variants)
    {
        match open::<Vec<Home>>(&name) {
            Err(error) if name.ends_with("parquet") && !cfg!(feature = "parquet") => {
                assert_has(&error, &["`parquet` feature"])
            }
            found => assert_eq!(found.unwrap().0, expected, "{name}"),
        }
    }
    assert_has(&open::<Vec<Home>>("pd.feather").unwrap_err(), &["Feather"]);
    assert_has(&open::<Vec<Home>>("pd.dta").unwrap_err(), &["Stata"]);
    assert_has(
        &open::<Vec<Home>>("variants/titled.xlsx").unwrap().1,
        &["\"Later\"", "sheet="],
    );
    assert_eq!(
        with::<Vec<Home>>("variants/titled.xlsx", Settings::new().sheet("Later"))
            .unwrap()
            .0[1]
            .radon,
        8.0
    );
}

#[test]
fn a_cut_or_spoilt_file_is_an_error_or_reads_as_a_table() {
    for name in ["pd.csv.gz", "pd.xlsx", "pd.parquet", "pd.json"] {
        let bytes = std::fs::read(path(name)).unwrap();
        for place in (5..bytes.len() - 2).step_by(bytes.len() / 40) {
            assert!(
                parse::<Vec<Home>>(&bytes[..place]).is_err(),
                "{name} cut at {place}"
            );
            let mut spoilt = bytes.clone();
            spoilt[place] ^= 0x55;
            assert!(
                parse::<Vec<Home>>(spoilt).map_or(true, |homes| homes.len() <= 3),
                "{name} spoilt at {place}"
            );
        }
    }
}

#[test]
fn spaces_separate_cells_and_row_names_need_no_heading() {
    for name in ["space.txt", "r_table.txt", "r_table_tab.tsv"] {
        assert_eq!(
            open::<Input<Vec<f64>>>(name).unwrap().0.x[..2],
            [1.5, 2.5],
            "{name}"
        );
        assert_eq!(ys::<u8>(name, Settings::new())[..2], [2, 3], "{name}");
    }
}

#[test]
fn stan_tuples_are_tuples() {
    assert_eq!(
        parse(r#"{"y": [{"1": 1.5, "2": [3, 4]}]}"#),
        Ok(One {
            y: vec![(1.5, vec![3, 4])]
        })
    );
}

#[test]
fn an_absent_optional_column_is_warned_of_with_the_nearest_header() {
    #[derive(Deserialize)]
    struct Row {
        x: f64,
        y: Option<f64>,
    }
    for (name, nearest) in [("unit.csv", "y (mg)"), ("typo.csv", "why")] {
        let (rows, reading) = Source::open(path(name))
            .unwrap()
            .read::<Vec<Row>>()
            .unwrap();
        assert!(rows[0].x == 1.0 && rows[0].y.is_none() && reading.notices()[0].is_warning());
        assert_has(&reading.notices()[0].to_string(), &["\"y\"", nearest]);
    }
}

#[test]
fn a_mark_is_missing_unless_it_is_quoted_text() {
    assert_has(
        &open::<Vec<Group<String>>>("r_missing_group.csv").unwrap_err(),
        &["row 3", "missing"],
    );
    let (regions, notices) = open::<Group<Vec<Option<String>>>>("r_region_NA.csv").unwrap();
    assert_eq!(regions.g[1].as_deref(), Some("NA"));
    assert_has(&notices, &["missing=NA"]);
    assert_eq!(
        with::<Group<Vec<Option<String>>>>(
            "r_region_NA.csv",
            Settings::new().missing_marks(["NA"])
        )
        .unwrap()
        .0
        .g[1],
        None
    );
    assert_eq!(ys::<Option<f64>>("dot.csv", Settings::new()), [None]);
}

#[test]
fn an_encoding_is_guessed_aloud() {
    let (groups, notices) = open::<Group<Factor>>("mixed.csv").unwrap();
    assert_eq!(groups.g.levels(), ["Doña Ana"]);
    assert_has(&notices, &["Windows-1252", "encoding="]);
    let spaced: Group<Factor> = parse("g,y\nDoña\u{A0}Ana,1\nDoña  Ana,2").unwrap();
    assert_eq!(spaced.g, groups.g);
    assert_has(&open::<Vec<Place>>("cp1251.csv").unwrap().1, &["encoding="]);
    let (homes, notices) =
        with::<Vec<Place>>("cp1251.csv", Settings::new().encoding("windows-1251")).unwrap();
    assert_eq!(
        (homes[0].county.as_str(), notices.as_str()),
        ("Босе Патите", "")
    );

    #[derive(Deserialize)]
    struct Place {
        county: String,
    }
}

#[test]
fn a_doubtful_first_row_gets_a_notice_and_a_setting() {
    assert_has(
        &open::<Vec<f64>>("pd_series.csv").unwrap().1,
        &["header=yes"],
    );
    assert_has(
        &open::<Vec<(f64, f64)>>("pd_array.csv").unwrap().1,
        &["header=yes"],
    );
    assert_eq!(
        with("pd_series.csv", Settings::new().header(true)),
        Ok((vec![1.5, 2.5, 3.5], String::new()))
    );
    assert_has(
        &open::<Vec<f64>>("lodfirst.csv").map_or_else(|error| error, |(_, notices)| notices),
        &["<0.1"],
    );
}

#[test]
fn a_totals_row_is_told_by_its_sums() {
    let usual = Settings::new;
    assert_eq!(ys::<u8>("all.csv", usual()), [1, 2]);
    assert_eq!(ys::<u8>("all.csv", usual().totals_row(false)), [1, 2, 3]);
    assert_eq!(ys::<u8>("avglegit.csv", usual()), [1, 2, 7]);
    for name in ["all.csv", "avglegit.csv"] {
        assert_has(&open::<Vec<One<u8>>>(name).unwrap().1, &["last-row="]);
    }
}

#[test]
fn thousands_percentages_and_money_are_numbers() {
    assert_eq!(
        ys::<u32>("thou_de_int.tsv", Settings::new()),
        [950, 1000, 12000]
    );
    assert_eq!(
        ys::<f64>("thou.csv", Settings::new().decimal_comma(false)),
        [1250.0, 12500.0]
    );
    assert_has(
        &open::<Vec<One<f64>>>("thou.csv").unwrap_err(),
        &["decimal="],
    );
    for (name, expected) in [
        ("thou_de_tab2.tsv", &[950.0, 1250.0, 12500.0][..]),
        ("thou2.csv", &[1_250_000.0, 950.0]),
        ("pct.csv", &[0.125]),
        ("cur.csv", &[12.5]),
    ] {
        assert_eq!(ys::<f64>(name, Settings::new()), expected, "{name}");
    }
    assert_has(
        &open::<Vec<One<f64>>>("pct.csv").unwrap().1,
        &["12.5%", "0.125"],
    );
    assert_eq!(
        open::<Input<Vec<f64>>>("r2_3dec.csv").unwrap().0.x,
        [1.125, 2.0]
    );
}

#[test]
fn a_date_is_named_as_one_and_read_in_its_columns_order() {
    for name in ["date.csv", "date_dm.csv"] {
        assert_has(
            &open::<Vec<Input<f64>>>(name).unwrap_err(),
            &["date", "Date"],
        );
        assert_eq!(
            open::<Vec<Input<Date>>>(name).unwrap().0[0].x.days(),
            18690.0
        );
    }
    let first = |text: &str, settings| {
        Source::from_bytes("d", text)
            .with(settings)
            .parse::<One<Vec<Date>>>()
            .map(|dates| dates.y[0].to_string())
    };
    assert_eq!(
        first("y\n03/04/2021\n25/04/2021", Settings::new()).unwrap(),
        "2021-04-03"
    );
    assert_eq!(
        first("y\n03/04/2021\n04/25/2021", Settings::new()).unwrap(),
        "2021-03-04"
    );
    assert_has(
        &first("y\n03/04/2021", Settings::new())
            .unwrap_err()
            .to_string(),
        &["dates="],
    );
    assert_eq!(
        first("y\n03/04/2021", Settings::new().day_first(true)).unwrap(),
        "2021-04-03"
    );
}

#[test]
fn gaps_are_dropped_or_imputed_and_counted() {
    #[derive(Debug, Deserialize, PartialEq)]
    struct Row(f64);
    #[derive(Debug, Deserialize)]
    struct Table {
        g: Factor,
        x: Vec<Row>,
        y: Vec<Option<f64>>,
    }
    let read = |settings| {
        let source = Source::from_bytes("d", "g,x,y\na,1,\nb,,2\na,9,3\n,4,4").with(settings);
        source
            .read::<Table>()
            .map(|(table, reading)| (table, format!("{:?}", reading.notices())))
    };
    assert_has(
        &read(Settings::new()).unwrap_err().to_string(),
        &["incomplete=drop"],
    );
    let (dropped, notices) = read(Settings::new().drop_incomplete_rows()).unwrap();
    assert_eq!(
        (dropped.x, dropped.y),
        (vec![Row(1.0), Row(9.0)], vec![None, Some(3.0)])
    );
    assert_has(&notices, &["2 of 4 rows"]);
    let (imputed, notices) = read(Settings::new().impute("x").impute("g")).unwrap();
    assert_eq!(
        (&imputed.x[1], imputed.g.indices()),
        (&Row(4.0), &[0, 1, 0, 0][..])
    );
    assert_has(&notices, &["1 of 4 values"]);
}

#[test]
fn thousands_are_guessed_from_the_other_sizes_with_a_notice() {
    for text in ["x\ty\n1\t1.120\n2\t963", "x;y\n1;1.120\n2;963"] {
        let (found, reading) = Source::from_bytes("d", text)
            .read::<One<Vec<f64>>>()
            .unwrap();
        assert_eq!(found.y, [1120.0, 963.0]);
        assert_has(
            &format!("{:?}", reading.notices()),
            &["read as 1120", "decimal="],
        );
    }
}
