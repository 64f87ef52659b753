//! Inputs that other systems have got wrong, and the types that can be observed.

use lazyppl::prelude::*;
use lazyppl_ad::gradient;

use super::assert_close;

const NEVER: f64 = f64::NEG_INFINITY;

#[test]
fn certain_outcomes_have_log_mass_zero() {
    assert_eq!(binomial(1, 1).log_density(1), 0.0);
    assert_eq!(binomial(0, 0.5).log_density(0), 0.0);
    assert_eq!(binomial(0, 1).log_density(0), 0.0);
    assert_eq!(binomial(5, 0).log_density(0), 0.0);
    assert_eq!(poisson(0).log_density(0), 0.0);
    assert_eq!(poisson_log(NEVER).log_density(0), 0.0);
    assert_eq!(bernoulli(1).log_density(true), 0.0);
    assert_eq!(bernoulli_logit(NEVER).log_density(false), 0.0);
    assert_eq!(geometric(1).log_density(0), 0.0);
    assert_eq!(negative_binomial(2.5, 1).log_density(0), 0.0);
    assert_eq!(negative_binomial_mean(0, 2).log_density(0), 0.0);
    assert_eq!(multinomial(0, [1, 0]).log_density([0, 0]), 0.0);
    assert_eq!(poisson(0).log_density(1), NEVER);
    assert_eq!(binomial(3, 1).log_density(2), NEVER);
    assert_eq!(
        gradient(&[0.0], |p| binomial(5, p[0]).log_density(0)).1,
        [-5.0]
    );
    assert_eq!(
        gradient(&[0.0], |rate| poisson(rate[0]).log_density(0)).1,
        [-1.0]
    );
}

#[test]
fn impossible_outcomes_are_never_drawn() {
    for seed in [-1e9, -40.0, -9.0, 0.0, 9.0, 40.0, 1e9] {
        assert!(bernoulli(1).at_seed(seed) && !bernoulli(0).at_seed(seed));
        assert_eq!(binomial(7, 1).at_seed(seed), 7);
        assert_eq!(binomial(7, 0).at_seed(seed), 0);
        assert_eq!(poisson(0).at_seed(seed), 0);
        assert_eq!(geometric(1).at_seed(seed), 0);
        assert_eq!(negative_binomial(2, 1).at_seed(seed), 0);
        assert_eq!(categorical([0, 1, 0, 1, 0]).at_seed(seed) % 2, 1);
        assert!((-2..=3).contains(&discrete_uniform(-2, 3).at_seed(seed)));
        let u = uniform(0, 1).at_seed(seed);
        assert!(u > 0.0 && u < 1.0);
    }
    assert!(bernoulli(1e-20).at_seed(9.3) && !bernoulli(1e-20).at_seed(9.2));
}

#[test]
fn densities_hold_at_the_ends_of_the_support() {
    assert_close(beta(1, 8).log_density(0), 2.079_441_541_679_836, 1e-15);
    assert_close(beta(8, 1).log_density(1), 2.079_441_541_679_836, 1e-15);
    assert_close(gamma(1, 3).log_density(0), 3_f64.ln(), 1e-15);
    assert_close(weibull(1, 3).log_density(0), -3_f64.ln(), 1e-15);
    assert_close(chi_squared(2).log_density(0), 0.5_f64.ln(), 1e-15);
    assert_eq!(beta(2, 8).log_density(0), NEVER);
    assert_eq!(gamma(0.5, 1).log_density(0), f64::INFINITY);
    assert_eq!(log_normal(0, 1).log_density(0), NEVER);
    assert_eq!(inverse_gamma(1, 1).log_density(0), NEVER);
    assert_eq!(gamma(2, 1).quantile(0), 0.0);
    assert_eq!(gamma(2, 1).quantile(1), f64::INFINITY);
    assert!(normal(0, 1).quantile(1.5).is_nan() && normal(0, 1).quantile(-0.5).is_nan());
    assert!(uniform(0, 1).log_density(f64::NAN).is_nan());
}

#[test]
fn large_shapes_and_far_tails_keep_their_digits() {
    assert_close(
        gamma(1000, 1).log_density(1000),
        -4.372_899_506_026_297,
        1e-14,
    );
    assert_close(
        normal(0, 0.001).log_density(0.05),
        -1_244.011_183_254_223,
        1e-14,
    );
    assert_close(normal(0, 1).log_cdf(-40), -804.608_442_013_753_8, 1e-14);
    assert_close(normal(0, 1).log_survival(40), -804.608_442_013_753_8, 1e-14);
    assert_close(exponential(1).at_seed(9), 43.628_149_113_332_12, 1e-14);
}

#[test]
fn truncation_holds_far_in_a_tail_and_differentiates_its_normaliser() {
    let far = normal(1.35, 0.01).truncated(-20, -1);
    assert_close(far.log_density(-15), -1_308_989.935_226_193, 1e-14);
    let (value, by_sd) = gradient(&[1.0], |sd| {
        normal(0, sd[0]).truncated_below(0).log_density(2)
    });
    assert_close(value, -2.225_791_352_644_727, 1e-15);
    assert_close(by_sd[0], 3.0, 1e-15);
}

#[test]
fn poisson_draws_hold_at_any_rate() {
    assert_eq!(poisson(2e-19).at_seed(8), 0);
    // Moments by the trapezoid rule over the seed.
    let (mut mean, mut variance) = (0.0, 0.0);
    for seed in (-800..=800).map(|i| f64::from(i) / 100.0) {
        let weight = normal(0, 1).log_density(seed).value().exp() / 100.0;
        let excess = poisson(1e12).at_seed(seed) as f64 - 1e12;
        mean += weight * excess;
        variance += weight * excess * excess;
    }
    assert!(mean.abs() < 0.1, "{mean}");
    assert_close(variance, 1e12, 1e-6);
}

#[test]
fn a_message_names_distribution_parameter_and_value() {
    let message = gamma(2, -0.5).check().unwrap_err().to_string();
    assert_eq!(
        message,
        "gamma: rate must be positive and finite, but is -0.5"
    );
}

#[test]
#[should_panic = "poisson: rate must be finite and not negative, but is -1.0"]
fn an_integer_quantile_reports_an_invalid_parameter() {
    let _ = poisson(-1).quantile(0.5);
}

#[test]
fn observations_take_any_natural_type() {
    let (real, count, flag) = (normal(0, 1), poisson(2), bernoulli(0.3));
    let one = real.log_density(3.0);
    let (floats, counts) = (vec![3.0, 3.0], vec![3_u32, 3]);
    for found in [
        real.log_density(3),
        real.log_density(3_f32),
        real.log_density(Real::from(3)),
    ] {
        assert_eq!(found, one);
    }
    for y in &floats {
        assert_eq!(real.log_density(y), one);
    }
    for found in [
        real.log_density(&floats),
        real.log_density(&floats[..]),
        real.log_density(&counts),
    ] {
        assert_close(found, 2.0 * one.value(), 1e-15);
    }
    assert_eq!(real.log_density(&floats[..0]), 0.0);
    assert_eq!(count.log_density(&counts), 2.0 * count.log_density(3_usize));
    assert_eq!(count.log_density(-1), NEVER);
    assert_eq!(flag.log_density([1, 0]), flag.log_density([true, false]));
    assert_eq!(flag.log_density(2), NEVER);
}
