//! Truncation, censoring, mixtures and users' own distributions, against closed forms.

use lazyppl::prelude::*;
use lazyppl_ad::gradient;

use super::assert_close;

#[test]
fn truncating_at_the_centre_gives_the_half_distribution() {
    for seed in [-30.0, -8.0, -5.0, -3.3, -1.0, 0.0, 2.0, 8.0, 50.0] {
        let by_truncation = normal(0, 2).truncated_below(0).at_seed(seed);
        assert_close(by_truncation, half_normal(2).at_seed(seed).value(), 1e-10);
        let mirrored = -student_t(3, 0, 2).truncated_above(0).at_seed(-seed);
        assert_close(mirrored, half_student_t(3, 2).at_seed(seed).value(), 1e-10);
    }
}

#[test]
fn the_exponential_and_geometric_have_no_memory() {
    assert_close(
        exponential(2).truncated_below(1000).log_survival(1003),
        -6.0,
        1e-12,
    );
    let late = geometric(0.3).truncated_below(5000);
    assert_close(late.log_density(5002), (0.3 * 0.49_f64).ln(), 1e-11);
    assert_eq!(late.log_density(4999), f64::NEG_INFINITY);
    assert_close(
        poisson(1e-30).truncated_below(1).log_density(2),
        5e-31_f64.ln(),
        1e-13,
    );
}

#[test]
fn an_empty_truncation_is_invalid() {
    let message = exponential(1)
        .truncated(-2, -1)
        .check()
        .unwrap_err()
        .to_string();
    assert!(
        message.starts_with("truncated: high must be above the bottom"),
        "{message}"
    );
    assert!(categorical([1, 0, 0, 1]).truncated(1, 2).check().is_err());
    let gap = mixture([1, 1], [uniform(0, 1), uniform(3, 4)]).truncated(1.5, 2.5);
    assert!(gap.log_density(2).is_nan() && gap.at_seed(0).is_nan());
}

#[test]
fn censoring_puts_the_tails_on_the_bounds() {
    let law = exponential(2).censored(1, 3);
    assert_close(law.log_density(1), (1.0 - (-2_f64).exp()).ln(), 1e-14);
    assert_close(law.log_density([2, 3]), 2_f64.ln() - 4.0 - 6.0, 1e-14);
    assert_eq!(law.log_density(3.5), f64::NEG_INFINITY);
    assert_eq!([law.cdf(0.9), law.cdf(3)], [0.0, 1.0]);
    assert_eq!([law.quantile(0.5), law.quantile(0.9999)], [1.0, 3.0]);
    let (_, by_rate) = gradient(&[2.0], |r| {
        exponential(r[0]).censored_above(3).log_density(3)
    });
    assert_eq!(by_rate, [-3.0]);
    assert!(exponential(2).censored(3, 1).log_density(2).is_nan());
}

#[test]
fn a_mixture_sums_over_components_of_any_family() {
    let law = mixture([1, 2, 1], (uniform(0, 2), exponential(1), laplace(0, 1)));
    let e = (-1_f64).exp();
    assert_close(
        law.log_density(1),
        (0.125 + 0.5 * e + 0.125 * e).ln(),
        1e-14,
    );
    assert_close(law.log_density(-1000), 0.125_f64.ln() - 1000.0, 1e-14);
    assert_close(law.log_survival(1000), 0.625_f64.ln() - 1000.0, 1e-14);
    let apart = mixture([1, 1], [uniform(0, 1), uniform(3, 4)]);
    assert_eq!(apart.log_density(2), f64::NEG_INFINITY);
    assert_close(apart.quantile(0.75), 3.5, 1e-14);
    assert_close(apart.quantile(0.1), 0.2, 1e-14);
    assert!(
        mixture([1, 1, 1], [normal(0, 1), normal(1, 1)])
            .check()
            .is_err()
    );

    let unit = [[1, 0], [0, 1]];
    let pair = mixture(
        [1, 3],
        [[0, 0], [2, 0]].map(|mean| multivariate_normal(mean, unit)),
    );
    let expected = (0.25 + 0.75 * e * e) / std::f64::consts::TAU;
    assert_close(pair.log_density([0, 0]), expected.ln(), 1e-14);
}

#[test]
fn a_quantile_and_a_density_give_truncation_and_censoring_with_gradients() {
    let own = |rate: Real| {
        from_quantile(move |p| -(-p).ln_1p() / rate).with_log_density(move |x| rate.ln() - rate * x)
    };
    let mine = gradient(&[1.5, 0.2], |x| {
        let cut = own(x[0]).truncated(x[1], 2);
        cut.log_density(1) + cut.at_seed(0.3) + own(x[0]).censored_above(3).log_density(3)
    });
    let built_in = gradient(&[1.5, 0.2], |x| {
        let cut = exponential(x[0]).truncated(x[1], 2);
        cut.log_density(1) + cut.at_seed(0.3) - 3.0 * x[0]
    });
    assert_close(mine.0, built_in.0, 1e-12);
    assert_close(mine.1[0], built_in.1[0], 1e-11);
    assert_close(mine.1[1], built_in.1[1], 1e-11);
    assert!(own(1.into()).at_seed(9).is_finite());
    assert_eq!(own(1.into()).log_density(-1), f64::NEG_INFINITY);
}

#[test]
fn a_pole_in_a_mixture_is_not_mistaken_for_its_quantile() {
    let law = mixture([1, 9999], (gamma(0.5, 1), cauchy(0, 100)));
    assert_close(law.cdf(law.quantile(0.5)), 0.5, 1e-14);
}

#[test]
fn a_sliver_of_a_tail_keeps_its_digits_across_a_kink_and_a_bend() {
    let across_the_peak = laplace(0, 4e5).log_probability_between(-6, 1).exp();
    let expected = -0.5 * ((-6.0 / 4e5_f64).exp_m1() + (-1.0 / 4e5_f64).exp_m1());
    assert_close(across_the_peak, expected, 1e-10);
    let broad = log_normal(0, 1e5).log_probability_between(1, 1.06).exp();
    assert_close(
        broad,
        1.06_f64.ln() / 1e5 / std::f64::consts::TAU.sqrt(),
        1e-10,
    );
}
