//! Arguments behave as in ordinary Rust, though the body runs many times.

use lazyppl::prelude::*;

use super::seed;
use crate::support::prior::draw;

/// Neither `Clone` nor `Copy`.
struct Unique {
    level: f64,
}

#[test]
fn each_run_consumes_its_own_copy() {
    #[model]
    fn extended(
        mut values: Vec<f64>,
        name: String,
        (a, mut b): (u8, u8),
    ) -> (Vec<f64>, String, u8) {
        values.push(1.0);
        b += a;
        (values, name, b)
    }
    let model = extended(vec![0.0], "x".into(), (1, 2));
    for key in 0..2 {
        assert_eq!(draw(&model, key), (vec![0.0, 1.0], "x".into(), 3));
    }
}

#[test]
fn an_argument_that_is_only_borrowed_is_not_cloned() {
    struct Costly(Vec<f64>);
    impl Clone for Costly {
        fn clone(&self) -> Self {
            panic!("cloned")
        }
    }
    #[model]
    fn total(data: Costly) -> f64 {
        let mut total = data.0[0] + data.0.iter().sum::<f64>();
        for x in &data.0 {
            total += x;
        }
        record!(all = data.0);
        total
    }
    assert_eq!(draw(&total(Costly(vec![1.0, 2.0])), 1), 7.0);
}

#[test]
fn arguments_without_clone_are_shared() {
    #[model(prob)]
    fn shifted(by: Unique, f: impl Fn(f64) -> f64, label: Box<dyn std::fmt::Display>) -> String {
        format!("{label}{}", [by.level].into_iter().map(f).sum::<f64>())
    }
    #[model]
    fn composed(f: impl Fn(f64) -> f64) -> impl Fn(f64) -> f64 {
        move |x| f(f(x))
    }
    let stream = iid(shifted(Unique { level: 2.0 }, |x| x + 1.0, Box::new('y')));
    assert_eq!(draw(&stream, 1).get(5), "y3");
    assert_eq!(draw(&composed(|x| 2.0 * x), 1)(1.0), 4.0);
}

#[test]
fn conversions_and_iterators_are_taken_by_value() {
    #[model(prob)]
    fn sum(start: impl Into<Real>, terms: impl IntoIterator<Item = f64>) -> Real {
        start.into() + terms.into_iter().sum::<f64>()
    }
    assert_eq!(draw(&sum(1, vec![2.0, 3.0]), 1), 6.0);
}

#[test]
fn self_may_be_taken_by_value() {
    #[derive(Clone, Debug, PartialEq)]
    struct Path(Vec<f64>);
    impl Path {
        #[model(prob)]
        fn step(mut self) -> Self {
            self.0.push(0.0 * sample!(seed()));
            assert!(!self.0.is_empty());
            self
        }

        #[model]
        fn into_steps(self) -> Vec<f64> {
            self.0
        }
    }
    let model = Path(vec![1.0]).step();
    assert_eq!(
        [draw(&model, 1), draw(&model, 2)],
        [Path(vec![1.0, 0.0]), Path(vec![1.0, 0.0])]
    );
    assert_eq!(draw(&Path(vec![1.0]).into_steps(), 1), [1.0]);
}

#[test]
fn a_recursive_model_passes_its_arguments_on() {
    #[model(prob)]
    fn list<P: Prob>(element: P, length: usize) -> Vec<P::Output> {
        if length == 0 {
            return Vec::new();
        }
        let first = sample!(element);
        let mut rest = sample!(list(element, length - 1));
        rest.push(first);
        rest
    }
    assert!(super::all_differ(&draw(&list(seed(), 30), 1)));
}
