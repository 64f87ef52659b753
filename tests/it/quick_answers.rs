//! The mode, the Laplace approximation and Pathfinder against closed forms.

use lazyppl::prelude::*;

use crate::support::assert_posterior_mean;
use crate::support::slopes::assert_near;

fn sampler() -> Sampler {
    Sampler::new().draws(500).seed(1)
}

fn approximations(model: &(impl Meas + Sync)) -> [Posterior; 2] {
    [
        sampler().laplace(model).unwrap(),
        sampler().pathfinder(model).unwrap(),
    ]
}

#[test]
fn the_mode_is_that_of_the_values_and_not_of_their_seeds() {
    let model = lazyppl::model! {
        let (rate, shares) = (sample!(gamma(3, 2)), sample!(dirichlet([2, 3, 4])));
        observe!(poisson(rate), [40, 50]);
        observe!(multinomial(60, &shares), [10, 20, 30]);
        let (mean, sd) = (sample!(flat()), sample!(half_flat()));
        observe!(normal(mean, sd), [1e4 - 3.0, 1e4 + 3.0].repeat(10));
        let covariance = sample!(inverse_wishart(50, [[4, 1], [1, 2]]));
        let pair = sample!(multivariate_normal([0, 0], &covariance));
        record!(rate, shares, mean, sd, covariance, pair);
    };
    let mode = sampler().mode(&model).unwrap();
    let expected = [
        ("rate", 23.0),
        ("shares.1", 1.0 / 6.0),
        ("shares.3", 0.5),
        ("mean", 1e4),
        ("sd", 3.0),
        ("covariance.1.2", 1.0 / 54.0),
        ("pair.2", 0.0),
    ];
    for (name, expected) in expected {
        assert_eq!(mode.column(name).unwrap().len(), 1);
        assert_near(mode.column(name).unwrap()[0], expected, 1e-7);
    }
}

#[test]
fn the_mode_is_in_a_spike_of_the_prior_if_that_is_higher() {
    let spiked =
        |share: f64, width: f64| mixture([1.0 - share, share], [normal(0, 1), normal(3, width)]);
    for (share, width, expected) in [
        (0.1, 0.01, 3.0),
        (1e-3, 1e-5, 3.0),
        (0.01, 0.1, 3.0 / 101.0),
    ] {
        let model = lazyppl::model! {
            let x = sample!(spiked(share, width).repeat(3));
            observe!(normal_each(&x, 10), [3.0; 3]);
            record!(x);
        };
        let mode = sampler().mode(&model).unwrap();
        for name in ["x.1", "x.2", "x.3"] {
            assert_near(mode.column(name).unwrap()[0], expected, 1e-3);
        }
        assert!(mode.summary().to_string().contains("several tops"));
    }
}

#[test]
fn a_correlated_normal_posterior_is_exact_with_its_evidence() {
    let (x, y) = ([100.0, 101.0, 102.0], [3.0, 5.0, 6.0]);
    let model = lazyppl::model! {
        let (a, b) = (sample!(normal(0, 1000)), sample!(normal(0, 1000)));
        observe!(normal_each(a + b * &x, 0.5), y);
        record!(b);
    };
    let covariance = RealMatrix::from_fn(3, 3, |i, j| {
        1e6 * (1.0 + x[i] * x[j]) + 0.25 * f64::from(i == j)
    });
    let slope = 1e6 * dot(x, covariance.solve(y).unwrap());
    for posterior in approximations(&model) {
        assert_posterior_mean(&posterior, "b", slope.value());
        assert!(posterior.pareto_k().unwrap() < 0.7 && posterior.summary().warnings().is_empty());
        let evidence = multivariate_normal([0; 3], &covariance).log_density(y);
        assert_near(posterior.evidence().unwrap().log_evidence(), evidence, 1e-3);
    }
    let mode = sampler().mode(&model).unwrap();
    assert_near(mode.column("b").unwrap()[0], slope, 1e-4);
    assert!(mode.summary().warnings().is_empty(), "{}", mode.summary());
}

