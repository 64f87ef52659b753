//! What the kernels cost beyond the model: time for each leapfrog step, allocations and memory.
//!
//! Run with `cargo bench --bench kernels`.

#![allow(dead_code, reason = "the examples' own `main`s are not run")]

#[path = "../examples/geometric.rs"]
mod geometric;
#[path = "../examples/mixture.rs"]
mod mixture;
#[path = "../examples/polynomial.rs"]
mod polynomial;

use std::alloc::System;
use std::hint::black_box;
use std::time::Instant;

use lazyppl::data::Source;
use lazyppl::kernels::{AnyKernel, Auto, Kernel, Local};
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::{
    DEFAULT_SITE_LIMIT, Gradient, Runner, Settings, Target, Wanted,
};
use stats_alloc::{INSTRUMENTED_SYSTEM as COUNTER, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &COUNTER;

/// Changes dimension, and allocates nothing itself, so any allocation is the kernel's.
#[model]
fn terms() {
    let count = sample!(binomial(6, 0.4));
    observe!(
        normal((0..count).map(|_| sample!(normal(0, 1))).sum::<Real>(), 0.5),
        1.0
    );
}

fn warmed_up<'model>(
    model: Target<'model>,
    kernel: &AnyKernel,
    iterations: usize,
) -> Runner<'model> {
    let settings = Settings {
        seed: 1,
        chain: 1,
        warmup: 1000,
        site_limit: DEFAULT_SITE_LIMIT,
        wanted: Wanted::default(),
    };
    let mut runner = Runner::start(model, kernel.clone(), settings).unwrap();
    advance(&mut runner, iterations);
    runner
}

fn advance(runner: &mut Runner<'_>, iterations: usize) {
    (0..iterations).for_each(|_| drop(runner.advance().unwrap()));
}

/// The median time of a leapfrog step over that of a gradient at the same state. All of an
/// iteration's other work, recording the draw included, is charged to its steps.
fn step_over_gradient(model: Target<'_>, kernel: &AnyKernel) -> f64 {
    let mut runner = warmed_up(model, kernel, 1000);
    let ratio = |_| {
        let started = Instant::now();
        let draw = runner.advance().unwrap().unwrap();
        let (iteration, steps) = (started.elapsed(), draw.transition.leapfrog_steps);
        let mut gradient = Gradient::at(model, draw.sites, draw.seeds);
        gradient.differentiate();
        let started = Instant::now();
        (0..steps).for_each(|_| _ = black_box(gradient.differentiate()));
        iteration.div_duration_f64(started.elapsed())
    };
    let mut ratios: Vec<f64> = (0..2001).map(ratio).collect();
    ratios.sort_by(f64::total_cmp);
    ratios[ratios.len() / 2]
}

fn trajectories(step: f64, steps: u32) -> [AnyKernel; 4] {
    [
        AnyKernel::new(Hmc1::new(step, steps)),
        AnyKernel::new(Hmc2::new(step, steps)),
        AnyKernel::new(Hmc3::new(step, steps)),
        AnyKernel::new(Nuts::new(step, steps.next_power_of_two().ilog2())),
    ]
}

fn main() {
    let source = |content: &str| Source::from_bytes("example.csv", content);
    let points: Vec<_> = source(include_str!("../examples/data/polynomial.csv"))
        .parse()
        .unwrap();
    let ys = source(include_str!("../examples/data/mixture.csv"))
        .parse()
        .unwrap();
    let models: [(&str, Target<'_>, _); 2] = [
        (
            "polynomial",
            &polynomial::polynomial(&points),
            trajectories(0.005, 64),
        ),
        ("mixture", &mixture::mixture(&ys), trajectories(0.05, 20)),
    ];
    println!("| Model | Kernel | Leapfrog step over gradient |\n|---|---|---|");
    for (name, model, kernels) in models {
        for kernel in kernels {
            println!(
                "| {name} | {} | {:.2} |",
                kernel.name(),
                step_over_gradient(model, &kernel)
            );
        }
    }

    println!("\n| Kernel | Allocations in 10,000 warm iterations |\n|---|---|");
    let others = [
        AnyKernel::new(Lmh::new(0.5)),
        AnyKernel::new(Local::new()),
        AnyKernel::new(AdaptiveNuts::new()),
    ];
    let model = terms();
    for kernel in trajectories(0.1, 16)
        .into_iter()
        .chain(others)
        .chain([AnyKernel::new(Auto::new())])
    {
        let mut runner = warmed_up(&model, &kernel, 20_000);
        let region = Region::new(ALLOCATOR);
        advance(&mut runner, 10_000);
        let change = region.change();
        println!(
            "| {} | {} |",
            kernel.name(),
            change.allocations + change.reallocations
        );
    }

    println!("\n| Iterations of lazyNUTS on the geometric | Bytes in use |\n|---|---|");
    let model = geometric::trials();
    let region = Region::new(ALLOCATOR);
    let mut runner = warmed_up(&model, &AnyKernel::new(Nuts::new(0.1, 5)), 0);
    for iterations in [10_000, 100_000, 1_000_000] {
        let more = iterations - runner.iterations();
        advance(&mut runner, more);
        println!(
            "| {iterations} | {} |",
            region.change().bytes_allocated - region.change().bytes_deallocated
        );
    }
}
