//! The vectorised distributions, in both instruction sets, against loops over the scalar ones.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use lazyppl_ad::__private::simd::with_portable;
use lazyppl_runtime::__private::engine::{
    DEFAULT_SITE_LIMIT, Gradient, Replay, Snapshot, Wanted, replay,
};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Around the sizes of a register and of the blocks.
const LENGTHS: [usize; 10] = [0, 1, 2, 3, 4, 7, 64, 65, 128, 301];
const INFINITY: f64 = f64::INFINITY;

fn uniforms(random: &mut Pcg64, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}

#[track_caller]
fn assert_close(actual: f64, expected: f64) {
    let close = actual == expected
        || (actual.is_nan() && expected.is_nan())
        || (expected.is_finite() && (actual - expected).abs() <= 1e-11 * expected.abs().max(1.0));
    assert!(close, "got {actual}, expected {expected}");
}

fn assert_same(
    point: &[f64],
    vectorised: impl Fn(&[Real]) -> Real,
    scalar: impl Fn(&[Real]) -> Real,
) {
    let (value, partials) = gradient(point, scalar);
    let both_ways = || {
        assert_close(
            vectorised(&Vec::from_iter(point.iter().map(Real::from))).value(),
            value,
        );
        let actual = gradient(point, &vectorised);
        assert_close(actual.0, value);
        for (&actual, &expected) in actual.1.iter().zip(&partials) {
            assert_close(actual, expected);
        }
    };
    both_ways();
    with_portable(both_ways);
}

#[test]
fn regressions_agree_with_scalar_loops() {
    let mut random = Pcg64::seed_from_u64(1);
    for n in LENGTHS {
        let x = Matrix::from_fn(n, 2, |_, _| random.random_range(-3.0..3.0)).unwrap();
        let (y, point) = (uniforms(&mut random, n), uniforms(&mut random, 4 + n));
        let flags: Vec<bool> = (0..n).map(|_| random.random()).collect();
        let counts: Vec<u32> = (0..n)
            .map(|_| random.random_range(0..20_u32).pow(2))
            .collect();
        let eta = |p: &[Real], i: usize| p[0] + x[(i, 0)] * p[1] + x[(i, 1)] * p[2];
        macro_rules! check {
            (|$p:ident, $i:ident| $vectorised:expr, $scalar:expr, $data:expr) => {
                assert_same(
                    &point,
                    |$p| $vectorised.log_density(&$data),
                    |$p| (0..n).map(|$i| $scalar.log_density($data[$i])).sum(),
                );
            };
        }
        check!(|p, i| normal(p[0], p[3].exp()), normal(p[0], p[3].exp()), y);
        check!(
            |p, i| normal_each(p[0] + &x * &p[1..3], p[3].exp()),
            normal(eta(p, i), p[3].exp()),
            y
        );
        check!(
            |p, i| normal_each(p[0], p[3].exp()),
            normal(p[0], p[3].exp()),
            p[4..]
        );
        check!(
            |p, i| normal_each(&y, (p[0] + &x * &p[1..3]).exp()),
            normal(y[i], eta(p, i).exp()),
            p[4..]
        );
        check!(
            |p, i| normal_each(&p[4..], 2.0 + p[3] * &y),
            normal(p[4 + i], 2.0 + p[3] * y[i]),
            y
        );
        check!(
            |p, i| bernoulli_logit_each(p[0] + &x * &p[1..3]),
            bernoulli_logit(eta(p, i)),
            flags
        );
        check!(
            |p, i| bernoulli_logit_each(900.0 * (p[0] + &x * &p[1..3])),
            bernoulli_logit(900.0 * eta(p, i)),
            flags
        );
        check!(
            |p, i| poisson_log_each(p[0] + &x * &p[1..3]),
            poisson_log(eta(p, i)),
            counts
        );
        check!(
            |p, i| poisson_each(2.0 + p[3] * &y),
            poisson(2.0 + p[3] * y[i]),
            counts
        );
        check!(
            |p, i| independent(p[4..].iter().map(|m| laplace(m, 2))),
            laplace(p[4 + i], 2),
            y
        );
    }
}

fn plain_mixture(
    weights: &[Real],
    means: &[Real],
    sds: &[Real],
    x: impl Into<Real> + Copy,
) -> Real {
    let density = |k: usize| weights[k] * normal(means[k], sds[k]).log_density(x.into()).exp();
    ((0..weights.len()).map(density).sum::<Real>() / weights.iter().sum::<Real>()).ln()
}

