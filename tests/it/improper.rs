//! The summary says "improper" when the posterior is, and only then.

use lazyppl::WarningKind;
use lazyppl::prelude::*;

const XS: [f64; 6] = [-1.5, -0.7, -0.1, 0.4, 0.9, 1.6];

fn warning(model: &(dyn Meas<Output = ()> + Sync)) -> Option<String> {
    let sampler = Sampler::new().kernel(AdaptiveNuts::new().max_depth(6));
    let sampler = sampler.chains(1).warmup(150).draws(10).seed(1);
    let summary = sampler.run(model).unwrap().summary();
    let first = summary.warnings().first()?;
    (first.kind() == WarningKind::Improper).then(|| first.to_string())
}

#[test]
fn only_the_prior_that_the_data_miss_is_named() {
    let line = line!() + 2;
    let model = lazyppl::model! {
        let seen = sample!(flat());
        let unseen = sample!(flat());
        observe!(normal(seen + 0.0 * unseen, 1), 0.0);
    };
    let text = warning(&model).unwrap();
    let names = |line| text.contains(&format!("improper.rs:{line}:"));
    assert!(
        text.contains("improper:") && names(line + 1) && !names(line),
        "{text}"
    );
}

#[test]
fn separated_outcomes_are_improper_and_overlapping_ones_are_not() {
    let logistic = |ys: [bool; 6]| {
        lazyppl::model! {
            let (a, b) = (sample!(flat()), sample!(flat()));
            for (x, y) in XS.into_iter().zip(ys) {
                observe!(bernoulli_logit(a + b * (x + 2.0)), y);
            }
        }
    };
    assert!(warning(&logistic([false, false, false, true, true, true])).is_some());
    assert_eq!(
        warning(&logistic([false, true, false, true, false, true])),
        None
    );
}

#[test]
fn collinear_predictors_are_improper_and_nearly_collinear_ones_are_not() {
    let regression = |bend: f64| {
        lazyppl::model! {
            let [a, b, c] = [0; 3].map(|_| sample!(flat()));
            for x in XS {
                observe!(poisson_log(a + b * x + c * (3.0 - x + bend * x * x)), 4);
            }
        }
    };
    assert!(warning(&regression(0.0)).is_some());
    assert_eq!(warning(&regression(1e-5)), None);
}

#[test]
fn a_mean_and_a_scale_need_three_distinct_values() {
    let level = |ys: &'static [f64]| {
        lazyppl::model! { observe!(normal(sample!(flat()), sample!(half_flat())), ys) }
    };
    assert!(warning(&level(&[1.0])).is_some());
    assert!(warning(&level(&[1.0, 2.0])).is_some());
    assert_eq!(warning(&level(&[1.0, 2.0, 4.0])), None);

    let no_spread = lazyppl::model! { observe!(normal(1, sample!(half_flat())), [1.0; 3]) };
    assert!(warning(&no_spread).is_some());
}

#[test]
fn heavy_tails_wide_priors_and_bounds_are_proper() {
    let heavy = lazyppl::model! { observe!(student_t(0.3, sample!(flat()), 1), 0.0) };
    let wide = lazyppl::model! { observe!(normal(sample!(flat()), 1e30), 0.0) };
    let bounded = lazyppl::model! { condition!(sample!(half_flat()) < 1e9) };
    let vague =
        lazyppl::model! { score_log!(gamma(0.001, 0.001).log_density(sample!(half_flat()))) };
    assert_eq!(warning(&heavy), None);
    assert_eq!(warning(&wide), None);
    assert_eq!(warning(&bounded), None);
    assert_eq!(warning(&vague), None);
}

#[test]
fn a_flat_scale_needs_two_effects_or_three_with_a_flat_mean() {
    let groups = |count: usize, has_mean: bool| {
        lazyppl::model! {
            let mean = if has_mean { sample!(flat()) } else { 0.into() };
            let scale = sample!(half_flat());
            for &y in &XS[..count] {
                observe!(normal(sample!(normal(mean, scale)), 1), y);
            }
        }
    };
    for (fewest, has_mean) in [(2, false), (3, true)] {
        assert!(warning(&groups(fewest - 1, has_mean)).is_some());
        assert_eq!(warning(&groups(fewest, has_mean)), None);
    }
}
