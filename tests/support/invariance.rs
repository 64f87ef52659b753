//! The test of invariance, and models to apply it to. All but one change dimension.
//!
//! Seeds from the prior are an exact posterior draw, given data simulated from them. So a few
//! transitions must leave the joint distribution of parameters and data as it was, whether or not
//! the kernel mixes. Each recorded statistic is compared before and after, in pairs.

use std::cell::Cell;

use lazyppl::kernels::{AnyKernel, Kernel};
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::{self, Runner, Settings, Snapshot, Wanted};
use lazyppl_runtime::__private::record::Records;

/// A correct kernel exceeds this on one statistic in 150,000.
pub const LIMIT: f64 = 4.5;

pub type Data = Cell<[f64; 2]>;

#[derive(Clone, Copy, Debug)]
pub enum Model {
    Terms,
    Walk,
    Branches,
    Steps,
    Funnel,
}

/// A sum with a random number of terms, and a scale that they all share.
#[model]
fn terms(data: &Data) {
    let count = sample!(poisson(1.5));
    let scale = sample!(uniform(0.5, 1.5));
    let offset = sample!(normal(0, 1));
    let sum: Real = (0..count).map(|_| scale * sample!(normal(0.5, 1))).sum();
    let [y, z] = data.get();
    observe!(normal(offset + sum, 0.4), y);
    observe!(normal(offset + scale, 0.3), z);
    record!(
        count,
        is_empty = count == 0,
        sum,
        scale,
        misfit = (offset + sum - y).abs(),
        offset = offset * offset
    );
}

/// A walk that stops on leaving an interval: the sites that steer it have gradients too.
#[model]
fn walk(data: &Data) {
    let steps = sample!(iid(normal(0, 0.8)));
    let positions = steps.scan(Real::from(0.0), |position, step| position + step);
    let length = positions
        .iter()
        .take_while(|position| position.abs() < 1.0)
        .count();
    let (first, last) = (positions.get(0), positions.get(length));
    let [y, z] = data.get();
    observe!(normal(last, 0.3), y);
    observe!(normal(first, 0.7), z);
    record!(
        length,
        is_short = length == 0,
        first = first * first,
        last = last.abs(),
        misfit = (last - y).abs()
    );
}

/// One branch reads a single stiff site, and the other a dozen slow ones.
#[model]
fn branches(data: &Data) {
    let side = sample!(normal(0, 1));
    let stiff = sample!(normal(0, 1));
    let mean = if side > 0.0 {
        (0..12).map(|_| sample!(normal(0, 0.2))).sum()
    } else {
        side
    };
    let [y, z] = data.get();
    observe!(normal(stiff, 0.25), y);
    observe!(normal(mean, 1), z);
    record!(
        is_wide = side > 0.0,
        side,
        size = side * side,
        mean = mean * mean,
        misfit = (stiff - y).abs()
    );
}

#[model]
fn steps(data: &Data) {
    let f = sample!(splice(poisson_process(0, 1), normal(0, 1)));
    let [y, z] = data.get();
    observe!(normal(f.at(0.5), 0.5), y);
    observe!(normal(f.at(1.6), 0.5), z);
    record!(
        points = f.segment(1.6),
        is_cut = f.segment(0.5) != f.segment(1.6),
        misfit = (f.at(0.5) - y).abs()
    );
}

/// Smooth and of fixed size, with correlated sites and a stiffness that varies widely.
#[model]
fn funnel(data: &Data) {
    let (a, b, log_noise) = (
        sample!(normal(0, 1)),
        sample!(normal(0, 1)),
        sample!(normal(-1, 1.2)),
    );
    let [y, z] = data.get();
    observe!(normal(a + b, 0.2), y);
    observe!(normal(a, log_noise.exp()), z);
    record!(
        log_noise,
        is_narrow = log_noise < -2.5,
        size = a * a,
        misfit = (a - z).abs() / log_noise.exp()
    );
}

impl Model {
    pub const ALL: [Self; 5] = [
        Self::Terms,
        Self::Walk,
        Self::Branches,
        Self::Steps,
        Self::Funnel,
    ];

    fn on(self, data: &Data) -> Box<dyn Meas<Output = ()> + '_> {
        match self {
            Self::Terms => Box::new(terms(data)),
            Self::Walk => Box::new(walk(data)),
            Self::Branches => Box::new(branches(data)),
            Self::Steps => Box::new(steps(data)),
            Self::Funnel => Box::new(funnel(data)),
        }
    }
}

/// How the kernel is applied in each repeat.
#[derive(Clone, Copy, Debug)]
pub enum Protocol {
    /// One warm-up on other data, then this many transitions from each exact draw.
    Transitions(usize),
    /// The last draw of a new chain with this much warm-up and as many draws. It is for samplers
    /// that keep other states besides the chain's, and needs them to mix.
    FreshRuns(usize),
}

/// The largest change in any statistic, in standard errors, and its name.
pub fn largest_drift(
    kernel: &impl Kernel,
    model: Model,
    protocol: Protocol,
    repeats: u64,
) -> (f64, &'static str) {
    let data = Cell::new([1.0, 0.5]);
    let model = model.on(&data);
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
            .unwrap()
        };
        data.set(simulate().observations.replicates.try_into().unwrap());
        let before = statistics(&simulate().records);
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

    assert!(
        changes.iter().all(|change| change.2 > 0.0),
        "{} never moved",
        kernel.name()
    );
    let drifts = changes
        .iter()
        .map(|&(name, sum, squares)| (sum.abs() / squares.sqrt(), name));
    drifts.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn statistics(records: &Records) -> Vec<(&'static str, f64)> {
    records
        .iter()
        .map(|variable| (variable.name, variable.values[0]))
        .collect()
}

pub fn assert_invariant(kernel: &impl Kernel, protocol: Protocol, repeats: u64) {
    for model in Model::ALL {
        let (drift, statistic) = largest_drift(kernel, model, protocol, repeats);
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
}
