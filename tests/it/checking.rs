//! Predictive checks and model comparison, against the closed forms of a normal mean.

use lazyppl::ErrorKind;
use lazyppl::checking::Prediction;
use lazyppl::kernels::Smc;
use lazyppl::prelude::*;

const DATA: [f64; 8] = [0.3, -0.8, 1.1, 2.2, -0.4, 0.9, 1.6, 0.5];

#[model]
fn level(prior_sd: f64, data: &[f64]) -> f64 {
    let mean = sample!(normal(0, prior_sd));
    for &y in data {
        observe!(normal(mean, 1), y);
    }
    record!(mean);
    mean.value()
}

/// The mean and variance of the next observation.
fn next(prior_sd: f64, data: &[f64]) -> (f64, f64) {
    let precision = prior_sd.powi(-2) + data.len() as f64;
    (data.iter().sum::<f64>() / precision, 1.0 + 1.0 / precision)
}

fn log_predictive(prior_sd: f64, data: &[f64], y: f64) -> f64 {
    let (mean, variance) = next(prior_sd, data);
    -0.5 * ((y - mean).powi(2) / variance + (std::f64::consts::TAU * variance).ln())
}

fn sampler() -> Sampler {
    Sampler::new().warmup(300).draws(2500).seed(1)
}

/// Checks to five standard errors, counting a quarter of the draws as independent.
fn assert_moments<T>(
    draws: &[Prediction<T>],
    of: impl Fn(&[f64]) -> f64,
    (mean, variance): (f64, f64),
) {
    let count = draws.len() as f64;
    let standard = || {
        draws
            .iter()
            .map(|draw| (of(draw.observations()) - mean) / variance.sqrt())
    };
    let error = 5.0 / (count / 4.0).sqrt();
    assert!((standard().sum::<f64>() / count).abs() < error);
    assert!((standard().map(|z| z * z).sum::<f64>() / count - 1.0).abs() < error * 2.0.sqrt());
}

#[test]
fn loo_agrees_with_leaving_each_observation_out() {
    let exact = |prior_sd, index: usize| {
        log_predictive(
            prior_sd,
            &[&DATA[..index], &DATA[index + 1..]].concat(),
            DATA[index],
        )
    };
    let [wide, narrow] = [3.0, 0.1].map(|prior_sd| {
        let model = level(prior_sd, &DATA);
        let loo = sampler().run(&model).unwrap().loo(&model).unwrap();
        assert_eq!((loo.pointwise().len(), loo.unreliable().len()), (8, 0));
        for (index, found) in loo.pointwise().iter().enumerate() {
            assert!(
                (found - exact(prior_sd, index)).abs() < 0.06,
                "{index}: {found}"
            );
        }
        loo
    });
    let gaps: Vec<f64> = (0..8)
        .map(|index| exact(3.0, index) - exact(0.1, index))
        .collect();
    let total: f64 = gaps.iter().sum();
    let error = gaps
        .iter()
        .map(|gap| (gap - total / 8.0).powi(2))
        .sum::<f64>()
        .sqrt();
    let difference = wide.compare(&narrow).unwrap();
    assert!((difference.estimate() - total).abs() < 0.15);
    assert!((difference.standard_error() - error).abs() < 0.1);
}

#[test]
fn loo_names_an_observation_that_it_cannot_leave_out() {
    let model = lazyppl::model! {
        let mean = sample!(normal(0, 10));
        observe!(normal(mean, 10), 0.0);
        observe!(normal(mean, 0.01), 3.0);
    };
    let loo = sampler().run(&model).unwrap().loo(&model).unwrap();
    assert_eq!(loo.unreliable(), [1]);
    assert!(loo.to_string().contains("for observation 2"), "{loo}");
}

#[test]
fn held_out_density_and_predictions_are_the_exact_ones() {
    let model = level(3.0, &DATA);
    let posterior = sampler().run(&model).unwrap();
    let lppd = posterior.lppd(&level(3.0, &[0.0, 2.5])).unwrap();
    let exact = [0.0, 2.5].map(|y| log_predictive(3.0, &DATA, y));
    assert!((lppd.pointwise()[0] - exact[0]).abs() < 0.03);
    assert!((lppd.total() - exact[0] - exact[1]).abs() < 0.06);

    let predictions = posterior.predictive(&model).unwrap();
    assert_moments(&predictions, |y| y[7], next(3.0, &DATA));
    assert_moments(&predictions, |y| y[0] - y[1], (0.0, 2.0));
    assert_eq!(
        *predictions[17].value(),
        posterior.column("mean").unwrap()[17]
    );

    let prior = sampler().prior_predictive(&model).unwrap();
    assert_eq!(prior.len(), 10_000);
    assert_moments(&prior, |y| y[7], next(3.0, &[]));
    assert_moments(&prior, |y| y[0] - y[1], (0.0, 2.0));
    assert_eq!(prior[3].recorded("mean"), Some(&[*prior[3].value()][..]));
}

