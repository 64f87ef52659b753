//! Runs whose levels have names that now have other spellings too.

use lazyppl::prelude::*;

use super::{fixture_in, written};

#[model]
fn spelt(group: &Factor, y: &[f64]) -> f64 {
    let named = sample!(normal(0, 3).per(group));
    let placed = sample!(zero_sum_normal(group.levels().len(), 0.01));
    observe!(
        normal_each(named.by_row() + gather(&placed, group.indices()), 0.1),
        y
    );
    let first = *named.at_row(0) + placed[0];
    record!(first);
    first.value()
}

#[test]
fn each_spelling_keeps_the_draws_that_it_had() {
    for (name, names) in [
        ("spelt-once", ["3.0", "4", "Don\u{303}a", "x"]),
        ("spelt-twice", ["3.0", "3", "Don\u{303}a", "Do\u{f1}a"]),
    ] {
        let (folder, group) = (fixture_in(2, name), Factor::from_iter(names));
        let (model, first) = (
            spelt(&group, &[1.0, 2.0, 3.0, 4.0]),
            written(folder.path(), "first"),
        );
        let posterior = Posterior::load(&folder).unwrap();
        assert_eq!(posterior.values(&model).unwrap(), first);
        // These runs have no note of their levels, but show that there were more.
        assert!(
            posterior
                .predict(&spelt(&Factor::from_iter(&names[..1]), &[0.0]))
                .is_err()
        );

        let extended = Sampler::new().draws(100).resume(&model, &folder).unwrap();
        let draws = extended.column("first").unwrap();
        assert_eq!(draws[..first.len()], first);
        assert!(draws.iter().all(|draw| (draw - 1.0).abs() < 0.5));
    }
}
