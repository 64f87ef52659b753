//! Hierarchies whose groups have very little data or very much, against their marginal posteriors.

use lazyppl::kernels::{Cycle, Local};
use lazyppl::prelude::*;

use crate::support::assert_posterior_mean;

const READINGS: [f64; 8] = [0.9, -2.1, 0.3, 1.7, -0.6, 2.8, -1.2, 0.1];

fn sampler() -> Sampler {
    Sampler::new().warmup(500).draws(500).seed(1)
}

/// The posterior mean of a standard normal `x` under this log likelihood, by quadrature.
fn exact_mean(log_likelihood: impl Fn(f64) -> Real) -> f64 {
    let grid = (-800..=800).map(|k| f64::from(k) / 100.0);
    let weighted = grid.map(|x| (x, (log_likelihood(x).value() - 0.5 * x * x).exp()));
    let (moment, mass) = weighted.fold((0.0, 0.0), |sums, (x, w)| (sums.0 + x * w, sums.1 + w));
    moment / mass
}

/// `x` is the log of the hierarchy's scale. Uncentred, each of these takes hundreds of gradients a draw.
#[track_caller]
fn assert_right_and_cheap(model: &(impl Meas + Sync), log_likelihood: impl Fn(f64) -> Real) {
    let posterior = sampler().run(model).unwrap();
    let summary = posterior.summary();
    assert_posterior_mean(&posterior, "x", exact_mean(log_likelihood));
    assert!(summary.to_string().contains("centred"), "{summary}");
    assert_eq!(summary.divergences(), 0, "{summary}");
    let ess = summary.row("x").unwrap().diagnostics.ess_bulk.unwrap();
    assert!((posterior.gradients() as f64) < 50.0 * ess, "{summary}");
}

#[model]
fn normal_groups(errors: [f64; 8]) {
    let x = sample!(normal(0, 1));
    let effects = sample!(normal(0, x.exp()).repeat(8));
    observe!(normal_each(&effects, errors), READINGS);
    record!(x);
}

fn normal_marginal(errors: [f64; 8]) -> impl Fn(f64) -> Real {
    move |x| normal_each(0, errors.map(|error| error.hypot(x.exp()))).log_density(READINGS)
}

const MIXED_ERRORS: [f64; 8] = [1e-3, 5.0, 1e-2, 5.0, 0.3, 1e-3, 2.0, 1.0];

#[test]
fn normal_effects_mix_with_any_amount_of_data() {
    for errors in [[1e-3; 8], [3.0; 8], MIXED_ERRORS] {
        assert_right_and_cheap(&normal_groups(errors), normal_marginal(errors));
    }
}

#[test]
fn flat_effects_are_centred_by_the_prior_that_is_scored_after_them() {
    let errors = [3.0; 8];
    let by_precision = lazyppl::model! {
        let precision = sample!(log_normal(0, 2));
        let effects = sample!(flat().repeat(8));
        score_log!(normal_each(0, precision.powf(-0.5)).log_density(&effects));
        observe!(normal_each(&effects, errors), READINGS);
        record!(x = -0.5 * precision.ln());
    };
    assert_right_and_cheap(&by_precision, normal_marginal(errors));

    let about_a_mean = lazyppl::model! {
        let (x, mean) = (sample!(normal(0, 1)), sample!(flat()));
        for (reading, error) in READINGS.into_iter().zip(errors) {
            let effect = sample!(flat());
            score_log!(normal(mean, x.exp()).log_density(effect));
            observe!(normal(effect, error), reading);
        }
        record!(x);
    };
    assert_right_and_cheap(&about_a_mean, |x| {
        let (sd, mean) = (3.0_f64.hypot(x.exp()), READINGS.iter().sum::<f64>() / 8.0);
        normal_each(mean, sd).log_density(READINGS) + sd.ln()
    });
}

