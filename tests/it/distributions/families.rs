//! Every `_each` family and every elementwise function, against loops over the scalar forms.

use lazyppl::prelude::*;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use super::vectorised::{assert_close, assert_same, uniforms};

/// More than a block, and no multiple of a register.
const ROWS: usize = 131;
const EXTREMES: [f64; 10] = [
    0.0,
    -1.0,
    -2.5,
    1.0,
    0.5,
    1e-200,
    1e9,
    1e200,
    f64::INFINITY,
    f64::NAN,
];

/// Compares with each parameter shared or given for each row, and then at extreme values.
macro_rules! check {
    ($each:ident, $scalar:ident($($trials:literal,)? $([$k:literal] $range:expr),+), $data:expr, $extreme_data:expr) => {{
        let mut random = Pcg64::seed_from_u64(1);
        let ranges = [$($range),+];
        let rows = ranges.iter().flat_map(|range| std::iter::repeat_n(range, ROWS));
        let point: Vec<f64> = rows.map(|range| random.random_range(range.clone())).collect();
        let data = $data;
        for shared in 0..1 << ranges.len() {
            let is_shared = |k: usize| shared >> k & 1 == 1;
            let row = |p: &[Real], k: usize, i: usize| p[k * ROWS + if is_shared(k) { 0 } else { i }];
            let vector = |p: &[Real], k: usize| match is_shared(k) {
                true => Vector::from(p[k * ROWS]),
                false => Vector::from(p[k * ROWS..][..ROWS].to_vec()),
            };
            assert_same(
                &point,
                |p| $each($($trials,)? $(vector(p, $k)),+).log_density(&data),
                |p| (0..ROWS).map(|i| $scalar($($trials,)? $(row(p, $k, i)),+).log_density(data[i])).sum(),
            );
        }
        for (odd, extreme) in (0..ranges.len()).flat_map(|odd| EXTREMES.map(|extreme| (odd, extreme))) {
            let value = |k: usize| if k == odd { extreme } else { point[k * ROWS] };
            for x in $extreme_data {
                let scalar = $scalar($($trials,)? $(value($k)),+).log_density(x).value();
                assert_close($each($($trials,)? $([value($k)]),+).log_density([x]).value(), scalar);
                assert_close($each($($trials,)? $(value($k)),+).log_density([x]).value(), scalar);
            }
        }
    }};
}

fn shares() -> Vec<f64> {
    let around_zero = uniforms(&mut Pcg64::seed_from_u64(2), ROWS);
    around_zero.iter().map(|x| 0.5 + 0.49 * x).collect()
}

#[test]
fn continuous_families_agree_with_their_scalar_forms() {
    let (positive, line) = (0.05..30.0, -3.0..3.0);
    macro_rules! on_shares {
        ($($each:ident, $scalar:ident $parameters:tt;)*) => {
            $(check!($each, $scalar $parameters, shares(), EXTREMES);)*
        };
    }
    on_shares! {
        normal_each, normal([0] line.clone(), [1] positive.clone());
        half_normal_each, half_normal([0] positive.clone());
        log_normal_each, log_normal([0] line.clone(), [1] positive.clone());
        student_t_each, student_t([0] positive.clone(), [1] line.clone(), [2] positive.clone());
        half_student_t_each, half_student_t([0] positive.clone(), [1] positive.clone());
        cauchy_each, cauchy([0] line.clone(), [1] positive.clone());
        half_cauchy_each, half_cauchy([0] positive.clone());
        laplace_each, laplace([0] line.clone(), [1] positive.clone());
        logistic_each, logistic([0] line.clone(), [1] positive.clone());
        gumbel_each, gumbel([0] line.clone(), [1] 0.5..3.0);
        uniform_each, uniform([0] -2.0..0.0, [1] 1.0..3.0);
        exponential_each, exponential([0] positive.clone());
        weibull_each, weibull([0] 0.2..4.0, [1] 0.5..3.0);
        pareto_each, pareto([0] 0.001..0.01, [1] positive.clone());
        gamma_each, gamma([0] positive.clone(), [1] positive.clone());
        inverse_gamma_each, inverse_gamma([0] positive.clone(), [1] positive.clone());
        chi_squared_each, chi_squared([0] positive.clone());
        beta_each, beta([0] positive.clone(), [1] positive.clone());
    }
}

#[test]
fn a_latent_value_has_its_derivative_under_every_continuous_family() {
    macro_rules! at_reals {
        ($($each:ident, $scalar:ident($($parameter:expr),+);)*) => {$(
            assert_same(
                &shares(),
                |x| $each($([$parameter; ROWS]),+).log_density(x),
                |x| x.iter().map(|x| $scalar($($parameter),+).log_density(x)).sum(),
            );
        )*};
    }
    at_reals! {
        normal_each, normal(0.3, 2.0);
        half_normal_each, half_normal(2.0);
        log_normal_each, log_normal(0.3, 2.0);
        student_t_each, student_t(3.0, 0.3, 2.0);
        half_student_t_each, half_student_t(3.0, 2.0);
        cauchy_each, cauchy(0.3, 2.0);
        half_cauchy_each, half_cauchy(2.0);
        laplace_each, laplace(0.3, 2.0);
        logistic_each, logistic(0.3, 2.0);
        gumbel_each, gumbel(0.3, 2.0);
        uniform_each, uniform(-0.3, 2.0);
        exponential_each, exponential(2.0);
        weibull_each, weibull(0.3, 2.0);
        pareto_each, pareto(0.003, 2.0);
        gamma_each, gamma(0.3, 2.0);
        inverse_gamma_each, inverse_gamma(0.3, 2.0);
        chi_squared_each, chi_squared(3.0);
        beta_each, beta(0.3, 2.5);
    }
}