#[test]
fn skew_and_a_second_mode_are_corrected_by_the_weights() {
    let model = lazyppl::model! {
        let (rate, x) = (sample!(exponential(0.1)), sample!(normal(0.1, 1)));
        observe!(poisson(rate), 12);
        observe!(normal(x.abs(), 0.1), 2.0);
        record!(rate, positive = x > 0.0);
    };
    for posterior in approximations(&model) {
        assert_posterior_mean(&posterior, "rate", 13.0 / 1.1);
        assert_posterior_mean(
            &posterior,
            "positive",
            Real::from(0.4 / 1.01).logistic().value(),
        );
    }
}

#[test]
fn a_posterior_that_is_far_from_normal_is_warned_of() {
    let funnel = lazyppl::model! {
        let sd = sample!(log_normal(0, 3));
        let effects = sample!(flat().repeat(20));
        score_log!(normal(0, sd).log_density(&effects));
        observe!(normal_each(&effects, 1), [0.5; 20]);
        record!(sd);
    };
    for posterior in approximations(&funnel) {
        assert!(
            posterior.pareto_k().unwrap() > 0.7,
            "{}",
            posterior.summary()
        );
        assert!(
            posterior
                .summary()
                .to_string()
                .contains("Warning: Pareto k")
        );
        assert!(posterior.evidence().is_err());
    }
    let hierarchy = lazyppl::model! {
        let sd = sample!(half_normal(1));
        observe!(normal_each(sample!(normal(0, sd).repeat(8)), 1), [0.5; 8]);
        record!(sd);
    };
    let summary = sampler().mode(&hierarchy).unwrap().summary().to_string();
    assert!(summary.contains("not a mode"), "{summary}");
}

#[test]
fn a_large_model_has_a_mode_and_pathfinder_but_no_curvature() {
    let model = lazyppl::model! {
        let effects = sample!(normal(0, 1).repeat(1600));
        observe!(normal_each(&effects, 1), [3.0; 1600]);
        record!(first = effects[0]);
    };
    let mode = sampler().mode(&model).unwrap();
    assert_near(mode.column("first").unwrap()[0], 1.5, 1e-4);
    assert!(mode.summary().to_string().contains("a higher one may lie"));
    assert_posterior_mean(
        &sampler().chains(1).pathfinder(&model).unwrap(),
        "first",
        1.5,
    );
    assert!(
        sampler()
            .laplace(&model)
            .unwrap_err()
            .to_string()
            .contains("Pathfinder")
    );
}

#[test]
fn a_model_that_is_not_smooth_is_refused() {
    let model = lazyppl::model! { observe!(normal(sample!(poisson(3)), 1), 2.0) };
    let error = sampler().pathfinder(&model).unwrap_err().to_string();
    assert!(
        error.contains("no gradient") && error.contains("default sampler"),
        "{error}"
    );
}

#[cfg(feature = "cli")]
#[test]
fn a_resumed_run_draws_as_an_unbroken_one() {
    let model = lazyppl::model! { record!(x = sample!(gamma(3, 1))); };
    let model = lazyppl::model! { observe!(poisson(sample!(gamma(3, 1))), 9); sample!(model) };
    let quick = sampler()
        .chains(1)
        .kernel(lazyppl::kernels::Approximation::pathfinder());
    let folder = tempfile::tempdir().unwrap();
    quick.clone().draws(20).run_into(&model, &folder).unwrap();
    let (resumed, unbroken) = (
        quick.resume(&model, &folder).unwrap(),
        quick.run(&model).unwrap(),
    );
    assert_eq!(
        resumed.column("lp__").unwrap(),
        unbroken.column("lp__").unwrap()
    );
    assert_eq!(
        Posterior::load(&folder).unwrap().pareto_k(),
        unbroken.pareto_k()
    );
}
