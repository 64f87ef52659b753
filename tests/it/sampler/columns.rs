//! From `record!` to columns.

use lazyppl::prelude::*;

use super::{assert_says, independent, quick, ragged};

fn first_row(posterior: &Posterior) -> String {
    let cell = |name: &String| format!("{name}={}", posterior.column(name).unwrap()[0]);
    posterior
        .column_names()
        .iter()
        .map(cell)
        .collect::<Vec<_>>()
        .join(" ")
}

#[test]
fn nested_values_are_rectangular_and_column_major() {
    let model = lazyppl::model! {
        record!(m = [[1, 2, 3], [4, 5, 6]], r = vec![vec![], vec![7.5]], none = Vec::<f64>::new());
        record!(o = [Some(true), None], never = None::<f64>);
    };
    assert_eq!(
        first_row(&quick().run(&model).unwrap()),
        "m.1.1=1 m.2.1=4 m.1.2=2 m.2.2=5 m.1.3=3 m.2.3=6 r.1.1=NaN r.2.1=7.5 o.1=1 o.2=NaN never=NaN"
    );
}

#[test]
fn vector_expressions_and_matrices_are_recorded() {
    let matrix = Matrix::from_fn(2, 2, |row, column| (10 * row + column) as f64).unwrap();
    let model = lazyppl::model! { record!(m = matrix, v = Real::from(2.0) * &[1.0, 3.0][..]) };
    assert_eq!(
        first_row(&quick().run(&model).unwrap()),
        "m.1.1=0 m.2.1=10 m.1.2=1 m.2.2=11 v.1=2 v.2=6"
    );
}

#[test]
fn a_name_recorded_again_collects_into_a_vector() {
    #[model]
    fn part(value: f64) {
        record!(pair = [value, -value]);
    }
    let model = lazyppl::model! {
        for once in 9..10 {
            record!(once);
        }
        sample!(part(1.0));
        sample!(part(2.0));
    };
    assert_eq!(
        first_row(&quick().run(&model).unwrap()),
        "once.1=9 pair.1.1=1 pair.2.1=2 pair.1.2=-1 pair.2.2=-2"
    );
}

#[test]
fn an_element_is_nan_exactly_where_a_draw_lacks_it() {
    let posterior = quick().run(&ragged(1.0)).unwrap();
    let (counts, parts) = (
        posterior.column("count").unwrap(),
        posterior.elements("parts").unwrap(),
    );
    assert_eq!(
        parts.len() as f64,
        counts.iter().copied().fold(0.0, f64::max)
    );
    for (index, part) in parts.iter().enumerate() {
        assert!(
            part.iter()
                .zip(&counts)
                .all(|(x, &count)| x.is_nan() == (count <= index as f64))
        );
    }
}

#[test]
fn random_nesting_reads_back_as_the_model_returned_it() {
    let model = lazyppl::model! {
        let mut groups: Vec<Vec<Vec<f64>>> = Vec::new();
        if sample!(bernoulli(0.5)) {
            record!(sometimes = 1);
        }
        for _ in 0..sample!(poisson(1)) {
            let mut row = Vec::new();
            for _ in 0..sample!(poisson(1)) {
                let length = sample!(poisson(1));
                row.push((0..length).map(|_| sample!(normal(0, 1)).value()).collect());
            }
            record!(x = row);
            groups.push(row);
        }
        groups
    };
    let posterior = independent().draws(30).run(&model).unwrap();
    let values = posterior.values(&model).unwrap();
    let mut found = 0;
    for name in posterior
        .column_names()
        .iter()
        .filter(|name| name.starts_with("x."))
    {
        let at: Vec<usize> = name
            .split('.')
            .skip(1)
            .map(|i| i.parse::<usize>().unwrap() - 1)
            .collect();
        for (cell, groups) in posterior.column(name).unwrap().into_iter().zip(&values) {
            let expected = groups.get(at[0]).and_then(|row| row.get(at[1])?.get(at[2]));
            assert_eq!(
                Some(&cell).filter(|cell| !cell.is_nan()),
                expected,
                "{name}"
            );
            found += usize::from(expected.is_some());
        }
    }
    assert_eq!(found, values.concat().concat().concat().len());
}

#[test]
fn a_name_of_two_ranks_is_an_error() {
    let model = lazyppl::model! {
        if sample!(bernoulli(0.5)) {
            record!(x = 1.0);
        } else {
            record!(x = [1.0]);
        }
    };
    let parts = ["`x`", "columns.rs", "both as a number and as a vector"];
    assert_says(&independent().run(&model).unwrap_err(), &parts);
    // With one draw each, only chains together show it.
    assert_says(
        &independent().chains(30).draws(1).run(&model).unwrap_err(),
        &parts,
    );
}

#[test]
fn an_unknown_name_is_answered_with_the_known_ones() {
    let model = lazyppl::model! { record!(slope = 1.0, fit = [1, 2, 3]) };
    let posterior = quick().run(&model).unwrap();
    assert_says(
        &posterior.column("slop").unwrap_err(),
        &["`slop`", "slope, fit.1 to fit.3"],
    );
    for name in ["fit", "fit.0", "fit.4", "fit.1.1", "fit[1]"] {
        assert_says(&posterior.column(name).unwrap_err(), &["fit.1 to fit.3"]);
    }
    assert!(posterior.column("slope[1]").is_err());
}
