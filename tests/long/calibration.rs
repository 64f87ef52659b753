//! Simulation-based calibration of the whole default sampler (Talts et al., 2018).

use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};

const XS: [f64; 8] = [0.3, 0.9, 1.4, 2.0, 2.7, 3.1, 3.6, 4.4];
const REPEATS: usize = 400;
/// Draws compared with the truth, which makes ten ranks.
const DRAWS: usize = 9;
const THINNING: usize = 8;
/// The 99.99th percentile of chi-squared with nine degrees of freedom.
const LIMIT: f64 = 33.72;

/// Gives the number of changes, a height, the noise, and the log likelihood.
#[model]
fn noisy_steps(ys: &[f64]) -> [f64; 4] {
    let noise = sample!(log_normal(-1, 0.4));
    let f = sample!(splice(poisson_process(0, 0.5), normal(0, 2)));
    let mut log_likelihood = 0.0;
    for (x, &y) in XS.into_iter().zip(ys) {
        observe!(normal(f.at(x), noise), y);
        log_likelihood += normal(f.at(x), noise).log_density(y).value();
    }
    [
        f.segments_holding(XS) as f64,
        f.at(2.0).value(),
        noise.value(),
        log_likelihood,
    ]
}

#[test]
#[ignore = "long: run in release mode"]
fn the_truth_has_a_uniform_rank_among_the_draws() {
    let mut rng = rand_pcg::Pcg64Mcg::seed_from_u64(1);
    let mut counts = [[0_usize; DRAWS + 1]; 4];
    for seed in 0..REPEATS as u64 {
        // The same seed gives the same parameters, whatever the data.
        let truth_with = |ys: &[f64]| {
            Sampler::new()
                .chains(1)
                .draws(1)
                .seed(seed)
                .prior_predictive(&noisy_steps(ys))
                .unwrap()
                .remove(0)
        };
        let ys = truth_with(&[0.0; 8]).observations().to_vec();
        let truth = *truth_with(&ys).value();
        let sampler = Sampler::new()
            .chains(1)
            .warmup(100)
            .draws(DRAWS * THINNING)
            .seed(seed + REPEATS as u64);
        let draws = sampler
            .run(&noisy_steps(&ys))
            .unwrap()
            .values(&noisy_steps(&ys))
            .unwrap();
        for (quantity, counts) in counts.iter_mut().enumerate() {
            let values = || draws.iter().step_by(THINNING).map(|draw| draw[quantity]);
            let below = values().filter(|&value| value < truth[quantity]).count();
            let ties = values().filter(|&value| value == truth[quantity]).count();
            counts[below + rng.random_range(0..=ties)] += 1;
        }
    }
    let expected = REPEATS as f64 / (DRAWS + 1) as f64;
    for counts in counts {
        let statistic: f64 = counts
            .iter()
            .map(|&count| (count as f64 - expected).powi(2) / expected)
            .sum();
        println!("ranks {counts:?}: chi-squared {statistic:.1}");
        assert!(statistic < LIMIT, "{counts:?}");
    }
}