#[test]
fn mixtures_agree_with_the_sum_of_densities() {
    let mut random = Pcg64::seed_from_u64(2);
    for (n, k) in LENGTHS
        .into_iter()
        .flat_map(|n| [1, 2, 3, 9].map(|k| (n, k)))
    {
        let y = uniforms(&mut random, n);
        let mut point: Vec<f64> = (0..3 * k).map(|_| random.random_range(0.3..2.0)).collect();
        let (w, m, s) = (..k, k..2 * k, 2 * k..);
        let plain = |p: &[Real], x: Real| plain_mixture(&p[w], &p[m.clone()], &p[s.clone()], x);
        let ours = |p: &[Real], x: Vector| {
            normal_mixture(&p[w], &p[m.clone()], &p[s.clone()]).log_density(x)
        };
        assert_same(
            &point,
            |p| ours(p, p[0] * &y),
            |p| y.iter().map(|y| plain(p, p[0] * y)).sum(),
        );
        assert_same(
            &point,
            |p| normal_mixture(1, &p[w], p[k]).log_density(&y),
            |p| {
                y.iter()
                    .map(|y| plain_mixture(&vec![1.into(); k], &p[w], &vec![p[k]; k], y))
                    .sum()
            },
        );
        for _ in 0..k.min(2) {
            assert_same(
                &point,
                |p| ours(p, (&y).into()),
                |p| y.iter().map(|y| plain(p, y.into())).sum(),
            );
            point[0] = 0.0;
        }
    }
}

#[test]
fn tails_keep_their_precision() {
    let far = normal(1, 0.001).log_density(1000.0).value();
    assert_close(
        normal_mixture(1, [0.0, 1.0], 0.001)
            .log_density([1000.0])
            .value(),
        far - 2.0_f64.ln(),
    );
    assert_close(
        normal_mixture(1, [-1.0, 0.0, 1.0], 0.001)
            .log_density(1000.0)
            .value(),
        far - 3.0_f64.ln(),
    );
    let certain = bernoulli_logit_each([50.0; 9])
        .log_density([true; 9])
        .value();
    assert_close(certain / (-50.0_f64).exp(), -9.0);
    // At its mean, a large Poisson is normal to within 1 / (12 rate).
    let huge = poisson_each([1e12])
        .log_density([1_000_000_000_000_u64])
        .value();
    assert_close(huge, -0.5 * (std::f64::consts::TAU * 1e12).ln());
}

#[test]
fn extreme_and_invalid_values_act_as_in_the_scalar_form() {
    let extremes = [0.0, -1.0, 1e-200, 1e200, INFINITY, -INFINITY, f64::NAN];
    for a in extremes {
        for b in extremes {
            for x in extremes {
                let scalar = normal(a, b).log_density(x).value();
                assert_close(normal(a, b).log_density([x]).value(), scalar);
                assert_close(normal_each([a], b).log_density([x]).value(), scalar);
                assert_close(normal_each(a, [b]).log_density([x]).value(), scalar);
                assert_close(
                    normal_mixture(1, [a; 2], b).log_density([x]).value(),
                    scalar,
                );
                assert_close(
                    normal_mixture(1, a, [b; 3]).log_density([x]).value(),
                    scalar,
                );
            }
        }
        for k in [-1, 0, 1, 2, 1000] {
            let pairs = [
                (
                    bernoulli_logit_each([a]).log_density([k]),
                    bernoulli_logit(a).log_density(k),
                ),
                (
                    poisson_each([a]).log_density([k]),
                    poisson(a).log_density(k),
                ),
                (
                    poisson_log_each([a]).log_density([k]),
                    poisson_log(a).log_density(k),
                ),
            ];
            for (ours, scalar) in pairs {
                assert_close(ours.value(), scalar.value());
            }
        }
    }
}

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
        let target = |seeds: lazyppl::Seeds<'_>| model.run(seeds);
        let mut ours = Gradient::new(&target, 1).unwrap();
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
        (INFINITY, 1.0, 0.0),
        (0.0, 1.0, f64::NAN),
    ] {
        // Two negative factors must not make a positive weight.
        let twice = [y; 2];
        let model = in_a_loop(mean, sd, &twice);
        assert!(Gradient::new(&|seeds| model.run(seeds), 1).is_err());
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
