//! What is in a table and is no datum: totals, notes, `NaN` as a name, and a name's second spelling.

use lazyppl::data::Settings;

use super::{One, assert_has, parse, see};

#[test]
fn totals_are_left_out_wherever_their_label_is() {
    for ending in [
        ",Total,7",
        "Total (all sites),,7",
        ",Gesamt,7",
        ",Total,7\n,Mean,2.33",
        ",Total,7\n\nSource: survey, 2021",
    ] {
        let seen = see(
            &format!("id,g,y\n1,a,1\n2,a,2\n3,b,4\n{ending}"),
            Settings::new(),
        );
        assert_eq!(seen.as_ref().unwrap().y(), [1.0, 2.0, 4.0], "{ending}");
        assert_has(&seen.unwrap().notices, &["last-row=data"]);
    }
}

#[test]
fn totals_that_could_be_data_are_kept_and_told_of() {
    for (rows, notice) in [
        (
            "1,a,1\n2,a,2\n,a total,3\n3,b,4\n4,b,5\n,b total,9",
            "Row 4",
        ),
        (",Total,7\n1,a,1\n2,a,2\n3,b,4", "Row 2"),
        ("1,a,1\n2,a,2\n3,b,4\n,c,7", "no label"),
        ("1,a,1\n2,a,2\n,Total,50", "neither sums"),
    ] {
        let seen = see(&format!("id,g,y\n{rows}"), Settings::new()).unwrap();
        assert_eq!(seen.y().len(), rows.lines().count());
        assert_has(&seen.notices, &[notice]);
    }
    let rated = see("id,g,y\n1,good,1\n2,poor,3\n9,average,2", Settings::new()).unwrap();
    assert_eq!((rated.y().len(), rated.notices.as_str()), (3, ""));
}

#[test]
fn notes_below_a_table_are_not_rows() {
    for notes in [
        "Source: survey",
        "Source: survey, 2021",
        "Data source: survey,",
        "\nAll figures are provisional,\nSee \"the guide\", page two",
        "* provisional figure\n\nRevised in May",
        "# end of data",
    ] {
        let seen = see(&format!("g,y\na,1\nb,2\n{notes}"), Settings::new()).unwrap();
        assert_eq!(seen.groups(), "a b", "{notes}");
        assert_has(&seen.notices, &["notes", "last-row=data"]);
    }
    assert_eq!(parse("y\n1\n2\n\nProvisional"), Ok(One { y: vec![1, 2] }));
}

#[test]
fn rows_that_look_like_notes_are_rows() {
    for rows in [
        "a,1\nb,2\nIsle of Man and Jersey,",
        "a,1\nb,2\n\nNew York,",
        "a,1\nNote: odd,2\nb,3",
        "a,1\nb,2\n# 3,4",
    ] {
        let seen = see(&format!("g,y\n{rows}"), Settings::new()).unwrap();
        assert_eq!(
            (seen.table.y.len(), seen.notices.as_str()),
            (3, ""),
            "{rows}"
        );
    }
    let names: One<Vec<String>> = parse("y,z\na,b\nNote: odd,c\nd,e").unwrap();
    assert_eq!(names.y.len(), 3);
    let kept = see("g,y\na,1\nSource: b,2", Settings::new().totals_row(false));
    assert_eq!(kept.unwrap().y(), [1.0, 2.0]);
    let cut_short = see("g,y\na,1\nb,2\nNew York", Settings::new());
    assert_has(&cut_short.unwrap_err(), &["row 4", "1 cell"]);
}

#[test]
fn nan_is_missing_to_all_but_a_float() {
    for text in [
        "g,y\na,1\nNaN,2\nnan,3\nNan,4",
        "g,y\n7,1\nNaN,2\nnan,3\n8,4",
        r#"{"g": ["a", NaN, "nan", "b"], "y": [1, 2, 3, 4]}"#,
    ] {
        assert_has(
            &see(text, Settings::new()).unwrap_err(),
            &["NaN", "missing"],
        );
        let dropped = see(text, Settings::new().drop_incomplete_rows()).unwrap();
        assert_eq!(dropped.y(), [1.0, 4.0]);
    }
    assert_eq!(super::column("3 NaN"), Ok(vec![Some(3_u8), None]));
    assert_eq!(super::column("3 NaN"), Ok(vec![Some("3".to_owned()), None]));
    let named = see("g,y\nnan,1", Settings::new().missing_marks(["NA"]));
    assert_eq!(named.unwrap().groups(), "nan");
}

#[test]
fn a_name_in_two_unicode_forms_is_one() {
    #[derive(Debug, serde::Deserialize, PartialEq)]
    enum County {
        Doña,
    }
    #[derive(Debug, serde::Deserialize, PartialEq)]
    struct Row<T> {
        región: T,
    }
    let (composed, decomposed) = ("Do\u{F1}a", "Don\u{303}a");
    let both = format!("g,y\n{decomposed},1\n{composed},2");
    let seen = see(&both, Settings::new()).unwrap();
    assert_eq!(seen.table.g.unwrap().levels(), [composed]);
    for text in [
        format!("regio\u{301}n\n{decomposed}\n{composed}"),
        format!(r#"[{{"región": "{decomposed}"}}, {{"región": "{composed}"}}]"#),
    ] {
        let rows: Vec<Row<String>> = parse(text).unwrap();
        assert!(rows.iter().all(|row| row.región == composed));
    }
    let región = County::Doña;
    assert_eq!(
        parse(format!("región\n{decomposed}")),
        Ok(vec![Row { región }])
    );
    // Its draws are addressed by these very letters.
    let alone = see(&format!("g,y\n{decomposed},1"), Settings::new());
    assert_eq!(alone.as_ref().unwrap().groups(), decomposed);
    assert_has(&alone.unwrap().notices, &["do not show"]);
    let y = vec!["St Louis".to_owned(); 3];
    let spaced = "y\nSt\u{A0}Louis\nSt Louis\n\u{200B}St Louis";
    assert_eq!(parse(spaced), Ok(One { y }));
}
