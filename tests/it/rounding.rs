//! What kind of model it is does not hang on rounding.
//!
//! A climb into a funnel's neck ends wherever the last digits take it. So each model is tried with
//! its data moved by a few floats, as another processor's sums would move its weight.

use lazyppl::prelude::*;

fn nudged(value: f64) -> impl Iterator<Item = f64> {
    (0..6).map(move |floats| value * (1.0 + f64::from(floats) * 3.0 * f64::EPSILON))
}

/// The reason for which a quick answer is refused, if it is.
fn refusal(model: &(dyn Meas<Output = ()> + Sync)) -> Option<String> {
    let quick = Sampler::new().chains(1).draws(10).seed(1).pathfinder(model);
    quick.err().map(|error| error.to_string())
}

#[test]
#[ignore = "long: run with --ignored"]
fn a_funnel_is_smooth() {
    for (y, (groups, spread)) in
        nudged(0.5).flat_map(|y| [(20, 3), (8, 5), (4, 30)].map(|own| (y, own)))
    {
        let funnel = lazyppl::model! {
            let sd = sample!(log_normal(0, spread));
            let effects = sample!(flat().repeat(groups));
            score_log!(normal(0, sd).log_density(&effects));
            observe!(normal_each(&effects, 1), vec![y; groups]);
        };
        assert_eq!(refusal(&funnel), None, "{groups} groups at {y}");
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn a_very_narrow_ridge_is_smooth() {
    for y in nudged(0.5) {
        let ridge = lazyppl::model! {
            let (a, b) = (sample!(normal(0, 1)), sample!(normal(0, 1)));
            observe!(normal(a * a + b, 1e-9), y);
        };
        assert_eq!(refusal(&ridge), None, "at {y}");
    }
}

#[test]
fn a_wall_or_a_cliff_at_the_mode_is_always_seen() {
    for y in nudged(2.0) {
        let wall = lazyppl::model! {
            let most = sample!(normal(0, 1).repeat(10))[3] + 3.0;
            observe!(uniform(-9, most), [y; 300]);
        };
        assert!(refusal(&wall).is_some_and(|reason| reason.contains("hard constraints")));
        let cliff = lazyppl::model! {
            let x = sample!(normal(0, 1).repeat(10))[3];
            observe!(normal(x, 0.1), y + 0.2);
            score_log!(if x > y { -5.0 } else { 0.0 });
        };
        assert!(refusal(&cliff).is_some_and(|reason| reason.contains("jumps")));
    }
}
