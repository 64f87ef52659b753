//! What is summed out comes back: in records, returned values, predictions and pointwise likelihoods.

use lazyppl::prelude::*;

use crate::support::slopes::assert_near;
use crate::support::{assert_mean, assert_posterior_mean};

const STAY: f64 = 0.8;
const COUNTS: [u32; 5] = [0, 3, 0, 0, 1];
const DRAWS: usize = 3000;

/// When it is off it gives no counts, so some paths are impossible.
fn rate(on: bool) -> f64 {
    2.0 * f64::from(on)
}

#[derive(Clone, Copy)]
enum Form {
    Chain,
    Block,
    Node,
}

#[model]
fn switching(counts: &[u32], form: Form) -> Vec<bool> {
    match form {
        Form::Chain => sum_out!(
            on = sample!(bernoulli(0.5)),
            for &count in counts {
                let on = on == sample!(bernoulli(STAY));
                observe!(poisson(rate(on)), count);
                record!(on, noisy = sample!(normal(rate(on), 1)));
                on
            }
        )
        .get(),
        Form::Block => sum_out! {
            let (mut on, mut path) = (sample!(bernoulli(0.5)), Vec::new());
            for &count in counts {
                on = on == sample!(bernoulli(STAY));
                observe!(poisson(rate(on)), count);
                record!(on, noisy = sample!(normal(rate(on), 1)));
                path.push(on);
            }
            path
        }
        .get(),
        Form::Node => {
            let rows = [[STAY, 1.0 - STAY], [1.0 - STAY, STAY]];
            let series = hidden_markov([1, 1], rows, |_, k| poisson(rate(k == 1)));
            observe!(series, counts);
            sample!(series.given(counts))
                .iter()
                .map(|&k| k == 1)
                .collect()
        }
    }
}

/// The weight of the paths that `holds`, with only the counts that are `kept`.
fn mass(kept: impl Fn(usize) -> bool, holds: impl Fn(&[bool]) -> bool) -> f64 {
    let weight = |bits: u32| {
        let on = [0, 1, 2, 3, 4].map(|t| bits >> t & 1 == 1);
        let moves = on
            .windows(2)
            .map(|pair| if pair[0] == pair[1] { STAY } else { 1.0 - STAY });
        let chance = |t: usize| {
            rate(on[t]).powi(COUNTS[t] as i32) * (-rate(on[t])).exp()
                / [1.0, 1.0, 2.0, 6.0][COUNTS[t] as usize]
        };
        let counts = (0..5).filter(|&t| kept(t)).map(chance);
        0.5 * moves.chain(counts).product::<f64>() * f64::from(holds(&on))
    };
    (0..32).map(weight).sum()
}

fn chance(holds: impl Fn(&[bool]) -> bool) -> f64 {
    mass(|_| true, holds) / mass(|_| true, |_| true)
}

/// Every seed is drawn afresh and the weight is constant, so the draws are independent.
fn sampler() -> Sampler {
    Sampler::new()
        .kernel(Lmh::new(1.0))
        .chains(1)
        .warmup(0)
        .draws(DRAWS)
        .seed(1)
}

#[test]
fn paths_follow_their_exact_conditional() {
    for form in [Form::Chain, Form::Block, Form::Node] {
        let model = switching(&COUNTS, form);
        let paths = sampler().run(&model).unwrap().values(&model).unwrap();
        for (s, t) in [(0, 0), (1, 1), (2, 2), (3, 3), (2, 3), (0, 3)] {
            let both = |on: &[bool]| on[s] && on[t];
            assert_mean(paths.iter().map(|on| u8::from(both(on))), chance(both));
        }
    }
}

#[test]
fn records_and_predictions_follow_the_path_that_is_returned() {
    for form in [Form::Chain, Form::Block] {
        let model = switching(&COUNTS, form);
        let posterior = sampler().run(&model).unwrap();
        let (draws, stored) = (
            posterior.predictive(&model).unwrap(),
            posterior.column("on.3").unwrap(),
        );
        for (draw, stored) in draws.iter().zip(stored) {
            let path = Vec::from_iter(draw.value().iter().map(|&on| f64::from(on)));
            assert_eq!((draw.recorded("on").unwrap(), stored), (&path[..], path[2]));
            assert!(path[2] == 1.0 || draw.observations()[2] == 0.0);
        }
        let expected = 2.0 * chance(|on| on[2]);
        assert_mean(draws.iter().map(|draw| draw.observations()[2]), expected);
        assert_mean(posterior.column("noisy.3").unwrap(), expected);
    }
}

#[test]
fn prior_predictions_ignore_the_data() {
    for form in [Form::Chain, Form::Block, Form::Node] {
        let draws = sampler()
            .prior_predictive(&switching(&COUNTS, form))
            .unwrap();
        assert_mean(draws.iter().map(|draw| draw.observations()[1]), 1.0);
    }
}

#[test]
fn loo_leaves_out_each_count_and_held_out_counts_follow_those_before() {
    for form in [Form::Chain, Form::Block, Form::Node] {
        let model = switching(&COUNTS, form);
        let posterior = sampler().draws(100).run(&model).unwrap();
        let (loo, ahead) = (
            posterior.loo(&model).unwrap(),
            posterior.lppd(&model).unwrap(),
        );
        let log_mass = |kept: &dyn Fn(usize) -> bool| mass(kept, |_| true).ln();
        for t in 0..5 {
            assert_near(
                loo.pointwise()[t],
                log_mass(&|_| true) - log_mass(&|s| s != t),
                1e-10,
            );
            assert_near(
                ahead.pointwise()[t],
                log_mass(&|s| s <= t) - log_mass(&|s| s < t),
                1e-10,
            );
        }
    }
}

#[test]
fn a_summed_mixture_is_smooth_and_its_value_may_be_scored() {
    #[model]
    fn coin(scores_the_value: bool) {
        let p = sample!(uniform(0, 1));
        let heads = sum_out! {
            let heads = sample!(bernoulli(p));
            observe!(bernoulli(if heads { 0.9 } else { 0.2 }), true);
            heads
        };
        if scores_the_value {
            score!(if *heads { 1 } else { 6 });
        }
        record!(p, heads);
    }
    for (is_scored, [heads, tails]) in [(false, [0.9, 0.2]), (true, [0.9, 1.2])] {
        let posterior = Sampler::new()
            .warmup(300)
            .seed(1)
            .run(&coin(is_scored))
            .unwrap();
        assert_eq!(posterior.method().contains("smooth"), !is_scored);
        assert_posterior_mean(
            &posterior,
            "p",
            (2.0 * heads + tails) / (3.0 * (heads + tails)),
        );
        assert_posterior_mean(&posterior, "heads", heads / (heads + tails));
    }
}

#[test]
fn lazy_values_cross_the_block_both_ways() {
    let model = lazyppl::model! {
        let levels = sample!(iid(normal(0, 1)));
        let drawn = sum_out! {
            let flips = sample!(iid(bernoulli(0.5)));
            condition!(flips.get(0) == flips.get(0));
            observe!(normal(levels.get(usize::from(flips.get(0))), 1), 2.0);
            lazy!(normal(5, 1))
        };
        record!(level = levels.get(0), later = drawn.get());
    };
    let posterior = Sampler::new().warmup(300).seed(1).run(&model).unwrap();
    assert_posterior_mean(&posterior, "level", 0.5);
    assert_posterior_mean(&posterior, "later", 5.0);
}
