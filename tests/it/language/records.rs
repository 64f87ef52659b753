//! What `record!` collects, and when.

use lazyppl::prelude::*;

use super::{all_differ, seed};
use crate::support::prior::{failure, run};

fn column<M: Meas>(model: &M, name: &str) -> (Vec<f64>, bool) {
    let records = run(model, 1).records;
    let variable = records
        .iter()
        .find(|variable| variable.name == name)
        .unwrap();
    (variable.values.clone(), variable.repeated)
}

#[test]
fn a_loop_or_closure_makes_a_vector_even_of_one_value() {
    #[model]
    fn shapes() -> Vec<u8> {
        let r#type = vec![1_u8, 2];
        record!(r#type, equal = r#type[0] == 1,);
        for x in std::iter::once(3.0) {
            record!(x);
        }
        [4.0].into_iter().for_each(|y| record!(y));
        r#type
    }
    assert_eq!(column(&shapes(), "type"), (vec![1.0, 2.0], false));
    assert_eq!(column(&shapes(), "equal"), (vec![1.0], false));
    assert_eq!(column(&shapes(), "x"), (vec![3.0], true));
    assert_eq!(column(&shapes(), "y"), (vec![4.0], true));
}

#[test]
fn predictions_are_independent_and_survive_a_new_column() {
    #[model]
    fn few() {
        for _ in 0..2 {
            record!(x = [sample!(seed()), sample!(seed())]);
        }
        record!(x = [sample!(seed()), sample!(seed())]);
    }
    #[model]
    fn more() {
        record!(new = sample!(seed()));
        for _ in 0..2 {
            record!(
                newer = sample!(seed()),
                x = [sample!(seed()), sample!(seed())]
            );
        }
        record!(x = [sample!(seed()), sample!(seed())]);
    }
    assert_eq!(column(&few(), "x"), column(&more(), "x"));
    assert!(all_differ(
        &["x", "new", "newer"]
            .map(|name| column(&more(), name).0)
            .concat()
    ));
}

#[test]
fn a_lazy_value_first_read_by_a_record_is_the_same_value() {
    #[model]
    fn reads(early: bool) -> (f64, f64) {
        let (one, many) = (lazy!(seed()), sample!(iid(seed())));
        if early {
            record!(sum = one.get() + many.get(3));
        }
        (one.get(), many.get(3))
    }
    assert_eq!(run(&reads(true), 1).value, run(&reads(false), 1).value);
}

#[test]
fn scoring_inside_a_record_is_an_error() {
    #[model]
    fn scored() -> f64 {
        score!(2.0);
        1.0
    }
    #[model]
    fn through_a_model() {
        record!(x = sample!(scored()));
    }
    #[model]
    fn through_a_closure() {
        let weigh = || sample!(scored());
        record!(x = weigh());
    }
    #[model]
    fn through_a_measure() {
        record!(x = sample!(flat()));
    }
    for message in [
        failure(&through_a_measure()),
        failure(&through_a_model()),
        failure(&through_a_closure()),
    ] {
        assert!(message.contains("scores inside `record!`"), "{message}");
        assert!(message.contains("records.rs"), "{message}");
    }
    assert_eq!(run(&scored(), 1).log_weight, 2.0_f64.ln());
}

#[test]
fn a_record_is_evaluated_for_kept_draws_only_and_leaves_the_chain_alone() -> lazyppl::Result<()> {
    use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

    #[model]
    fn level(evaluations: Option<&AtomicUsize>) {
        let noise = || sample!(normal(0, 1));
        if let Some(evaluations) = evaluations {
            record!(
                earlier = evaluations.fetch_add(1, Relaxed),
                prediction = noise()
            );
        }
        let mean = noise();
        observe!(normal(mean, 1), 2.0);
        record!(mean);
    }
    let evaluations = AtomicUsize::new(0);
    let sampler = Sampler::new().chains(1).warmup(100).draws(50).seed(1);
    let with = sampler.run(&level(Some(&evaluations)))?;
    assert_eq!(
        with.column("mean")?,
        sampler.run(&level(None))?.column("mean")?
    );
    // A sampler may rehearse a draw, to find a faulty record before warm-up.
    assert!((50..55).contains(&evaluations.into_inner()));
    Ok(())
}