#[test]
fn skewed_and_heavy_tailed_effects_mix_with_much_data() {
    let counts = READINGS.map(|reading| (1e4 * (0.4 * reading).exp()) as u32);
    let rates = lazyppl::model! {
        let x = sample!(normal(0, 1));
        let rates = sample!(gamma(x.exp(), x.exp()).repeat(8));
        observe!(poisson_each(1e4 * &rates), counts);
        record!(x);
    };
    assert_right_and_cheap(&rates, |x| {
        negative_binomial_mean(1e4, x.exp()).log_density(counts)
    });

    let shares = lazyppl::model! {
        let x = sample!(normal(0, 1));
        observe!(binomial_each(40_000, sample!(beta(x.exp(), 2).repeat(8))), counts);
        record!(x);
    };
    assert_right_and_cheap(&shares, |x| {
        beta_binomial(40_000, x.exp(), 2).log_density(counts)
    });

    let robust = lazyppl::model! {
        let x = sample!(normal(0, 1));
        observe!(normal_each(sample!(student_t(3, 0, x.exp()).repeat(8)), 1e-3), READINGS);
        record!(x);
    };
    assert_right_and_cheap(&robust, |x| student_t(3, 0, x.exp()).log_density(READINGS));
}

#[test]
fn correlated_effects_mix_with_much_data() {
    let factor = |x: Real| x.exp() * RealMatrix::from_rows([[1.0, 0.0], [0.6, 0.8]]);
    let pairs = lazyppl::model! {
        let x = sample!(normal(0, 1));
        let effect = multivariate_normal_cholesky([0, 0], factor(x));
        for pair in READINGS.chunks(2) {
            observe!(normal_each(sample!(effect), 1e-3), pair);
        }
        record!(x);
    };
    assert_right_and_cheap(&pairs, |x| {
        let effect = multivariate_normal_cholesky([0, 0], factor(x.into()));
        READINGS
            .chunks(2)
            .map(|pair| effect.log_density(pair))
            .sum()
    });
}

#[test]
fn another_kernel_may_move_the_chain_between_trajectories() {
    let kernel = Cycle::new().then(AdaptiveNuts::new()).then(Local::new());
    let posterior = sampler()
        .kernel(kernel)
        .run(&normal_groups(MIXED_ERRORS))
        .unwrap();
    assert_posterior_mean(&posterior, "x", exact_mean(normal_marginal(MIXED_ERRORS)));
}

/// Two draws from one seed, which have no joint density to centre by.
#[derive(Clone)]
struct Twins(Real);

impl Meas for Twins {
    type Output = [Real; 2];

    fn run(&self, seeds: lazyppl::Seeds<'_>) -> [Real; 2] {
        [normal(0, self.0).run(seeds), seeds.normal()]
    }
}

#[test]
fn a_seed_that_is_used_twice_is_left_alone() {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        let [scaled, plain] = sample!(Twins((0.3 * x).exp()));
        observe!(normal(scaled + plain, 0.5), 4.0);
        record!(x);
    };
    let marginal = |x: f64| normal(0, (1.0 + (0.3 * x).exp()).hypot(0.5)).log_density(4.0);
    assert_posterior_mean(&sampler().run(&model).unwrap(), "x", exact_mean(marginal));
}

#[model]
fn banana(width: f64) {
    let (x, y) = (sample!(normal(0, 1)), sample!(normal(0, 10)));
    observe!(normal(y - x * x, width), 1.0);
    record!(x, square = x * x);
}

#[test]
fn a_curved_ridge_is_straightened_and_one_too_thin_for_that_is_right_or_warns() {
    let grid = Vec::from_iter((0..800).map(|k| (f64::from(k) + 0.5) / 100.0));
    for width in [0.2, 0.02] {
        let posterior = sampler().run(&banana(width)).unwrap();
        let variance = 100.0 + width * width;
        let weight = |x: &f64| (-0.5 * x * x - 0.5 * (1.0 + x * x).powi(2) / variance).exp();
        let moment: f64 = grid.iter().map(|x| x * x * weight(x)).sum();
        assert!(posterior.method().contains("along a curve"));
        if width > 0.1 || posterior.summary().warnings().is_empty() {
            assert_posterior_mean(
                &posterior,
                "square",
                moment / grid.iter().map(weight).sum::<f64>(),
            );
        }
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_resumed_run_draws_as_an_unbroken_one() {
    let both = lazyppl::model! { (sample!(normal_groups(MIXED_ERRORS)), sample!(banana(0.2))) };
    let (sampler, folder) = (sampler().chains(1), tempfile::tempdir().unwrap());
    sampler.clone().draws(20).run_into(&both, &folder).unwrap();
    let resumed = sampler.clone().draws(60).resume(&both, &folder).unwrap();
    let unbroken = sampler.draws(60).run(&both).unwrap();
    assert_eq!(
        resumed.column("square").unwrap(),
        unbroken.column("square").unwrap()
    );
}
