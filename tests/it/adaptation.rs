//! What warm-up finds, what `auto` chooses, and the evidence, against closed forms.

use lazyppl::kernels::{AnyKernel, Auto, Smc};
use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::assert_posterior_mean;

fn sample(model: &(impl Meas + Sync)) -> Posterior {
    Sampler::new()
        .warmup(400)
        .draws(500)
        .seed(1)
        .run(model)
        .unwrap()
}

#[test]
#[ignore = "long: run with --ignored"]
fn warm_up_finds_a_posterior_ten_thousand_times_narrower_than_the_prior() {
    let model = |has_coin: bool| {
        lazyppl::model! {
            let shift = if has_coin && sample!(bernoulli(0.5)) { sample!(normal(0, 1)) } else { Real::from(0) };
            observe!(normal(shift, 1), 0.5);
            for i in 0..5 {
                let (x, sd) = (sample!(normal(0, 1)), [1e-4, 1e-2][i % 2]);
                observe!(normal(x, sd), 1.5);
                let variance: f64 = sd * sd / (1.0 + sd * sd);
                record!(square = (x - 1.5 / (1.0 + sd * sd)).powi(2) / variance);
            }
        }
    };
    for posterior in [sample(&model(false)), sample(&model(true))] {
        (1..=5).for_each(|i| assert_posterior_mean(&posterior, &format!("square.{i}"), 1.0));
    }
}

#[model]
fn regression(x: &Matrix, y: &[f64]) {
    let slopes: Vec<Real> = (0..x.columns()).map(|_| sample!(normal(0, 10))).collect();
    let noise = sample!(half_normal(10));
    observe!(normal_each(x * &slopes, noise), y);
    record!(noise, first = slopes[0]);
}

#[test]
fn every_chain_arrives_from_thousands_of_deviations_away() {
    let mut random = Pcg64::seed_from_u64(1);
    let shared: Vec<f64> = (0..100)
        .map(|_| random.random_range(-200.0..200.0))
        .collect();
    let x = Matrix::from_fn(100, 5, |i, _| {
        shared[i] + random.random_range(-100.0..100.0)
    })
    .unwrap();
    // Every slope is 1, and so is the noise.
    let exact = |i| (0..5).map(|j| x[(i, j)]).sum::<f64>();
    let y: Vec<f64> = (0..100).map(|i| exact(i) + [1.0, -1.0][i % 2]).collect();

    let sampler = Sampler::new().chains(60).draws(100).seed(1);
    let posterior = sampler.run(&regression(&x, &y)).unwrap();
    // The posterior standard deviations are about 0.07 and 0.002.
    for (name, tolerance) in [("noise", 0.15), ("first", 0.01)] {
        for (chain, draws) in posterior.column_by_chain(name).unwrap().iter().enumerate() {
            let mean = draws.iter().sum::<f64>() / draws.len() as f64;
            assert!(
                (mean - 1.0).abs() < tolerance,
                "{name} is {mean} in chain {chain}"
            );
        }
    }
}

/// Only the sum of the sites is observed, to within `noise`.
#[model]
fn ridge(sites: usize, noise: f64) {
    let xs: Vec<Real> = (0..sites).map(|_| sample!(normal(0, 1))).collect();
    observe!(normal(xs.iter().sum::<Real>(), noise), 0.0);
    record!(square = xs[0] * xs[0]);
}

#[test]
fn the_metric_is_only_as_rich_as_pays() {
    for (sites, noise, metric) in [
        (6, 1e3, "diagonal"),
        (6, 1e-3, "dense"),
        (150, 0.05, "of rank"),
    ] {
        let posterior = sample(&ridge(sites, noise));
        assert!(
            posterior.method().contains(metric),
            "{}",
            posterior.method()
        );
        assert_posterior_mean(
            &posterior,
            "square",
            1.0 - 1.0 / (sites as f64 + noise * noise),
        );
        let steps = posterior.column("n_leapfrog__").unwrap();
        assert!(
            steps.iter().sum::<f64>() < 20.0 * steps.len() as f64,
            "{metric} did not help"
        );
    }
}

#[test]
fn auto_says_what_it_chose_and_why() {
    let model = |case: &'static str| {
        lazyppl::model! {
            let x = sample!(normal(0, 1));
            let _unused = sample!(exponential(3));
            observe!(normal(x, 1), 0.3);
            match case {
                "changes dimension" if x > 0.0 => score!(sample!(uniform(0, 1))),
                "no gradient" if sample!(bernoulli(1e-7)) => score!(2),
                "hard constraints" => condition!(x < 1.0),
                "has jumps" => score_log!((4.0 * x).floor() / 4.0),
                _ => {}
            }
        }
    };
    for case in [
        "smooth",
        "changes dimension",
        "no gradient",
        "hard constraints",
        "has jumps",
    ] {
        let posterior = Sampler::new()
            .warmup(20)
            .draws(10)
            .seed(1)
            .run(&model(case))
            .unwrap();
        assert!(
            posterior.method().contains(case),
            "{case}: {}",
            posterior.method()
        );
        assert_eq!(posterior.round_trips().is_none(), case == "smooth");
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn the_evidence_allows_for_a_hard_constraint() {
    // Given the observation, x is N(0, 1/101), and the constraints keep a tenth of the mass.
    let model = lazyppl::model! {
        let (x, u) = (sample!(normal(0, 1)), sample!(uniform(0, 1)));
        condition!(x > 0.0 && u < 0.2);
        observe!(normal(x, 0.1), 0.0);
        record!(x);
    };
    let exact = (0.1 / (std::f64::consts::TAU * 1.01).sqrt()).ln();
    for kernel in [
        AnyKernel::new(Auto::new()),
        AnyKernel::new(Smc::new(250)),
        AnyKernel::new(Importance::new(50)),
    ] {
        let posterior = Sampler::new()
            .warmup(200)
            .kernel(kernel)
            .seed(1)
            .run(&model)
            .unwrap();
        let evidence = posterior.evidence().unwrap();
        let error = evidence.standard_error();
        assert!(
            error < 0.1 && (evidence.log_evidence() - exact).abs() < 4.5 * error,
            "{evidence}, not {exact}"
        );
        assert_posterior_mean(&posterior, "x", (2.0 / std::f64::consts::PI / 101.0).sqrt());
    }
}

#[test]
fn a_sampler_that_misses_a_known_mode_names_it_and_the_default_finds_it() {
    let line = line!() + 2;
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        observe!(normal(x * x, 0.05), 4.0);
        record!(side = x.value().signum());
    };
    let sampler = || Sampler::new().chains(1).warmup(200).draws(400).seed(1);
    let stuck = sampler().kernel(AdaptiveNuts::new()).run(&model).unwrap();
    let side = stuck.column("side").unwrap()[0];
    let place = format!(
        "adaptation.rs:{line} draws about {}",
        if side > 0.0 { "-2.0" } else { "2.0" }
    );
    let summary = stuck.summary().to_string();
    assert!(
        summary.contains("miss mass") && summary.contains(&place),
        "{summary}"
    );

    let mixed = sampler().run(&model).unwrap();
    assert_posterior_mean(&mixed, "side", 0.0);
    assert!(!mixed.summary().to_string().contains("miss mass"));
}
