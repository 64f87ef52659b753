//! Who asks whom for advice? The infinite relational model finds the groups behind a network.

use std::collections::BTreeSet;
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    from: u32,
    to: u32,
    asks: bool,
}

#[model]
fn relational(rows: &[Row]) {
    let restaurant = sample!(chinese_restaurant(1));
    let group = sample!(memoize(move |_person| restaurant.clone()));
    let chance = sample!(memoize(|_pair_of_groups| uniform(0, 1)));
    for row in rows {
        observe!(
            bernoulli(chance((group(row.from), group(row.to)))),
            row.asks
        );
    }

    let people = || BTreeSet::from_iter(rows.iter().flat_map(|row| [row.from, row.to]));
    let first_in_group = |person| {
        people()
            .into_iter()
            .find(|&other| group(other) == group(person))
    };
    record!(groups = BTreeSet::from_iter(people().into_iter().map(&group)).len());
    record!(first_in_group = Vec::from_iter(people().into_iter().flat_map(first_in_group)));
}

fn main() -> ExitCode {
    Program::new(relational)
        .about("Who asks whom for advice? The infinite relational model finds the groups behind a network.")
        .data("relational.csv", include_str!("data/relational.csv"))
        .run()
}
