//! How the time and memory of a gradient grow with the data and with the sites.

use std::hint::black_box;

use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::Gradient;

use crate::hierarchical::{Groups, varying_intercepts};
use crate::memory::peak_during;
use crate::timing::microseconds;
use crate::{Report, Result};

/// The most that ten times the size may cost.
const TARGET: f64 = 15.0;

#[model]
fn scalar_loop(data: &Groups) {
    let (intercept, slope) = (sample!(normal(0, 1)), sample!(normal(0, 1)));
    let noise = sample!(half_normal(1));
    for (&x, &y) in data.x.iter().zip(&data.y) {
        observe!(normal(intercept + slope * x, noise), y);
    }
}

#[model]
fn walk(data: &Groups) {
    let steps = sample!(iid(normal(0, 0.01)));
    let mut position = Real::from(0);
    for (step, &y) in steps.iter().zip(&data.y) {
        position += step;
        observe!(normal(position, 1), y);
    }
}

pub fn run(report: &mut Report) -> Result<()> {
    println!(
        "| Model | What grows | From, µs | To, µs | Time ratio | Memory ratio |\n|---|---|--:|--:|--:|--:|"
    );
    let (rows, sites) = ("rows, 10,000 to 100,000", "sites, 10,000 to 100,000");
    let [small, large] = [10_000, 100_000].map(|rows| Groups::simulate(100, rows));
    row(
        report,
        "scalar_loop",
        rows,
        [scalar_loop(&small), scalar_loop(&large)],
    )?;
    row(
        report,
        "varying_intercepts",
        rows,
        [varying_intercepts(&small), varying_intercepts(&large)],
    )?;
    row(report, "walk", sites, [walk(&small), walk(&large)])?;
    let [small, large] = [10_000, 100_000].map(|groups| Groups::simulate(groups, groups));
    row(
        report,
        "varying_intercepts",
        sites,
        [varying_intercepts(&small), varying_intercepts(&large)],
    )
}

fn row(report: &mut Report, name: &str, grows: &str, models: [impl Meas + Sync; 2]) -> Result<()> {
    if !report.wants(name) {
        return Ok(());
    }
    let [small, large] = models.each_ref().map(|model| model.map(drop));
    // A new thread starts with no buffers.
    let [small_bytes, large_bytes] = [&small, &large].map(|target| {
        let once = || _ = Gradient::new(target, 1).map(|mut gradient| gradient.differentiate().0);
        peak_during(|| std::thread::scope(|scope| _ = scope.spawn(once).join())).1
    });
    let (mut small, mut large) = (Gradient::new(&small, 1)?, Gradient::new(&large, 1)?);
    let [from, to] = microseconds([&mut || _ = black_box(small.differentiate()), &mut || {
        _ = black_box(large.differentiate())
    }]);
    let (time, memory) = (to / from, large_bytes as f64 / small_bytes as f64);
    println!("| {name} | {grows} | {from:.0} | {to:.0} | {time:.1} | {memory:.1} |");
    report.at_most(&format!("{name} ({grows})"), time, TARGET);
    Ok(())
}
