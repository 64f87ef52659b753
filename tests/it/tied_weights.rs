//! Leave-one-out trusts tied importance weights, unless a few draws carry them.

use lazyppl::checking::Loo;
use lazyppl::prelude::*;

fn loo(model: &(impl Meas + Sync)) -> Loo {
    let sampler = Sampler::new().kernel(Importance::new(20)).warmup(10);
    sampler.seed(1).run(model).unwrap().loo(model).unwrap()
}

#[test]
fn an_outlier_that_no_draw_explains_is_exact() {
    for outlier in [8.0, 30.0] {
        let loo = loo(&lazyppl::model! {
            let level = sample!(normal(0, 1));
            let noise = mixture([0.95, 0.05], (normal(level, 1), uniform(-50, 50)));
            observe!(noise, [0.1, -0.4, 0.5, 0.2, outlier]);
        });
        assert!(loo.unreliable().is_empty(), "{loo}");
        assert!((loo.pointwise()[4] - 0.0005_f64.ln()).abs() < 1e-4);
    }
}

#[test]
fn a_discrete_posterior_is_trusted_unless_it_hangs_on_a_few_draws() {
    let coin = |chance: f64| {
        lazyppl::model! {
            let is_fair = sample!(bernoulli(0.5));
            observe!(bernoulli(if is_fair { 0.5 } else { chance }), true);
        }
    };
    let even = loo(&coin(0.25));
    assert!(even.unreliable().is_empty(), "{even}");
    // The weights are 2 or 4, so the standard error is under 0.01.
    assert!((even.elpd() - 0.375_f64.ln()).abs() < 0.04);

    let lopsided = loo(&coin(0.001));
    let rare = lopsided.pareto_k()[0];
    assert!(
        rare != 0.0,
        "a handful of draws hold half the weight: {lopsided}"
    );
}
