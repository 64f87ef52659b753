//! A lazy value may be first read inside a gradient that the model takes for itself.

use lazyppl::ad::{gradient, sparse_gradient};
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::Gradient;

/// Compares the sampler's gradient with differences of the weight.
#[track_caller]
fn assert_gradient_is_right(model: &impl Meas<Output = ()>) {
    let mut point = Gradient::new(model, 1).unwrap();
    let (weight, slopes) = point.differentiate();
    let slopes = slopes.to_vec();
    assert_eq!(weight, point.weigh());
    for (slot, slope) in slopes.into_iter().enumerate() {
        let mut shifted = |step: f64| {
            point.seeds_mut()[slot] += step;
            point.weigh()
        };
        let difference = (shifted(1e-5) - shifted(-2e-5)) / 2e-5;
        shifted(1e-5);
        let is_close = (slope - difference).abs() < 1e-5 * (1.0 + slope.abs());
        assert!(
            is_close && slope != 0.0,
            "slot {slot}: {slope}, not {difference}"
        );
    }
}

#[test]
fn a_draw_made_inside_keeps_its_seed_and_its_parameters() {
    assert_gradient_is_right(&lazyppl::model! {
        let (mean, scale) = (sample!(normal(0, 1)), sample!(log_normal(0, 1)));
        let effects = sample!(iid(normal(mean, scale)));
        let (_, partials) = gradient(&[1.0; 8], |t| t[0] * t[1] * effects.get(0) * scale);
        assert!((effects.get(0) * scale - partials[0]).abs() < 1e-12 && partials[2] == 0.0);
        observe!(normal(effects.get(0), 1), 2.0);
    });
}

#[test]
fn deeper_nesting_derived_values_and_scores_inside_are_seen() {
    assert_gradient_is_right(&lazyppl::model! {
        let (a, b) = (sample!(normal(0, 1)), lazy!(normal(0, 1)));
        let product = b.map(move |b| a * *b);
        for _ in 0..3 {
            let outer = sparse_gradient(|variables| {
                let x: Real = variables.get("x", 3.0);
                let (_, inner) = gradient(&[2.0], |y| y[0] * y[0] + x * product.get());
                observe!(normal(a + b.get(), 1), 0.5);
                x * x * inner[0] + a
            });
            assert_eq!(outer.partial("x"), 24.0);
        }
        observe!(normal(product.get(), 1), 2.0);
    });
}

#[test]
fn vector_operations_work_on_both_sides() {
    let matrix = Matrix::from_rows([[1.0, 2.0], [3.0, 5.0]]).unwrap();
    assert_gradient_is_right(&lazyppl::model! {
        let w = [sample!(normal(0, 1)), sample!(normal(0, 1))];
        let before = (&matrix * &w[..]).to_vec();
        let (_, partials) = gradient(&[1.0, 1.0], |t| (&matrix * t).to_vec().into_iter().sum());
        assert_eq!(partials, [4.0, 7.0]);
        observe!(normal_each(&before, 1), &[0.5, 1.0]);
    });
}
