//! Memoized functions and the Wiener process.

use std::hash::{Hash, Hasher};
use std::rc::Rc;

use lazyppl::prelude::*;

use super::assert_order_does_not_matter;
use crate::support::prior::{assert_means, draw, failure};

#[test]
fn a_memoized_function_is_independent_between_arguments() {
    let model = memoize(|(name, mean): (&str, u8)| normal(mean, name.len()));
    let moments = |[a, b, c]: [f64; 3]| [a, a * a, b, a * b, a * c];
    let values = prob! {
        let f = sample!(model);
        [f(("ab", 0)), f(("ab", 1)), f(("ba", 0))].map(Real::value)
    };
    assert_means(&values, 4000, moments, [0.0, 4.0, 1.0, 0.0, 0.0]);
    assert_order_does_not_matter(&memoize(|_: String| normal(0, 1)), |f, i| f("x".repeat(i)));
}

#[model(prob)]
fn walk() -> impl Fn(usize) -> Real {
    sample!(memoize_recursive(|f, n: usize| prob! {
        if n == 0 { Real::from(0) } else { f(n - 1) + sample!(normal(0, 1)) }
    }))
}

#[test]
fn a_recursive_function_shares_its_own_values() {
    let values = prob! {
        let f = sample!(walk());
        [f(5), f(2)].map(Real::value)
    };
    assert_means(
        &values,
        4000,
        |[late, early]| [late * late, late * early],
        [5.0, 2.0],
    );
    assert_order_does_not_matter(&walk(), |f, i| f(i));
    assert!(draw(&walk(), 1)(100_000).is_finite());
}

#[test]
fn a_value_may_hold_its_own_function_and_outlive_it() {
    #[derive(Clone)]
    struct Node(Real, Lazy<Real>);
    let marker = Rc::new(());
    let held = Rc::clone(&marker);
    let model = memoize_recursive(move |f: Rc<dyn Fn(u8) -> Node>, n| {
        let _ = &held;
        prob! {
            let f = Rc::clone(&f);
            Node(sample!(normal(0, 1)), Lazy::new(move || f(n + 1).0))
        }
    });
    let f = draw(&model, 1);
    let (first, second) = (f(0), f(1).0);
    drop(f);
    assert_eq!(first.1.get(), second);
    drop((first, model));
    assert_eq!(Rc::strong_count(&marker), 1, "the table leaked");
}

#[test]
fn a_circular_definition_or_a_careless_hash_is_an_error() {
    let circular =
        prob! { sample!(memoize_recursive(|f, n: u8| prob! { u8::max(f(1 - n), 1) }))(0) };
    assert!(failure(&circular).contains("in terms of itself"));

    #[derive(Clone, PartialEq, Eq)]
    struct Careless(u8);
    impl Hash for Careless {
        fn hash<H: Hasher>(&self, _: &mut H) {}
    }
    let colliding = prob! { [0, 1].map(Careless).map(sample!(memoize(|_| normal(0, 1)))) };
    assert!(failure(&colliding).contains("same hash"));
}

#[test]
fn brownian_motion_has_covariance_min() {
    let times = [0.01, 0.3, 0.77, 5.12, 1000.0, -0.77];
    let values = prob! {
        let w = sample!(wiener(0.01));
        times.map(|t| w.at(t).value())
    };
    let moments = |[a, b, c, d, e, back]: [f64; 6]| {
        [
            a * a,
            b * b,
            b * c,
            (d - c).powi(2),
            e * e,
            (c - b) * b,
            back * back,
            back * c,
            c.powi(4),
        ]
    };
    let expected = [
        0.01,
        0.3,
        0.3,
        4.35,
        1000.0,
        0.0,
        0.77,
        0.0,
        3.0 * 0.77 * 0.77,
    ];
    assert_means(&values, 8000, moments, expected);
    assert_order_does_not_matter(&wiener(1e-6), |w, i| w.at(0.37 * i as f64 - 3.0));
}

#[test]
fn brownian_motion_is_straight_below_its_resolution() {
    let w = draw(&wiener(0.5), 1);
    assert_eq!(w.at(0), 0.0);
    for start in [-1.0, 0.0, 3.5] {
        let between = 0.75 * w.at(start) + 0.25 * w.at(start + 0.5);
        assert!((w.at(start + 0.125) - between).abs() < 1e-12);
    }
}