#[test]
fn the_prior_keeps_its_conditions_and_ignores_its_data() {
    let model = lazyppl::model! {
        let top = sample!(uniform(0, 2));
        condition!(top > 1.0);
        observe!(uniform(0, top), 1.9);
    };
    let prior = sampler().prior_predictive(&model).unwrap();
    assert_moments(&prior, |y| y[0], (0.75, 7.0 / 9.0 - 0.75 * 0.75));

    let improper = lazyppl::model! { observe!(normal(sample!(flat()), 1), 0.0) };
    let error = sampler().prior_predictive(&improper).unwrap_err();
    assert!(error.to_string().contains("improper"), "{error}");
}

#[test]
fn the_bayes_factor_is_the_exact_one() {
    let exact = |prior_sd| {
        (0..8)
            .map(|i| log_predictive(prior_sd, &DATA[..i], DATA[i]))
            .sum::<f64>()
    };
    let run = |prior_sd| {
        sampler()
            .draws(500)
            .kernel(Smc::new(500))
            .run(&level(prior_sd, &DATA))
            .unwrap()
    };
    let factor = run(0.7).log_bayes_factor(&run(10.0)).unwrap();
    let error = factor.estimate() - (exact(0.7) - exact(10.0));
    assert!(
        factor.standard_error() < 0.2 && error.abs() < 5.0 * factor.standard_error(),
        "{factor}"
    );
}

#[test]
fn what_cannot_be_scored_is_refused() {
    let short = sampler().draws(100);
    let scored = lazyppl::model! { score_log!(sample!(normal(0, 1))) };
    let error = short.run(&scored).unwrap().loo(&scored).unwrap_err();
    assert!(error.to_string().contains("no observations"), "{error}");

    let varying = lazyppl::model! {
        for _ in 0..1 + u8::from(sample!(bernoulli(0.5))) {
            observe!(bernoulli(0.9), true);
        }
    };
    let error = short.run(&varying).unwrap().loo(&varying).unwrap_err();
    assert!(
        error.to_string().contains("must observe the same data"),
        "{error}"
    );

    let posterior = short.run(&level(1.0, &DATA)).unwrap();
    assert_eq!(
        posterior.loo(&level(1.0, &DATA[1..])).unwrap_err().kind(),
        ErrorKind::Input
    );
    let [all, some] =
        [&DATA[..], &DATA[1..]].map(|data| posterior.lppd(&level(1.0, data)).unwrap());
    assert_eq!(all.compare(&some).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn held_out_data_cannot_move_the_inputs_of_a_gaussian_process() {
    #[model]
    fn smooth(named: [f64; 2], (x, y): (f64, f64)) {
        let prior = gaussian_process(Covariance::squared_exponential(1), named);
        observe!(normal(sample!(prior).at(x), 1), y);
        record!(unobserved = sample!(gaussian_process(Covariance::linear(), [x])).at(x));
    }

    let posterior = sampler().run(&smooth([0.0, 1.0], (0.0, 2.0))).unwrap();
    let error = posterior.lppd(&smooth([1.0, 5.0], (1.0, 0.0))).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    let message = error.to_string();
    assert!(
        message.contains("checking.rs") && message.contains("other inputs"),
        "{message}"
    );

    // Given y = 2 at 0, the function at 1 has mean k and variance 1 - k²/2.
    let k = (-0.5_f64).exp();
    let exact = normal(k, (2.0 - k * k / 2.0).sqrt()).log_density(0);
    let lppd = posterior.lppd(&smooth([1.0, 0.0], (1.0, 0.0))).unwrap();
    assert!((lppd.total() - exact).abs() < 0.03, "{lppd}");
}

#[test]
fn new_readings_are_scored_under_the_old_function_with_given() {
    #[model]
    fn smooth(held_out: Option<f64>) {
        let prior = gaussian_process(Covariance::squared_exponential(1), [0.0]);
        match held_out {
            None => observe!(prior.readings(1), [2.0]),
            Some(y) => observe!(normal(sample!(prior.given([2.0], 1)).at(0.0), 1), y),
        }
    }

    let lppd = sampler()
        .run(&smooth(None))
        .unwrap()
        .lppd(&smooth(Some(0.0)))
        .unwrap();
    assert!(
        (lppd.total() - normal(1, 1.5.sqrt()).log_density(0)).abs() < 0.03,
        "{lppd}"
    );
}