#[test]
fn discrete_families_agree_with_their_scalar_forms() {
    let counts = || Vec::from_iter(shares().iter().map(|share| (7.0 * share).powi(3) as u32));
    let flags = || Vec::from_iter(shares().iter().map(|&share| share > 0.5));
    let (positive, line, chance) = (0.05..30.0, -3.0..3.0, 0.01..0.99);
    let odd = [-1, 0, 1, 2, 400, 401, 1_i64 << 40];
    check!(bernoulli_each, bernoulli([0] chance.clone()), flags(), odd);
    check!(bernoulli_logit_each, bernoulli_logit([0] line.clone()), flags(), odd);
    check!(binomial_each, binomial(400, [0] chance.clone()), counts(), odd);
    check!(binomial_logit_each, binomial_logit(400, [0] line.clone()), counts(), odd);
    check!(beta_binomial_each, beta_binomial(400, [0] positive.clone(), [1] positive.clone()), counts(), odd);
    check!(poisson_each, poisson([0] positive.clone()), counts(), odd);
    check!(poisson_log_each, poisson_log([0] line.clone()), counts(), odd);
    check!(geometric_each, geometric([0] chance.clone()), counts(), odd);
    check!(negative_binomial_each, negative_binomial([0] positive.clone(), [1] chance.clone()), counts(), odd);
    check!(negative_binomial_mean_each, negative_binomial_mean([0] positive.clone(), [1] positive.clone()), counts(), odd);
}

#[test]
fn what_is_remembered_of_the_data_follows_a_change_in_place() {
    let (mut counts, mut trials) = ([3_u32; 200], [9_u32; 200]);
    for row in [0, 77, 199] {
        (counts[row], trials[row / 2]) = (5, 20);
        let scalars = counts
            .iter()
            .zip(trials)
            .map(|(k, n)| binomial(n, 0.3).log_density(k));
        let found = binomial_each(trials, 0.3).log_density(counts);
        assert_close(found.value(), scalars.sum::<Real>().value());
    }
}

#[test]
#[should_panic(expected = "a number of trials must be whole, but is 2.5")]
fn a_fraction_of_a_trial_is_refused() {
    let _ = binomial_each([2.5], 0.3).log_density([1]);
}

#[test]
fn elementwise_expressions_agree_with_scalar_loops() {
    let (point, x) = (shares(), shares().into_iter().rev().collect::<Vec<f64>>());
    let expression = |p: &[Real]| {
        let ratio = inv_logit(p[0] * &x - p) * sqrt(p) / (square(&x + p[1]) + softplus(p));
        (p[2] * ln(1.0 + &ratio) - exp(-&ratio) / p + 2.0 / (p[3] + &x)).to_vec()
    };
    let in_one_pass = |p: &[Real]| {
        let ratio = inv_logit(p[0] * &x - p) * sqrt(p) / (square(&x + p[1]) + softplus(p));
        dot(
            p[2] * ln(1.0 + &ratio) - exp(-&ratio) / p + 2.0 / (p[3] + &x),
            &x,
        )
    };
    let by_hand = |p: &[Real]| -> Real {
        let term = |i: usize| {
            let ratio = (p[0] * x[i] - p[i]).logistic() * p[i].sqrt()
                / ((x[i] + p[1]).powi(2) + p[i].softplus());
            x[i] * (p[2] * (1.0 + ratio).ln() - (-ratio).exp() / p[i] + 2.0 / (p[3] + x[i]))
        };
        (0..ROWS).map(term).sum()
    };
    assert_same(&point, in_one_pass, by_hand);
    assert_same(&point, |p| dot(expression(p), &x), by_hand);
}

#[test]
fn collections_do_arithmetic_in_a_model() {
    let model = lazyppl::model! {
        let (v, counts, half) = (vec![Real::from(2), Real::from(6)], [1_usize, 3], 0.5);
        let (plain, set) = (3.0, std::collections::BTreeSet::from([1, 2]));
        let halves = &v / 2.0;
        record!(all = [halves, &v - v[0], &v * half, 12 / &v, -1.0 * &counts, &v + &counts]);
        // Other types keep their own operators.
        record!(others = [&plain * 2.0, 1.0 - &plain, (&set - &set).len() as f64]);
    };
    let posterior = Sampler::new()
        .chains(1)
        .warmup(0)
        .draws(1)
        .run(&model)
        .unwrap();
    let draws = posterior.predictive(&model).unwrap();
    let draw = draws.first().unwrap();
    let all = [1.0, 3.0, 0.0, 4.0, 1.0, 3.0, 6.0, 2.0, -1.0, -3.0, 3.0, 9.0];
    assert_eq!(draw.recorded("all").unwrap(), all);
    assert_eq!(draw.recorded("others").unwrap(), [6.0, -2.0, 0.0]);
}
