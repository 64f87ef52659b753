//! New rows are read as the fitted file was, where they do not say otherwise.

use lazyppl::data::{Settings, Source};

use super::{Seen, Table, assert_has, see};

fn after(fitted: &str, settings: Settings, new: &str) -> Seen {
    let source = Source::from_bytes("fitted", fitted).with(settings.clone());
    see(
        new,
        settings.imputing_as(&source.read::<Table>().unwrap().1),
    )
    .unwrap()
}

#[test]
fn dates_have_the_fitted_order_unless_they_show_their_own() {
    for (fitted, new, expected) in [
        ("03/13/2021", "03/04/2021", "2021-03-04"),
        ("13/03/2021", "03/04/2021", "2021-04-03"),
        ("13.03.2021", "03/04/2021", "2021-04-03"),
        ("03/13/2021", "25/04/2021", "2021-04-25"),
        ("1614816000000", "1641600000", "1970-01-20"),
        ("1614816000", "1641600000", "2022-01-08"),
    ] {
        let (fitted, new) = (format!("d,y\n{fitted},1"), format!("y,D\n1,{new}"));
        assert_eq!(after(&fitted, Settings::new(), &new).dates(), expected);
    }
}

#[test]
fn numbers_have_the_fitted_mark_unless_they_show_their_own() {
    for (fitted, new, expected) in [
        ("g\ty\na\t2,5", "g\ty\na\t1.250", 1250.0),
        ("g\ty\na\t2,5", "g\ty\na\t1,250", 1.25),
        ("g\ty\na\t950\nb\t1.120", "g\ty\na\t1.250", 1250.0),
        ("g;y\na;2.5", "g;y\na;1,250", 1250.0),
        ("g;y\na;2,5", "y\n1,5", 1.5),
        ("g;y\na;2,5", "g;y\na;1.25", 1.25),
        ("g;y\na;2,5", "g,y\na,1.250", 1.25),
        ("g,y\na,2.5", "g;y\na;1,250", 1.25),
    ] {
        let found = after(fitted, Settings::new(), new).y();
        assert_eq!(found, [expected], "{new} after {fitted}");
    }
}

#[test]
fn names_are_as_in_the_fitted_file_and_no_row_is_lost_to_its_totals() {
    let new = "g,y\nDo\u{F1}a,1\n\"NA\",2";
    let fitted = "g,y\nDon\u{303}a,1\n\"NA\",2\nTotal,9";
    let seen = after(fitted, Settings::new().totals_row(true), new);
    assert_eq!(seen.groups(), "Don\u{303}a NA");
    assert_has(&seen.notices, &["last row is read as data"]);
}
