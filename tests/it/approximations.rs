//! An approximation is announced, with its statement, if and only if it changes the result.

use lazyppl::prelude::*;

/// The warnings of a short run that name a statement of this file.
fn warnings(model: &(impl Meas + Sync)) -> Vec<String> {
    let sampler = Sampler::new().kernel(Lmh::new(1.0)).chains(2).warmup(200);
    let summary = sampler.seed(1).run(model).unwrap().summary();
    let texts = summary.warnings().iter().map(ToString::to_string);
    texts.filter(|text| text.contains(file!())).collect()
}

#[track_caller]
fn assert_names(text: &str, words: &str, line: u32) {
    let place = format!("{}:{line}:", file!());
    assert!(text.contains(words) && text.contains(&place), "{text}");
}

#[track_caller]
fn assert_warns(model: &(impl Meas + Sync), words: &str, line: u32) {
    let warnings = warnings(model);
    assert_eq!(warnings.len(), 1, "{warnings:?}");
    assert_names(&warnings[0], words, line);
}

#[test]
fn an_underflow_matters_to_a_logarithm_and_not_to_the_value() {
    let line = line!() + 3;
    let rate = |shown: fn(Real) -> Real| {
        lazyppl::model! {
            let rate = sample!(gamma(0.001, 0.001));
            observe!(poisson(rate), 0);
            record!(x = shown(rate));
        }
    };
    assert_warns(&rate(Real::ln), "underflow", line);
    assert_warns(&rate(Real::recip), "underflow", line);
    assert_eq!(warnings(&rate(Real::sqrt)), [""; 0]);
}

#[test]
fn a_clamp_that_only_the_weight_sees_is_announced() {
    let line = line!() + 2;
    let model = lazyppl::model! {
        let shares = sample!(iid(dirichlet([0.001, 0.001])));
        observe!(normal(shares.get(0)[0].ln(), 500), -800.0);
    };
    assert_warns(&model, "underflow", line);
}

#[test]
fn rounding_to_a_bound_and_overflow_are_announced() {
    let line = line!() + 1;
    let near_one = lazyppl::model! { record!(x = (1.0 - sample!(beta(1, 0.01))).ln()) };
    assert_warns(&near_one, "round to a bound", line);
    let huge = lazyppl::model! { record!(x = sample!(inverse_gamma(0.001, 1)).ln()) };
    assert_warns(&huge, "overflow", line + 2);
    let plain = lazyppl::model! { record!(x = sample!(beta(1, 0.01))) };
    assert_eq!(warnings(&plain), [""; 0]);
}

#[test]
fn counts_past_the_limit_matter_only_if_the_posterior_reaches_them() {
    let line = line!() + 3;
    let counts = |noise: f64| {
        lazyppl::model! {
            let count = sample!(poisson_log(sample!(normal(0, 30))));
            observe!(normal((count as f64).ln_1p(), noise), 3.0);
        }
    };
    assert_warns(&counts(100.0), "2^53", line);
    assert_eq!(warnings(&counts(2.0)), [""; 0]);

    let line = line!() + 3;
    let sudden = lazyppl::model! {
        let rate = if sample!(bernoulli(0.5)) { 1e20 } else { 1.0 };
        sample!(poisson(rate));
    };
    assert_warns(&sudden, "2^53", line);
}

#[test]
fn jitter_is_announced_where_it_stands_in_for_noise() {
    let xs: Vec<f64> = (0..12).map(f64::from).collect();
    let line = line!() + 5;
    let readings = |length: f64, noise: f64| {
        let process = gaussian_process(Covariance::squared_exponential(length), &xs);
        let ys = xs.clone();
        lazyppl::model! {
            observe!(process.readings(noise), &ys);
        }
    };
    assert_warns(&readings(30.0, 0.0), "jitter", line);
    assert_eq!(warnings(&readings(30.0, 1e-5)), [""; 0]);
    assert_eq!(warnings(&readings(1.0, 0.0)), [""; 0]);

    let line = line!() + 3;
    let values = |noise: f64| {
        lazyppl::model! {
            let f = sample!(gaussian_process(Covariance::constant(1), [0.0, 1.0]));
            observe!(normal(f.at(0.0) - f.at(1.0), noise), 3e-5);
        }
    };
    assert_warns(&values(1e-5), "jitter", line);
    assert_eq!(warnings(&values(0.01)), [""; 0]);
}

#[test]
fn the_prior_predictive_refuses_what_floats_cannot_hold() {
    let refusal = |model: &dyn Meas<Output = ()>| {
        let draws = Sampler::new().seed(1).prior_predictive(model);
        draws.err().unwrap().to_string()
    };
    let line = line!() + 1;
    let count = lazyppl::model! { observe!(poisson_log(sample!(normal(0, 50))), 3) };
    assert_names(&refusal(&count), "2^53", line);
    let wait = lazyppl::model! { observe!(geometric(sample!(beta(0.1, 1))), 3) };
    assert_names(&refusal(&wait), "2^53", line + 2);
    let scale = lazyppl::model! { observe!(normal(sample!(normal(0, 500)).exp(), 1), 0.0) };
    assert_names(&refusal(&scale), "overflows", line + 4);
    let log = lazyppl::model! { record!(x = sample!(gamma(0.001, 1)).ln()) };
    assert_names(&refusal(&log), "underflow", line + 6);
    let after_zero = lazyppl::model! {
        observe!(uniform(0, 1), 2.0);
        observe!(poisson_log(sample!(normal(0, 50))), 3);
    };
    assert_names(&refusal(&after_zero), "2^53", line + 10);

    let harmless = lazyppl::model! { observe!(poisson(sample!(gamma(0.001, 1))), 3) };
    assert!(Sampler::new().seed(1).prior_predictive(&harmless).is_ok());
}
