//! Distributions under the samplers: improper priors, moving supports and invalid parameters.

use lazyppl::prelude::*;

use super::draws;
use crate::support::{assert_mean, assert_posterior_mean};

fn sampler() -> Sampler {
    Sampler::new().chains(2).warmup(300).draws(1500).seed(1)
}

fn under_every_kernel() -> Vec<Sampler> {
    vec![
        sampler(),
        sampler().kernel(Hmc1::new(0.3, 5)),
        sampler().kernel(Hmc2::new(0.3, 5)),
        sampler().kernel(Hmc3::new(0.3, 5)),
        sampler().kernel(Nuts::new(0.3, 4)),
        sampler().kernel(Lmh::new(0.5)),
    ]
}

#[test]
fn a_support_may_depend_on_an_earlier_draw() {
    #[model]
    fn nested() {
        let x = sample!(uniform(0, 1));
        let y = sample!(uniform(0, x));
        // Scoring makes both sites part of the state that the kernels move.
        score_log!(0.0 * y);
        record!(y);
    }
    for sampler in under_every_kernel() {
        assert_posterior_mean(&sampler.run(&nested()).unwrap(), "y", 0.25);
    }
}

#[test]
fn a_dimension_may_depend_on_an_earlier_draw() {
    #[model]
    fn parts() {
        let k = sample!(geometric(0.1));
        let shares = sample!(dirichlet(vec![1.0; k + 1]));
        condition!((shares.iter().sum::<Real>() - 1.0).abs() < 1e-12);
        record!(k);
    }
    for sampler in under_every_kernel() {
        assert_posterior_mean(&sampler.run(&parts()).unwrap(), "k", 9.0);
    }
}

#[test]
fn flat_priors_give_the_textbook_posterior_and_no_evidence() {
    #[model]
    fn textbook() {
        let mean = sample!(flat());
        observe!(normal(mean, 2), [4000.0, 4003.0, 4004.0, 4001.0]);
        let rate = sample!(half_flat());
        observe!(poisson(rate), [3, 5]);
        record!(mean, square = (mean - 4002.0).powi(2), rate);
    }
    let posterior = sampler().run(&textbook()).unwrap();
    assert_posterior_mean(&posterior, "mean", 4002.0);
    assert_posterior_mean(&posterior, "square", 1.0);
    assert_posterior_mean(&posterior, "rate", 4.5);
    let refusal = posterior.evidence().unwrap_err().to_string();
    assert!(refusal.contains("improper"), "{refusal}");
}

#[test]
fn conjugate_posteriors_are_recovered_through_shape_and_seed_gradients() {
    #[model]
    fn conjugate() {
        let shares = sample!(dirichlet([0.5, 1.0, 2.5]));
        observe!(multinomial(96, &shares), [10, 30, 56]);
        let rate = sample!(gamma(0.3, 2));
        observe!(poisson(rate), [40, 50]);
        let means = sample!(ordered(2, normal(0, 10)));
        observe!(normal(means[0], 0.01), -3.0);
        observe!(normal(means[1], 0.01), 5.0);
        record!(shares, rate, means);
    }
    let posterior = sampler().run(&conjugate()).unwrap();
    assert_posterior_mean(&posterior, "shares.1", 0.105);
    assert_posterior_mean(&posterior, "shares.3", 0.585);
    assert_posterior_mean(&posterior, "rate", 90.3 / 4.0);
    assert_posterior_mean(&posterior, "means.2", 5.0);
}

#[test]
fn a_draw_that_cannot_be_made_is_an_error_that_says_why() {
    let huge = sampler()
        .chains(1)
        .run(&poisson(1e306))
        .unwrap_err()
        .to_string();
    assert!(
        huge.contains("poisson: rate must be below 2^53 to draw, but is 1e306"),
        "{huge}"
    );
}

#[test]
fn mapped_censored_and_custom_draws_follow_their_laws() {
    assert_mean(draws(normal(0, 2).map(|x| x * x), 10_000), 4.0);
    assert_mean(
        draws(exponential(1).censored_above(1), 10_000),
        1.0 - (-1_f64).exp(),
    );
    assert_mean(draws(from_quantile(|p| p.sqrt()), 10_000), 2.0 / 3.0);
    let pair = mixture(
        [1, 3],
        [[0], [4]].map(|mean| multivariate_normal(mean, [[1]])),
    );
    assert_mean(draws(pair.map(|x| x[0]), 10_000), 3.0);
}
