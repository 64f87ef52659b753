//! The vectorised distributions, at each width of register, against loops over the scalar ones.

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use lazyppl_ad::__private::simd::at_each_width;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// Around the sizes of a register and of the blocks.
const LENGTHS: [usize; 10] = [0, 1, 2, 3, 4, 7, 64, 65, 128, 301];
const INFINITY: f64 = f64::INFINITY;

pub fn uniforms(random: &mut Pcg64, count: usize) -> Vec<f64> {
    (0..count).map(|_| random.random_range(-1.0..1.0)).collect()
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64) {
    let close = actual == expected
        || (actual.is_nan() && expected.is_nan())
        || (expected.is_finite() && (actual - expected).abs() <= 1e-11 * expected.abs().max(1.0));
    assert!(close, "got {actual}, expected {expected}");
}

pub fn assert_same(
    point: &[f64],
    vectorised: impl Fn(&[Real]) -> Real,
    scalar: impl Fn(&[Real]) -> Real,
) {
    let (value, partials) = gradient(point, scalar);
    at_each_width(|| {
        assert_close(
            vectorised(&Vec::from_iter(point.iter().map(Real::from))).value(),
            value,
        );
        let actual = gradient(point, &vectorised);
        assert_close(actual.0, value);
        for (&actual, &expected) in actual.1.iter().zip(&partials) {
            assert_close(actual, expected);
        }
    });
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

pub fn plain_mixture(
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
