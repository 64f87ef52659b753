//! A walker sets out up to 3 km from home, and stops on getting there or after 10 km. They walked
//! about 1.1 km. Where did they start? (Mak, Zaiser and Ong, 2021.)

use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

/// The start, and the position and distance walked after each of infinitely many steps.
#[model(prob)]
fn walk() -> (Real, Stream<(Real, Real)>) {
    let start = sample!(uniform(0, 3));
    let steps = sample!(iid(uniform(-1, 1)));
    let path = steps.scan((start, Real::from(0)), |(position, distance), step| {
        (position + step, distance + step.abs())
    });
    (start, path)
}

#[model]
fn pedestrian(limit: f64) {
    let (start, path) = sample!(walk());
    let rest = path
        .iter()
        .find(|&(position, distance)| position <= 0.0 || distance >= limit);
    let (_, distance) = rest.expect("a stream never ends");
    observe!(normal(1.1, 0.1), distance);
    record!(start);
}

fn main() -> ExitCode {
    Program::without_data(pedestrian(10.0))
        .about("Where did the walker start?")
        .startup(100)
        .run()
}
