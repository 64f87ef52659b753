//! The data reader: files as people save them, messages for what is wrong, and the limits.

#[cfg(unix)]
mod child;
mod dates;
mod files;
#[cfg(target_os = "linux")]
mod memory;
mod new_rows;
mod properties;
#[cfg(unix)]
mod saved_runs;
mod surroundings;
mod workbooks;

use std::collections::BTreeMap;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

use lazyppl::data::{self, Date, Settings, Source};
use serde::Deserialize;
use serde::de::DeserializeOwned;

#[derive(Clone, Debug, Deserialize, PartialEq)]
struct Row {
    year: i64,
    flow_rate: f64,
}

#[derive(Debug, Deserialize, PartialEq)]
struct Columns {
    year: Vec<i64>,
    flow_rate: Vec<f64>,
}

#[derive(Debug, Deserialize, PartialEq)]
struct One<T> {
    y: T,
}

#[derive(Debug, Deserialize)]
struct Table {
    g: Option<lazyppl::Factor>,
    d: Option<Vec<Date>>,
    y: Vec<Option<f64>>,
}

/// A table, and its notices but for those of absent columns.
#[derive(Debug)]
struct Seen {
    table: Table,
    notices: String,
}

impl Seen {
    fn of(source: &Source) -> Result<Self, String> {
        let (table, reading) = source.read().map_err(|error| error.to_string())?;
        let notices = reading.notices().iter().map(ToString::to_string);
        let notices = notices.filter(|text| !text.contains("no column")).collect();
        Ok(Self { table, notices })
    }

    fn y(&self) -> Vec<f64> {
        self.table.y.iter().map(|y| y.unwrap()).collect()
    }

    fn dates(&self) -> String {
        Vec::from_iter(self.table.d.iter().flatten().map(Date::to_string)).join(" ")
    }

    fn groups(&self) -> String {
        let g = self.table.g.as_ref().unwrap();
        Vec::from_iter(g.indices().iter().map(|&level| &*g.levels()[level])).join(" ")
    }
}

fn see(text: &str, settings: Settings) -> Result<Seen, String> {
    Seen::of(&Source::from_bytes("data", text).with(settings))
}

fn see_file(name: &str, settings: Settings) -> Result<Seen, String> {
    Seen::of(&Source::open(path(name)).unwrap().with(settings))
}

fn path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures/files")
        .join(name)
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    assert!(
        parts.iter().all(|part| text.contains(part)),
        "{parts:?} are not all in: {text}"
    );
}

fn parse<T: DeserializeOwned>(bytes: impl AsRef<[u8]>) -> Result<T, data::Error> {
    Source::from_bytes("data", bytes.as_ref()).parse()
}

fn message<T: DeserializeOwned + Debug>(bytes: impl AsRef<[u8]>) -> String {
    parse::<T>(bytes).unwrap_err().to_string()
}

fn column<T: DeserializeOwned>(cells: &str) -> Result<Vec<T>, data::Error> {
    parse::<One<Vec<T>>>(format!("y\n{}", cells.replace(' ', "\n"))).map(|one| one.y)
}

#[test]
fn untidy_files_read_as_the_clean_one() {
    let expected = [(1871, 1.5), (1872, -20.0)].map(|(year, flow_rate)| Row { year, flow_rate });
    for text in [
        "year,flow_rate\n1871,1.5\n1872,-20",
        "# year, flow rate\n1871,1.5\n1872,-20\n\x1A",
        "# year, flow rate\nyear,flow_rate\n1871,1.5\n1872,-20",
        "[draft] \"Nile\", 1871\n\"unclosed\nyear,flow_rate\n1871,1.5\n1872,-20",
        "Year\n\n\"\",\"Flow.Rate\", \"YEAR\"\n0, \"1,5\",1871.0\n1,−20,1.872e+03\n,,\n",
        "sep=;\nyear;flow rate;note\n1871;1,5;\"a;\n\"\"b\"\"\"\n1872;-2,0E1;5\" pipe, 2.5 m\n",
        "year|flow_rate\n1871|1.5|\n1872|-20|\n",
        r#"{"N": 2, "Year": [1871, "1872"], "other": [1], "flow_rate": [1.5, -20,]}"#,
        r#"[{"year": 1871, "flow_rate": 1.5}, {"flow\u005frate": -2e1, "year": 1872, "z": {}}]"#,
    ] {
        let rows = Source::from_bytes("nile.csv", text).parse::<Vec<Row>>();
        assert_eq!(rows.as_deref(), Ok(&expected[..]), "{text}");
    }
}

