//! The modelling language: ordinary Rust in a body, addresses, records and lazy values.

// What the macros expand to must cause no warning in a user's crate.
#![deny(warnings, unused_qualifications, unused_results)]

mod addresses;
mod arguments;
mod laziness;
mod records;
mod syntax;

use lazyppl::prelude::*;

/// A seed, as a plain number.
#[model(prob)]
fn seed() -> f64 {
    sample!(normal(0, 1)).value()
}

fn all_differ(values: &[f64]) -> bool {
    (0..values.len()).all(|i| !values[..i].contains(&values[i]))
}
