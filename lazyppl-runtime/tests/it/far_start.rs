//! Warm-up finds a posterior that is thousands of times narrower than the prior it starts from.

use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

#[model]
fn regression(x: &Matrix, y: &[f64]) {
    let slopes: Vec<Real> = (0..x.columns()).map(|_| sample!(normal(0, 10))).collect();
    let noise = sample!(half_normal(10));
    observe!(normal_each(x * &slopes, noise), y);
    record!(noise, first = slopes[0]);
}

#[test]
fn every_chain_arrives() {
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
