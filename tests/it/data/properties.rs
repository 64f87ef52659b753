//! Random tables, saved in every style, and random text.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::{Columns, One, Row, parse};

/// One of the ways in which a table gets saved.
#[derive(Clone, Debug)]
struct Style {
    separator: &'static str,
    line_end: &'static str,
    encoding: u8,
    habits: [bool; 6],
}

impl Style {
    fn any() -> impl Strategy<Value = Self> {
        let separators = prop::sample::select(&[",", ", ", ";", "\t"][..]);
        let line_ends = prop::sample::select(&["\n", "\r\n", "\r"][..]);
        (separators, line_ends, 0..6_u8, any::<[bool; 6]>()).prop_map(
            |(separator, line_end, encoding, habits)| Self {
                separator,
                line_end,
                encoding,
                habits,
            },
        )
    }

    /// The file, and the line of each row.
    fn save(&self, rows: &[[String; 2]]) -> (Vec<u8>, Vec<usize>) {
        let [title, quotes, blanks, extra, reversed, commas] = self.habits;
        let line = |cells: [&str; 2]| {
            let mut cells = cells.map(str::to_owned).to_vec();
            if commas && self.separator == ";" {
                cells[1] = cells[1].replace('.', ",");
            }
            cells.extend(extra.then(|| "café".to_owned()));
            if reversed {
                cells.reverse();
            }
            if quotes {
                cells
                    .iter_mut()
                    .for_each(|cell| *cell = format!("\"{cell}\""));
            }
            cells.join(self.separator)
        };
        let mut lines = Vec::from_iter(title.then(|| "Débit, year by year; 2 gauges".to_owned()));
        lines.push(line(["YEAR ", "Flow Rate"]));
        let mut places = Vec::new();
        for [year, flow] in rows {
            lines.extend(blanks.then(String::new));
            lines.push(line([year, flow]));
            places.push(lines.len());
        }
        let text = lines.join(self.line_end);
        let marked = format!("\u{FEFF}{text}");
        let bytes = match self.encoding {
            0 => text.into_bytes(),
            1 => marked.into_bytes(),
            2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            3 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            4 => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            _ => text.chars().map(|c| c as u8).collect(),
        };
        (bytes, places)
    }
}

fn rows() -> impl Strategy<Value = Vec<Row>> {
    let flow = prop_oneof![
        prop::num::f64::NORMAL,
        (-99_999..99_999).prop_map(|n| f64::from(n) / 100.0)
    ];
    let row = (any::<i64>(), flow).prop_map(|(year, flow_rate)| Row { year, flow_rate });
    prop::collection::vec(row, 1..8)
}

fn cells(rows: &[Row]) -> Vec<[String; 2]> {
    rows.iter()
        .map(|row| [row.year.to_string(), format!("{:?}", row.flow_rate)])
        .collect()
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn every_style_gives_the_same_values(rows in rows(), style in Style::any()) {
        let (bytes, _) = style.save(&cells(&rows));
        let (year, flow_rate) = rows.iter().map(|row| (row.year, row.flow_rate)).unzip();
        prop_assert_eq!(parse(&bytes), Ok(Columns { year, flow_rate }));
        prop_assert_eq!(parse(&bytes), Ok(rows));
    }

    #[test]
    fn a_spoiled_cell_is_found(rows in rows(), style in Style::any(), at in 0..8_usize, text in "|NA|x[a-z]{0,3}|1 2") {
        let (mut cells, at) = (cells(&rows), at % rows.len());
        cells[at][1] = text;
        let (bytes, places) = style.save(&cells);
        let error = parse::<Vec<Row>>(bytes).unwrap_err();
        prop_assert_eq!((error.row(), error.column()), (Some(places[at]), Some("Flow Rate")));
    }

    #[test]
    fn json_is_read_as_serde_json_wrote_it(map in prop::collection::btree_map(".*", any::<[(String, i64, bool); 2]>(), 0..4)) {
        prop_assert_eq!(parse(serde_json::to_string_pretty(&map).unwrap()), Ok(map));
    }

    #[test]
    fn any_text_gives_values_or_a_message(text in r#"(y|year|1|0|e|é|−|[-.,;\t\n\r" #:{}\[\]\\]){0,24}"#) {
        let errors = [
            parse::<Vec<One<i32>>>(&text).err(),
            parse::<One<Vec<Option<f64>>>>(&text).err(),
            parse::<Vec<(f64, String)>>(&text).err(),
            parse::<serde_json::Value>(&text).err(),
        ];
        for error in errors.into_iter().flatten() {
            prop_assert!(error.row().is_none_or(|row| (1..=text.len() + 1).contains(&row)));
        }
    }
}