#[test]
fn what_is_wrong_is_named_with_its_place() {
    for (rows, expected) in [
        (
            "1,2\n\n3,",
            r#"row 4, column "Flow rate": the cell is empty"#,
        ),
        (
            "1,about 2",
            r#"row 2, column "Flow rate": "about 2" is not a number"#,
        ),
        ("1,NA", r#""NA" marks a missing value"#),
        ("1.5,2", r#"column "year": "1.5" is not a whole number"#),
        ("1e19,2", "outside the range of i64"),
        ("1,1e999", "outside the range of f64"),
        (
            "1,2\n3",
            r#"row 3, column "Flow rate": this row has 1 cell, but row 1 has 2"#,
        ),
        ("1,2\n3,4,5", "row 3: this row has 3 cells"),
        (
            "1,\"1,120\"\n2,963",
            r#"row 2, column "Flow rate": "1,120" is ambiguous"#,
        ),
        (
            "1,2.5\n2,\"3,5\"",
            r#"row 3, column "Flow rate": "3,5" is ambiguous"#,
        ),
        (
            "1,\"2\n3,4",
            "row 2: the quote that opens cell 2 is never closed",
        ),
        ("1,\"2\"3", "row 2: cell 2 has text after its closing quote"),
        ("", "row 1: there are no rows"),
    ] {
        let text = format!("year,Flow rate\r\n{rows}");
        for found in [message::<Vec<Row>>(&text), message::<Columns>(&text)] {
            assert!(
                found.starts_with("data, ") && found.contains(expected),
                "{found}"
            );
        }
    }
    for (text, expected) in [
        (
            &b"year,flow\n1,2"[..],
            r#"row 1: the column "flow_rate" is missing; found "year", "flow""#,
        ),
        (
            b"1,2\n3,4",
            r#"the header must name the columns "year", "flow_rate"; found "1", "2""#,
        ),
        (
            b"year,Flow rate,FLOW_RATE\n1,2,3",
            r#"two columns for "flow_rate""#,
        ),
        (b"1,2\nyear,flow_rate\n3,4", "row 1: this looks like data"),
        (b"year;flow_rate\n1;1.120\n2;9", r#""1.120" is ambiguous"#),
        (
            b"site,year,flow_rate\na,1,2\nTotal,1,2",
            "row 3: the last row, \"Total\"",
        ),
        (b" \n", "the file is empty"),
        (b"PK\x03\x04", "workbook"),
        (
            b"\xEF\xBB\xBFyear\n\xFF",
            "row 2: the text is not valid UTF-8",
        ),
        (
            b"{\"year\": [1,\n2], \"flow_rate\": [1,\nnull]}",
            r#"line 3, value "flow_rate[2]""#,
        ),
        (
            br#"{"year": [1, 2], "flow_rate": [1]}"#,
            r#"its length is 1, but that of "year" is 2"#,
        ),
        (
            br#"{"year": [1,000]}"#,
            r#"expected a JSON value, found "000]}""#,
        ),
        (br#"{"year": [1, 2"#, "found the end of the file"),
        (br#"[] []"#, "expected the end of the file"),
    ] {
        let found = message::<Vec<Row>>(text);
        assert!(found.contains(expected), "{found}");
    }
    let error = data::read::<Vec<Row>>("no such file.csv").unwrap_err();
    assert!(
        error
            .to_string()
            .starts_with("no such file.csv: cannot be read")
    );
}

#[test]
fn cells_are_read_exactly() {
    let integers = column::<i64>("3e9 1e+06 -12.00 0.0 1200e-2 9007199254740993.0");
    assert_eq!(
        integers,
        Ok(vec![
            3_000_000_000,
            1_000_000,
            -12,
            0,
            12,
            9_007_199_254_740_993
        ])
    );
    for not_whole in ["1.0000000000000000001", "1e-400", "NaN", "inf", "-1", "256"] {
        assert!(column::<u8>(not_whole).is_err(), "{not_whole}");
    }
    let special = column::<f64>("NaN \"NaN\" -inf Infinity").unwrap();
    assert_eq!(format!("{special:?}"), "[NaN, NaN, -inf, inf]");
    assert_eq!(column("1 NA #N/A"), Ok(vec![Some(1.0), None, None]));
    assert_eq!(column("1  \"\" 2"), Ok(vec![Some(1), None, Some(2)]));
    assert_eq!(column("TRUE no 1 0.0"), Ok(vec![true, false, true, false]));
    assert_eq!(column("1,5 2 -3,250"), Ok(vec![1.5, 2.0, -3.25]));
    assert_eq!(column("1.250 2.500"), Ok(vec![1.25, 2.5]));
    assert!(column::<f64>("1 2 3,4 5").is_err());
    assert!(column::<f32>("1e39").is_err());
    assert_eq!(
        parse(b"y\nZ\xFCrich \x80"),
        Ok(vec![One {
            y: "Zürich €".to_owned()
        }])
    );

    #[derive(Debug, Deserialize, PartialEq)]
    enum Arm {
        Control,
        NewDrug,
    }
    assert_eq!(
        column("control new_drug"),
        Ok(vec![Arm::Control, Arm::NewDrug])
    );
    assert_eq!(column::<Arm>("control other").unwrap_err().row(), Some(3));
}

#[test]
fn stan_data_keeps_its_scalars_and_matrices() {
    #[derive(Debug, Deserialize)]
    struct Data {
        #[serde(rename = "N")]
        rows: usize,
        n: Vec<u32>,
        x: Vec<[f64; 2]>,
        prior: Option<f64>,
    }
    let data: Data =
        parse(r#"{"n": [5], "N": [2], "X": [[NaN, "NaN"], [-Infinity, "Inf"]]}"#).unwrap();
    assert_eq!((data.rows, data.n, data.prior), (2, vec![5], None));
    assert_eq!(format!("{:?}", data.x), "[[NaN, NaN], [-inf, inf]]");
    let ragged = message::<Data>(r#"{"n": [], "N": 2, "x": [[1, 2], [1, 2, 3]]}"#);
    assert_eq!(
        ragged,
        r#"data, line 1, value "x[2]": expected 2 values, found a list of 3"#
    );
}

#[test]
fn types_without_field_names_take_columns_in_order() {
    for text in [
        "1.5\n2",
        "y\n1.5\n2",
        "# made today\nHeights\n\ny\n1.5\n2",
        "[1.5, 2]",
    ] {
        assert_eq!(parse(text), Ok(vec![1.5, 2.0]), "{text}");
    }
    for text in ["1,2.5\n3,4", "Title\nx,y\n1,2.5\n3,4", "1;2,5\n3;4"] {
        assert_eq!(parse(text), Ok(vec![(1, 2.5), (3, 4.0)]), "{text}");
    }
    assert!(message::<Vec<f64>>("NA\n1").contains("row 1"));
    assert!(message::<Vec<f64>>("x,y\n1,2").contains(r#"found the columns "x", "y""#));
    let map: BTreeMap<String, Vec<u8>> = parse("a,b\n1,2").unwrap();
    assert_eq!(map["b"], [2]);
    assert!(message::<BTreeMap<String, Vec<u8>>>("a,a\n1,2").contains("two columns"));
}

#[test]
fn data_past_a_limit_is_refused() {
    assert!(message::<Vec<Row>>("[".repeat(1_000_000)).contains("limit of 64 levels"));
    assert!(message::<Vec<Row>>("a,".repeat(100_001)).contains("limit of 100000 columns"));
    assert!(
        message::<Vec<Row>>("[".to_owned() + &",".repeat(50_000_000)).contains("50 million values")
    );
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join("sparse.csv");
    std::fs::File::create(&path)
        .unwrap()
        .set_len(513 << 20)
        .unwrap();
    let result = Source::open(&path);
    std::fs::remove_file(path).unwrap();
    assert!(result.unwrap_err().to_string().contains("limit of 512 MiB"));
}
