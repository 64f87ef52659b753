//! Programs to predict with, written in the ways that make a response hard to know.

use lazyppl::cli::{Menu, Options, Program};
use lazyppl::data::{Date, Settings};
use lazyppl::distributions::zero_sum_per;
use lazyppl::prelude::*;

#[derive(serde::Deserialize)]
struct Person {
    sex: String,
    age: f64,
    y: f64,
}

/// One predictor enters as text, and one through a threshold.
#[model]
fn people(people: &[Person]) {
    let [base, female, child] = [(); 3].map(|()| sample!(normal(0, 20)));
    for Person { sex, age, y } in people {
        let mean = base + female * f64::from(sex == "female") + child * f64::from(*age < 16.0);
        observe!(normal(mean, 0.1), y);
    }
}

#[model]
fn residuals(people: &[Person]) {
    let level = sample!(normal(0, 20));
    for person in people {
        observe!(normal(0, 1), person.y - level);
    }
}

#[derive(serde::Deserialize)]
struct Homes {
    county: Factor,
    date: Vec<Date>,
    uranium: Vec<f64>,
    y: Vec<f64>,
}

#[model]
fn homes(homes: &Homes, effects: &str) {
    let (slope, levels) = (sample!(normal(0, 1)), homes.county.levels().len());
    let county = match effects {
        "named" => sample!(normal(0, 10).per(&homes.county)).to_vec(),
        "zero-sum" => sample!(zero_sum_per(&homes.county, 10)).to_vec(),
        _ => sample!(zero_sum_normal(levels, 10)),
    };
    let months = Vec::from_iter(homes.date.iter().map(|date| date.month() as f64 - 3.0));
    let mean = gather(&county, homes.county.indices()) + slope * &homes.uranium + &months;
    observe!(normal_each(mean, 0.1), &homes.y);
}

#[derive(Clone, Copy, serde::Deserialize)]
struct Point {
    x: f64,
    size: f64,
    y: Option<f64>,
}

/// The `(x, y)` that a line is fitted to.
fn transform(mut points: Vec<Point>, options: &Options) -> lazyppl::Result<Vec<(f64, f64)>> {
    let habits: String = options.get("habit")?;
    points.retain(|point| point.y.is_some());
    let mut pairs = Vec::from_iter(points.iter().map(|point| (point.x, point.y.unwrap())));
    for habit in habits.split('+') {
        let before = pairs.clone();
        let mean = |of: &dyn Fn(&(f64, f64)) -> f64| {
            before.iter().map(of).sum::<f64>() / before.len() as f64
        };
        let (mean_x, mean_y) = (mean(&|pair| pair.0), mean(&|pair| pair.1));
        let sd = mean(&|pair| (pair.1 - mean_y).powi(2)).sqrt();
        for (row, (x, y)) in pairs.iter_mut().enumerate() {
            match habit {
                "log" => *y = y.ln(),
                "log10" => *y = y.log10(),
                "log1p" => *y = y.ln_1p(),
                "half-log" => *y = (*y + 0.5).ln(),
                "root" => *y = y.sqrt(),
                "box-cox" => *y = (y.powf(0.3) - 1.0) / 0.3,
                "logit" => *y = (*y / (1.0 - *y)).ln(),
                "per-size" => *y /= points[row].size,
                "standard" => *y = (*y - mean_y) / sd,
                "wobble" => *y += 0.1 * y.sin(),
                "centred-x" => *x -= mean_x,
                "lag" => *x = before[row.saturating_sub(1)].1,
                _ => {}
            }
        }
        match habit {
            "sorted" => pairs.sort_by(|a, b| b.0.total_cmp(&a.0)),
            "lag" => drop(pairs.remove(0)),
            "twice" => pairs.extend(before),
            "odd-out" => pairs.retain(|pair| pair.0 != 0.25),
            _ => {}
        }
    }
    Ok(pairs)
}

#[model]
fn line(pairs: &[(f64, f64)]) {
    let [level, slope] = [(); 2].map(|()| sample!(normal(0, 30)));
    for (x, y) in pairs {
        observe!(normal(level + slope * x, 0.1), y);
    }
}

#[derive(serde::Deserialize)]
struct Batch {
    trials: u32,
    good: Option<u32>,
    weight: Option<f64>,
    grade: String,
}

/// Three responses: a count that has a bound, a number with its own gaps, and a label.
#[model]
fn batches(batches: &[Batch]) {
    let (share, level) = (sample!(uniform(0, 1)), sample!(normal(0, 100)));
    for batch in batches {
        if let Some(good) = batch.good {
            observe!(binomial(batch.trials, share), good);
        }
        if let Some(weight) = batch.weight {
            observe!(normal(level, 1), weight);
        }
        let grade = ["low", "mid", "high"]
            .iter()
            .position(|&own| own == batch.grade);
        observe!(categorical([0.2, 0.3, 0.5]), grade.unwrap());
    }
}

#[derive(serde::Deserialize)]
struct Reading {
    unit: String,
    time: f64,
    y: Option<f64>,
}

/// A level that walks in each unit, or that decays from 10.
#[model]
fn panel(readings: &[Reading], form: &str) {
    let rate = sample!(log_normal(-1, 1));
    for unit in std::collections::BTreeSet::from_iter(readings.iter().map(|own| &own.unit)) {
        let own = || readings.iter().filter(|own| own.unit == *unit);
        let y = Vec::from_iter(own().map(|own| own.y));
        if form == "walk" {
            let walk = state_space([0], [[1e4]]).transition([[1]], [[1]]);
            observe!(walk.readings([[1]], [1]), &y);
            continue;
        }
        let times = Vec::from_iter(own().map(|own| own.time));
        let path = or_reject!(ode([Real::from(10)], |_, [y]| [-rate * y]).at(times));
        for ([level], y) in path.into_iter().zip(y) {
            observe!(normal(level, 0.01), y.unwrap());
        }
    }
}

fn with_form<T>(data: T, options: &Options) -> lazyppl::Result<(T, String)> {
    Ok((data, options.get("form")?))
}

pub fn add_to(menu: Menu) -> Menu {
    fn brief<D: ?Sized>(program: Program<D>) -> Program<D> {
        program.defaults(Sampler::new().chains(1).warmup(150).draws(400).seed(1))
    }
    let homes = Program::preparing(with_form, |(data, form): &(Homes, String)| {
        homes(data, form)
    })
    .reading(Settings::new().drop_incomplete_rows());
    let panel = Program::preparing(with_form, |(data, form): &(Vec<Reading>, String)| {
        panel(data, form)
    });
    let line = || brief(Program::preparing(transform, line)).option("habit", "none", "Steps");
    let checked =
        |rows: Vec<Batch>, _: &_| match rows.iter().all(|row| row.good <= Some(row.trials)) {
            true => Ok(rows),
            false => Err(lazyppl::Error::input("more are good than were tried")),
        };
    menu.program("people", brief(Program::new(people)))
        .program("homes", brief(homes).option("form", "named", "The effects"))
        .program("panel", brief(panel).option("form", "walk", "The series"))
        .program("residuals", brief(Program::new(residuals)))
        .program("line", line())
        .program("told", line().response("y"))
        .program("batches", brief(Program::preparing(checked, batches)))
}
