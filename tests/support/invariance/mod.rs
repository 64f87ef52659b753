//! The test of invariance.
//!
//! Seeds from the prior are an exact posterior draw, given data simulated from them. So a few
//! transitions must leave the joint distribution of parameters and data as it was, whether or not
//! the kernel mixes. Each recorded statistic is compared before and after, in pairs.

mod models;
pub mod moves;

use std::cell::Cell;

use lazyppl::kernels::{AnyKernel, Kernel};
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::{self, Runner, Settings, Snapshot, Wanted};
use lazyppl_runtime::__private::record::Records;
pub use models::Model;

/// A correct kernel exceeds this on one statistic in 150,000.
pub const LIMIT: f64 = 4.5;

/// The models that every kernel is tried on. All but one change dimension.
const GENERAL: [Model; 5] = [
    Model::Terms,
    Model::Walk,
    Model::Branches,
    Model::Steps,
    Model::Funnel,
];

/// How the kernel is applied in each repeat.
#[derive(Clone, Copy, Debug)]
pub enum Protocol {
    /// One warm-up on other data, then this many transitions from each exact draw.
    Transitions(usize),
    /// The last draw of a new chain with this much warm-up and as many draws. It is for samplers
    /// that keep other states besides the chain's, and needs them to mix.
    FreshRuns(usize),
}

/// The largest change in any statistic.
#[derive(Clone, Debug)]
pub struct Drift {
    pub standard_errors: f64,
    pub statistic: &'static str,
    /// Of the moves that the kernel accounts for; NaN if it accounts for none.
    pub acceptance: f64,
    /// How many statistics never changed.
    pub unmoved: usize,
    /// What the kernel says that it has learnt.
    pub method: String,
}

