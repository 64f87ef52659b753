//! Programs on the radon data, written in the ways that analysts write them.

use lazyppl::cli::{Menu, Options, Program};
use lazyppl::data::{Date, Settings};
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Row {
    county: String,
    date: Date,
    uranium: Option<f64>,
    log_radon: Option<f64>,
}

struct Homes {
    county: Factor,
    /// The program's own numbers for the counties.
    numbers: Vec<usize>,
    dates: Vec<Date>,
    uranium: Vec<f64>,
    y: Vec<f64>,
}

fn prepare(mut rows: Vec<Row>, options: &Options) -> lazyppl::Result<Homes> {
    let habit: String = options.get("habit")?;
    rows.retain(|row| row.uranium.is_some() && row.log_radon.is_some());
    let county = Factor::from_iter(rows.iter().map(|row| &row.county));
    let mut uranium = Vec::from_iter(rows.iter().filter_map(|row| row.uranium));
    let mean = uranium.iter().sum::<f64>() / uranium.len() as f64;
    uranium
        .iter_mut()
        .for_each(|x| *x -= if habit == "centring" { mean } else { 0.0 });
    let response = |y: f64| if habit == "doubling" { 2.0 * y } else { y };
    Ok(Homes {
        numbers: county.indices().to_vec(),
        county,
        dates: rows.iter().map(|row| row.date).collect(),
        uranium,
        y: rows
            .iter()
            .filter_map(|row| row.log_radon.map(response))
            .collect(),
    })
}

#[model]
fn named(homes: &Homes) {
    let slope = sample!(normal(0, 1));
    let county = sample!(normal(1, 1).per(&homes.county));
    let mean = county.by_row() + slope * &homes.uranium;
    observe!(normal_each(mean.clone(), 0.7), &homes.y);
    record!(slope, county, fit = mean.to_vec());
}

#[model]
fn numbered(homes: &Homes) {
    let slope = sample!(normal(0, 1));
    let county = sample!(normal(1, 1).repeat(homes.county.levels().len()));
    observe!(
        normal_each(
            gather(&county, &homes.numbers) + slope * &homes.uranium,
            0.7
        ),
        &homes.y
    );
    record!(slope, county);
}

#[model]
fn pooled(homes: &Homes) {
    let [level, slope] = [sample!(normal(1, 1)), sample!(normal(0, 1))];
    observe!(normal_each(level + slope * &homes.uranium, 0.7), &homes.y);
    record!(level, slope);
}

#[derive(serde::Deserialize)]
struct Point {
    x: f64,
    y: f64,
}

#[model]
fn proportion(points: &[Point]) {
    let slope = sample!(normal(0, 1));
    for point in points {
        observe!(beta((slope * point.x).exp(), 2), point.y);
    }
    record!(slope);
}

pub fn add_to(menu: Menu) -> Menu {
    let usual = |program: Program<Homes>| {
        program
            .option("habit", "none", "What preparation does")
            .defaults(Sampler::new().chains(2).warmup(200).draws(400).seed(1))
    };
    let named = Program::preparing(prepare, named)
        .dated_curve("fit", ["date", "log radon"], |homes: &Homes| {
            homes.dates.iter().copied().zip(homes.y.iter().copied())
        })
        .afterwards(|_, _| {
            println!("The answer is <b>42</b>");
            Ok(())
        });
    let proportion = Program::new(proportion)
        .reading(Settings::new().drop_incomplete_rows())
        .defaults(Sampler::new().chains(2).draws(300));
    menu.program("named", usual(named))
        .program("numbered", usual(Program::preparing(prepare, numbered)))
        .program("pooled", usual(Program::preparing(prepare, pooled)))
        .program("proportion", proportion)
}
