//! Vectorised observations in a model: their scores, pointwise terms, replicates and errors.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::{
    DEFAULT_SITE_LIMIT, Gradient, Replay, Snapshot, Wanted, replay,
};
use rand::SeedableRng;
use rand_pcg::Pcg64;

use super::vectorised::{assert_close, plain_mixture, uniforms};

#[model]
fn in_a_loop(mean: f64, sd: f64, y: &[f64]) {
    let (mean, sd) = (
        mean + sample!(normal(0, 1)) * sd,
        sd * sample!(log_normal(0, 1)),
    );
    for &y in y {
        observe!(normal(mean, sd), y);
    }
}

#[test]
fn a_loop_that_shares_one_logarithm_scores_as_the_sum_of_densities() {
    let standard = uniforms(&mut Pcg64::seed_from_u64(3), 700);
    for scale in [1e-200, 1e-100, 0.01, 1.0, 1e7, 1e200] {
        let y = Vec::from_iter(standard.iter().map(|y| y * scale));
        let model = in_a_loop(0.0, scale, &y);
        let mut ours = Gradient::new(&model, 1).unwrap();
        let (value, partials) = gradient(ours.seeds_mut(), |z| {
            let each = normal(z[0] * scale, z[1].exp() * scale);
            y.iter().map(|y| each.log_density(y)).sum()
        });
        assert_close(ours.weigh(), value);
        let (weight, slopes) = ours.differentiate();
        assert_close(weight, value);
        (0..2).for_each(|k| assert_close(slopes[k], partials[k]));
    }
    for (mean, sd, y) in [
        (0.0, -1.0, 0.0),
        (0.0, 0.0, 0.0),
        (f64::INFINITY, 1.0, 0.0),
        (0.0, 1.0, f64::NAN),
    ] {
        // Two negative factors must not make a positive weight.
        let twice = [y; 2];
        let model = in_a_loop(mean, sd, &twice);
        assert!(Gradient::new(&model, 1).is_err());
    }
}

fn run<M: Meas>(model: &M, key: u64) -> Result<Replay<M::Output>, String> {
    let snapshot = Snapshot {
        key,
        sites: &[],
        seeds: &[],
    };
    let wanted = Wanted {
        log_likelihood: true,
        replicates: true,
        ..Wanted::default()
    };
    replay(model, snapshot, wanted, DEFAULT_SITE_LIMIT).map_err(|failure| failure.to_string())
}

#[model]
fn one_of_each() -> Vec<f64> {
    let (normals, trials) = (
        normal_each([1.0, -2.0], [0.5, 2.0]),
        bernoulli_logit_each([0.0, 2.0]),
    );
    let (counts, mixture) = (
        poisson_each([0.5, 3.0]),
        normal_mixture([1.0, 3.0], [0.0, 4.0], 1),
    );
    observe!(normals, [0.3, 0.4]);
    observe!(trials, [true, false]);
    observe!(counts, [2, 0]);
    observe!(mixture, [0.0, 1.0]);
    let mut draws = Vec::from_iter(sample!(normals).into_iter().map(Real::value));
    draws.extend(sample!(trials).into_iter().map(f64::from));
    draws.extend(sample!(counts).into_iter().map(|k| k as f64));
    draws.extend([sample!(mixture), sample!(mixture)].map(Real::value));
    draws
}

#[test]
fn pointwise_terms_are_those_of_each_element() {
    let mixture = |x: f64| {
        plain_mixture(
            &[1, 3].map(Real::from),
            &[0, 4].map(Real::from),
            &[1.into(); 2],
            x,
        )
    };
    let expected = [
        normal(1, 0.5).log_density(0.3),
        normal(-2, 2).log_density(0.4),
        bernoulli_logit(0).log_density(true),
        bernoulli_logit(2).log_density(false),
        poisson(0.5).log_density(2),
        poisson(3).log_density(0),
        mixture(0.0),
        mixture(1.0),
    ];
    let terms = run(&one_of_each(), 1).unwrap().observations.log_likelihood;
    assert_eq!(terms.len(), expected.len());
    for (term, expected) in terms.into_iter().zip(expected) {
        assert_close(term, expected.value());
    }
}

#[test]
fn draws_and_replicates_have_the_right_means_and_are_uncorrelated() {
    const RUNS: u64 = 4000;
    let p = 1.0 / (1.0 + (-2.0_f64).exp());
    let means = [1.0, -2.0, 0.5, p, 0.5, 3.0, 3.0, 3.0];
    let variances = [0.25, 4.0, 0.25, p * (1.0 - p), 0.5, 3.0, 4.0, 4.0];
    let (mut sums, mut products) = ([0.0; 16], [0.0; 15]);
    for key in 0..RUNS {
        let result = run(&one_of_each(), key).unwrap();
        let values = [result.value, result.observations.replicates].concat();
        let z: [f64; 16] =
            std::array::from_fn(|i| (values[i] - means[i % 8]) / variances[i % 8].sqrt());
        (0..16).for_each(|i| sums[i] += z[i]);
        (0..15).for_each(|i| products[i] += z[i] * z[i + 1]);
    }
    // Each sum has variance RUNS.
    for sum in sums.into_iter().chain(products) {
        assert!(
            sum.abs() < 4.5 * (RUNS as f64).sqrt(),
            "{sums:?} {products:?}"
        );
    }
}

#[test]
fn mismatches_name_both_lengths_and_the_line() {
    macro_rules! check {
        ($distribution:expr, $data:expr, $expected:literal) => {
            let panic = std::panic::catch_unwind(|| $distribution.log_density($data)).unwrap_err();
            let message = panic.downcast_ref::<String>().unwrap();
            assert!(
                message.contains(&format!("{}:{}: {}", file!(), line!(), $expected)),
                "{message}"
            );
        };
    }
    let (two, three) = ([1.0; 2], [1.0; 3]);
    check!(normal_each(two, 1), three, "2 means but 3 observations");
    check!(normal_each(two, three), two, "2 means but 3 sds");
    check!(poisson_each(two), [1], "2 rates but 1 observations");
    check!(bernoulli_logit_each(two), [true], "2 logits but 1");
    check!(normal_mixture(two, three, 1), 0, "2 weights but 3 means");
    check!(independent([normal(0, 1)]), two, "1 distributions but 2");

    let line = line!() + 1;
    let model = lazyppl::model! { observe!(normal_each([1.0, 2.0], 1), [0.0]); };
    let message = run(&model, 1).unwrap_err();
    assert!(
        message.contains(&format!("{}:{line}: 2 means but 1", file!())),
        "{message}"
    );
}

#[test]
fn invalid_parameters_are_named() {
    fn explain(distribution: impl Density<f64>) -> String {
        distribution.check().unwrap_err().to_string()
    }
    assert!(
        explain(normal_each(0, [1.0, -2.0])).contains("sd must be positive and finite, but is -2")
    );
    assert!(explain(normal_mixture([1.0, -1.0], 0, 1)).contains("each weight"));
    assert!(explain(normal_mixture(1, [0.0; 0], 1)).contains("sum of the weights"));
}