pub fn largest_drift(
    kernel: &impl Kernel,
    model: Model,
    protocol: Protocol,
    repeats: u64,
) -> Drift {
    let data = Cell::new([1.0, 0.5, 1.8, -0.4, 0.2, 1.1, -0.7, 0.6]);
    let (kind, model) = (model, model.on(&data));
    let warmed_up = |seed, warmup| {
        let site_limit = engine::DEFAULT_SITE_LIMIT;
        let settings = Settings {
            seed,
            chain: 1,
            warmup,
            site_limit,
            wanted: Wanted::default(),
        };
        let mut runner = Runner::start(&model, AnyKernel::new(kernel.clone()), settings).unwrap();
        (0..warmup).for_each(|_| assert!(runner.advance().unwrap().is_none()));
        runner
    };
    let mut runner = warmed_up(0, 300);
    let mut changes: Vec<(&'static str, f64, f64)> = Vec::new();

    for repeat in 1..=repeats {
        let key = repeat.wrapping_mul(0xd134_2543_de82_ef95);
        let simulate = || {
            let wanted = Wanted {
                replicates: true,
                log_likelihood: true,
                ..Wanted::default()
            };
            engine::replay(
                &model,
                Snapshot {
                    key,
                    sites: &[],
                    seeds: &[],
                },
                wanted,
                10_000,
            )
        };
        // Once in thousands of draws, a mixture has no component to simulate from.
        let replicates = match simulate() {
            Err(_) if matches!(kind, Model::Blend) => continue,
            simulated => simulated.unwrap().observations.replicates,
        };
        data.set(std::array::from_fn(|index| {
            replicates.get(index).copied().unwrap_or(0.0)
        }));
        let start = simulate().unwrap();
        // A mixture now and then sends a point to its remainder too readily, and lowers the weight
        // for it. Such seeds are no exact draw.
        if start.log_weight < start.observations.log_likelihood.iter().sum::<f64>() - 1e-6 {
            continue;
        }
        let before = statistics(&start.records);
        match protocol {
            Protocol::Transitions(count) => {
                runner.move_to(key);
                (1..count).for_each(|_| drop(runner.advance().unwrap()));
            }
            Protocol::FreshRuns(warmup) => {
                runner = warmed_up(repeat, warmup);
                (0..warmup).for_each(|_| drop(runner.advance().unwrap()));
            }
        }
        let after = statistics(&runner.advance().unwrap().unwrap().records);
        changes.resize(before.len(), ("", 0.0, 0.0));
        for (change, (before, after)) in changes.iter_mut().zip(before.iter().zip(&after)) {
            let difference = after.1 - before.1;
            *change = (
                before.0,
                change.1 + difference,
                change.2 + difference * difference,
            );
        }
    }

    // A move need not change every statistic, but one that changes none has not been tested.
    let unmoved = changes.iter().filter(|change| change.2 == 0.0).count();
    changes.retain(|change| change.2 > 0.0);
    let drifts = changes
        .iter()
        .map(|&(name, sum, squares)| (sum.abs() / squares.sqrt(), name));
    let largest = drifts.max_by(|a, b| a.0.total_cmp(&b.0));
    let (standard_errors, statistic) =
        largest.unwrap_or_else(|| panic!("{} never moved", kernel.name()));
    let moves = runner.findings().moves;
    let [accepted, tries] = moves.iter().fold([0.0; 2], |sums, one| {
        [sums[0] + one.accepted, sums[1] + one.tries]
    });
    Drift {
        standard_errors,
        statistic,
        acceptance: accepted / tries,
        unmoved,
        method: runner.findings().method,
    }
}

fn statistics(records: &Records) -> Vec<(&'static str, f64)> {
    records
        .iter()
        .map(|variable| (variable.name, variable.values[0]))
        .collect()
}

pub fn assert_invariant(kernel: &impl Kernel, protocol: Protocol, repeats: u64) {
    for model in GENERAL {
        let Drift {
            standard_errors: drift,
            statistic,
            unmoved,
            ..
        } = largest_drift(kernel, model, protocol, repeats);
        assert_eq!(
            unmoved,
            0,
            "{} left statistics of {model:?} alone",
            kernel.name()
        );
        println!(
            "{} on {model:?}: {drift:.1} standard errors in {statistic}",
            kernel.name()
        );
        assert!(
            drift < LIMIT,
            "{} on {model:?} moved {statistic} by {drift:.1} standard errors",
            kernel.name()
        );
    }
}

/// Checks adaptive NUTS on models for which it learns other coordinates than seeds.
fn assert_learnt_coordinates_invariant(repeats: u64) {
    for (model, learnt) in [
        (Model::Hierarchy, "centred"),
        (Model::Ridge, "along a curve"),
    ] {
        let drift = largest_drift(
            &AdaptiveNuts::new().max_depth(5),
            model,
            Protocol::Transitions(3),
            repeats,
        );
        println!("{model:?}: {drift:.1?}");
        assert!(drift.method.contains(learnt), "{drift:?}");
        assert!(
            drift.standard_errors < LIMIT && drift.unmoved == 0,
            "{drift:?}"
        );
    }
}

/// Checks every kernel whose whole state is the chain's.
pub fn assert_all_kernels_invariant(repeats: u64) {
    use lazyppl::kernels::{AdaptiveNuts, Cycle, Importance, Local, Mixture};
    let kernels = [
        AnyKernel::new(Hmc1::new(0.25, 5)),
        AnyKernel::new(Hmc2::new(0.25, 5)),
        AnyKernel::new(Hmc3::new(0.25, 5)),
        AnyKernel::new(Nuts::new(0.2, 4)),
        AnyKernel::new(Lmh::new(0.4).restarts(0.1)),
        AnyKernel::new(Importance::new(3)),
        AnyKernel::new(AdaptiveNuts::new().max_depth(4)),
        AnyKernel::new(Local::new()),
        engine::explorer(),
        AnyKernel::new(Cycle::new().then(Hmc2::new(0.2, 2)).then(Local::new())),
        AnyKernel::new(
            Mixture::new()
                .with(2.0, Nuts::new(0.3, 2))
                .with(1.0, Lmh::new(0.5)),
        ),
    ];
    for kernel in &kernels {
        assert_invariant(kernel, Protocol::Transitions(3), repeats);
    }
    assert_learnt_coordinates_invariant(repeats);
}
