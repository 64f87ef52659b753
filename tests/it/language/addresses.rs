//! A draw depends on the order of sampling statements, and on nothing else in the source.

use lazyppl::prelude::*;

use super::{all_differ, seed};
use crate::support::prior::{assert_means, draw};

#[model]
fn plain() -> [f64; 3] {
    let noise = || sample!(seed());
    [noise(), noise(), sample!(seed())]
}

#[test]
fn names_comments_scores_and_records_change_no_draw() {
    #[model]
    fn decorated() -> [f64; 3] {
        // A comment.
        record!(early = sample!(seed()), later = lazy!(seed()).get());
        let noise = || sample!(seed());
        score!(2.0);
        let first = noise();
        record!(through_a_closure = noise());
        observe!(normal(first, 1), 0.0);
        [first, noise(), sample!(seed())]
    }
    assert_eq!(draw(&plain(), 1), draw(&decorated(), 1));
    assert_ne!(draw(&plain(), 1), draw(&plain(), 2));
}

#[test]
fn a_submodel_that_records_its_callers_closure_shifts_nothing() {
    #[model]
    fn report(noise: &dyn Fn() -> f64, wanted: bool) {
        if wanted {
            record!(noise = noise());
        }
    }
    #[model]
    fn caller(wanted: bool) -> f64 {
        let noise = || sample!(seed());
        sample!(report(&noise, wanted));
        noise()
    }
    assert_eq!(draw(&caller(true), 1), draw(&caller(false), 1));
}

#[test]
fn a_branch_not_taken_shifts_nothing() {
    #[model]
    fn after(turns: usize) -> f64 {
        for _ in 0..turns {
            let _ = sample!(seed());
        }
        sample!(seed())
    }
    assert_eq!(draw(&after(0), 1), draw(&after(7), 1));
}

#[test]
fn a_submodel_called_twice_or_in_a_loop_draws_independently() {
    #[model]
    fn calls() -> Vec<f64> {
        let submodel = plain();
        let mut values = [sample!(submodel), sample!(submodel)].concat();
        for _ in 0..2 {
            values.extend(sample!(submodel));
        }
        values
    }
    assert!(all_differ(&draw(&calls(), 1)));
    let moments = |x: Vec<f64>| [x[0] * x[0], x[0] * x[1], x[0] * x[3], x[6] * x[9]];
    assert_means(&calls(), 4000, moments, [1.0, 0.0, 0.0, 0.0]);
}
