//! The summary's estimates, and when it warns.

use lazyppl::WarningKind::{Frozen, LowEss, StuckApart};
use lazyppl::prelude::*;

use super::{independent, quick, warnings};

/// Two modes, with a gap that short steps never cross.
#[model]
fn two_modes() -> bool {
    let x = sample!(normal(0, 1));
    score_log!(-200.0 * (x.abs() - 1.0).powi(2));
    x > 0.0
}

/// Enough chains of short steps that some start in each mode.
fn stuck(model: &(impl Meas + Sync)) -> Posterior {
    quick()
        .kernel(Hmc1::new(0.02, 5))
        .chains(16)
        .run(model)
        .unwrap()
}

#[test]
fn estimates_match_closed_forms() {
    let model =
        lazyppl::model! { record!(x = sample!(normal(3, 2)), k = sample!(binomial(2, 0.3))) };
    let summary = independent().draws(5000).run(&model).unwrap().summary();
    let x = summary.row("x").unwrap();
    // 4.5 standard errors of a 5% quantile, the least precise of these.
    for (found, exact) in [
        (x.mean, 3.0),
        (x.sd, 2.0),
        (x.q5, -0.2897),
        (x.median, 3.0),
        (x.q95, 6.2897),
    ] {
        assert!((found - exact).abs() < 0.135, "{found} is not {exact}");
    }
    let probabilities = &summary.row("k").unwrap().probabilities;
    assert_eq!(probabilities.len(), 3);
    for (found, exact) in probabilities
        .iter()
        .zip([(0.0, 0.49), (1.0, 0.42), (2.0, 0.09)])
    {
        assert!(
            found.0 == exact.0 && (found.1 - exact.1).abs() < 0.016,
            "{found:?}"
        );
    }
    assert!(x.probabilities.is_empty() && summary.warnings().is_empty());
    assert!(
        summary
            .to_string()
            .contains(&format!("1: {:.3}", probabilities[1].1))
    );
}

#[test]
fn constant_and_rare_columns_raise_no_alarm() {
    let model = lazyppl::model! {
        let length = sample!(iid(bernoulli(0.5))).iter().take_while(|&heads| heads).count();
        let tail: Vec<Real> = (0..length).map(|_| sample!(normal(0, 1))).collect();
        record!(constant = 0.1, huge = 1e300 * sample!(normal(0, 1)), infinite = f64::INFINITY, tail);
    };
    let summary = independent().run(&model).unwrap().summary();
    assert_eq!(summary.warnings(), []);
    assert!(summary.rows().last().unwrap().presence < 0.002);
    let constant = summary.row("constant").unwrap();
    assert_eq!(
        (constant.mean, constant.sd, constant.diagnostics.r_hat),
        (0.1, 0.0, None)
    );
    assert!((summary.row("huge").unwrap().sd / 1e300 - 1.0).abs() < 0.06);
}

#[test]
fn chains_each_constant_at_its_own_value_end_in_a_warning() {
    let model = lazyppl::model! { let is_right = sample!(two_modes()); record!(is_right); };
    let posterior = stuck(&model);
    assert_eq!(warnings(&posterior)[0], StuckApart);
    let text = posterior.summary().to_string();
    assert!(
        text.lines().last().unwrap().starts_with("Warning"),
        "{text}"
    );
    assert!(text.find("NOT MIXED").unwrap() < text.find("is_right").unwrap());
    assert!(text.contains("Use the default sampler"), "{text}");
}

#[test]
fn chains_apart_in_something_unrecorded_are_caught() {
    let model = lazyppl::model! {
        if sample!(two_modes()) {
            score_log!(5.0);
        }
        record!(noise = sample!(normal(0, 1)));
    };
    let posterior = stuck(&model);
    assert_eq!(warnings(&posterior)[0], StuckApart);
}

#[test]
fn a_frozen_chain_is_caught_though_its_columns_look_constant() {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        observe!(normal(x, 1e-6), 0.0);
        record!(is_small = x.abs() < 10.0);
    };
    for chains in [1, 4] {
        let posterior = quick()
            .kernel(Hmc1::new(0.5, 5))
            .chains(chains)
            .run(&model)
            .unwrap();
        assert_eq!(warnings(&posterior)[0], Frozen);
    }
}

#[test]
fn divergences_at_a_steep_wall_are_counted_and_warned_of() {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        score_log!(-(1e8 * (x - 2.5)).softplus());
        observe!(poisson(sample!(normal(0, 2)).exp()), 0);
        record!(x);
    };
    let posterior = Sampler::new()
        .draws(5000)
        .kernel(AdaptiveNuts::new())
        .seed(1)
        .run(&model)
        .unwrap();
    let divergent = posterior.column("divergent__").unwrap().iter().sum::<f64>();
    assert_eq!(posterior.summary().divergences() as f64, divergent);
    assert!(warnings(&posterior).contains(&lazyppl::WarningKind::Divergences));
    assert!(
        posterior
            .summary()
            .to_string()
            .contains("--target-acceptance")
    );

    let posterior = quick().kernel(Nuts::new(0.5, 4)).run(&model).unwrap();
    assert!(
        posterior
            .summary()
            .to_string()
            .contains("smaller step size")
    );
}

#[test]
fn short_runs_are_not_passed() {
    let model = lazyppl::model! { record!(x = sample!(normal(0, 1))) };
    for draws in [1, 3, 30] {
        assert!(warnings(&independent().draws(draws).run(&model).unwrap()).contains(&LowEss));
    }
}

#[test]
fn long_vectors_are_abridged_unless_asked() {
    let model = lazyppl::model! { record!(x = (0..100).map(|_| sample!(normal(0, 1))).collect::<Vec<_>>()) };
    let summary = independent().draws(300).run(&model).unwrap().summary();
    let (short, long) = (summary.to_string(), format!("{summary:#}"));
    assert!(
        short.contains("(94 more)") && short.contains("x.100 ") && !short.contains("\nx.50 "),
        "{short}"
    );
    assert!(long.contains("\nx.50 "));
    assert_eq!(summary.rows()[99].name, "x.100");
}
