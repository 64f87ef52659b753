//! Expected values against closed forms. With fixed parameters they must not vary at all.

use lazyppl::checking::Forecast;
use lazyppl::prelude::*;

use super::sampler;

fn forecasts(model: &(dyn Meas<Output = ()> + Sync)) -> Vec<Forecast> {
    let idle = lazyppl::model! { sample!(normal(0, 1)); };
    let posterior = Sampler::new()
        .chains(1)
        .warmup(5)
        .draws(4)
        .seed(1)
        .run(&idle);
    posterior.unwrap().predict(model).unwrap().rows().to_vec()
}

#[test]
fn each_kind_of_distribution_gives_its_mean_without_noise() {
    let model = lazyppl::model! {
        observe!(normal(3, 100), 0);
        observe!(log_normal(1, 2), 1);
        observe!(gamma(0.1, 2), 1);
        observe!(beta(0.3, 2), 0.5);
        observe!(student_t(2.5, 7, 1), 0);
        observe!(pareto(2, 1.5), 3);
        observe!(cauchy(4, 1), 0);
        observe!(exponential(0.5).censored_above(1), 0.5);
        observe!(half_normal(1).truncated(0, f64::INFINITY), 1);
        observe!(mixture([0.99, 0.01], [normal(0, 1), normal(1000, 0.01)]), 0);
        observe!(normal_mixture([1.0, 3.0], [-4.0, 8.0], 1), &[0.0]);
        observe!(bernoulli(1e-12), false);
        observe!(poisson(0.01), 0);
        observe!(poisson(1e6), 0);
        observe!(geometric(1e-4), 0);
        observe!(negative_binomial_mean(50, 2), 0);
        observe!(mixture([1, 3], (poisson(0), poisson(5000))), 0);
        observe!(binomial_each([10, 1000], 0.3), &[0, 0]);
        observe!(multinomial(10, [1, 4]), [5, 5]);
        observe!(dirichlet([1, 3]), [0.5, 0.5]);
        observe!(multivariate_normal([1, 2], [[2, 1], [1, 2]]), [0, 0]);
        let [a, b] = [1, 5].map(|mean| multivariate_normal([mean], [[1]]));
        observe!(mixture([1, 1], [a, b]), [0]);
    };
    let (log_normal, censored) = (3_f64.exp(), 2.0 * (1.0 - (-0.5_f64).exp()));
    let half_normal = std::f64::consts::FRAC_2_PI.sqrt();
    #[rustfmt::skip]
    let means = [
        3.0, log_normal, 0.05, 0.3 / 2.3, 7.0, 6.0, 4.0, censored, half_normal, 10.0, 5.0,
        1e-12, 0.01, 1e6, 9999.0, 50.0, 3750.0, 3.0, 300.0, 2.0, 8.0, 0.25, 0.75, 1.0, 2.0, 3.0,
    ];
    let found = forecasts(&model);
    assert_eq!(found.len(), means.len());
    for (forecast, mean) in found.iter().zip(means) {
        let (expected, [low, high]) = (
            forecast.expected().unwrap(),
            forecast.expected_interval_90().unwrap(),
        );
        assert!(
            (expected / mean - 1.0).abs() < 2e-5 && high - low <= 1e-12 * mean,
            "{forecast:?} against {mean}"
        );
    }
}

#[test]
fn a_mean_that_is_infinite_or_unknown_is_not_made_up() {
    let model = lazyppl::model! {
        observe!(half_cauchy(1), 1);
        observe!(ordered(2, normal(0, 1)), [0, 1]);
    };
    let found = Vec::from_iter(forecasts(&model).iter().map(Forecast::expected));
    assert_eq!(found, [Some(f64::INFINITY), None, None]);
}

#[test]
fn the_interval_of_a_probability_is_that_of_its_posterior() {
    #[model]
    fn coin(tosses: &[bool]) {
        let p = sample!(uniform(0, 1));
        observe!(bernoulli(p), tosses);
        record!(p);
    }
    let posterior = sampler().run(&coin(&[true; 9])).unwrap();
    let forecast = posterior.predict(&coin(&[false])).unwrap().rows()[0];
    let draws = posterior.column("p").unwrap();
    assert!((forecast.expected().unwrap() - draws.iter().sum::<f64>() / 400.0).abs() < 1e-12);
    // The posterior's distribution function is p¹⁰.
    let [low, high] = forecast.expected_interval_90().unwrap().map(|p| p.powi(10));
    let error = 4.0 * (0.05 * 0.95 / 200_f64).sqrt();
    assert!(
        (low - 0.05).abs() < error && (high - 0.95).abs() < error,
        "{forecast:?}"
    );
}
