//! Each level of new rows gets its own effect, or the rows are refused.

use lazyppl::distributions::{dirichlet_per, zero_sum_per};
use lazyppl::prelude::*;
use lazyppl::{ByLevel, Result};

use super::sampler;

const SALES: [f64; 4] = [-6.0, -1.0, 2.0, 5.0];
const COMPOSED: &str = "Do\u{f1}a Ana";
const DECOMPOSED: &str = "Don\u{303}a Ana";

#[derive(Clone, Copy, Debug)]
enum Form {
    Named,
    NamedAndIndexed,
    NamedZeroSum,
    NamedShares,
    ZeroSum,
    Shares,
    Repeated,
    Looped,
    Stream,
    Baseline,
    Relabelled,
}

#[model]
fn shops(shop: &Factor, sales: &[f64], form: Form) {
    let (prior, count) = (normal(0, 10), || shop.levels().len());
    let by_place = |effects: &[Real]| gather(effects, shop.indices()).to_vec();
    let from_share = |share: &Real| 40.0 * share - 10.0;
    let means = match form {
        Form::Named => sample!(prior.per(shop)).by_row().to_vec(),
        Form::NamedAndIndexed => by_place(&sample!(prior.per(shop))),
        Form::NamedZeroSum => sample!(zero_sum_per(shop, 10)).by_row().to_vec(),
        Form::NamedShares => sample!(dirichlet_per(shop, 1))
            .map(from_share)
            .by_row()
            .to_vec(),
        Form::ZeroSum => by_place(&sample!(zero_sum_normal(count(), 10))),
        Form::Shares => by_place(&Vec::from_iter(
            sample!(dirichlet(vec![1; count()])).iter().map(from_share),
        )),
        Form::Repeated => by_place(&sample!(prior.repeat(count()))),
        Form::Looped => by_place(&Vec::from_iter(
            shop.levels().iter().map(|_| sample!(prior)),
        )),
        Form::Stream => {
            let all = sample!(iid(prior));
            shop.indices().iter().map(|&level| all.get(level)).collect()
        }
        Form::Baseline => {
            by_place(&[vec![SALES[0].into()], sample!(prior.repeat(count() - 1))].concat())
        }
        Form::Relabelled => ByLevel::new(shop, sample!(prior.repeat(count())))
            .by_row()
            .to_vec(),
    };
    observe!(normal_each(&means, 0.1), sales);
}

fn fit(names: [&str; 4], form: Form) -> Posterior {
    sampler()
        .run(&shops(&Factor::from_iter(names), &SALES, form))
        .unwrap()
}

fn predict(
    posterior: &Posterior,
    names: &[&str],
    form: Form,
) -> Result<lazyppl::checking::Forecasts> {
    posterior.predict(&shops(
        &Factor::from_iter(names),
        &vec![0.0; names.len()],
        form,
    ))
}

/// Each effect has an sd of at most 0.1, and the draws count for 200 or more.
#[track_caller]
fn assert_means(posterior: &Posterior, names: &[&str], form: Form, means: &[f64]) {
    for (row, mean) in predict(posterior, names, form)
        .unwrap()
        .rows()
        .iter()
        .zip(means)
    {
        assert!(
            (row.expected().unwrap() - mean).abs() < 0.03,
            "{form:?}: {row:?} against {mean}"
        );
    }
}

#[test]
fn effects_by_name_follow_their_levels() {
    for form in [
        Form::Named,
        Form::NamedAndIndexed,
        Form::NamedZeroSum,
        Form::NamedShares,
    ] {
        let posterior = fit(["a", "b", "c", "d"], form);
        assert_means(&posterior, &["d", "b"], form, &[5.0, -1.0]);
        let lppd = posterior
            .lppd(&shops(&Factor::from_iter(["d"]), &[5.0], form))
            .unwrap();
        assert!((1.0..1.2).contains(&lppd.total()), "{form:?}: {lppd}");

        let with_unseen = predict(&posterior, &["b", "bb", "c", "d"], form);
        let sd = match form {
            Form::NamedShares => {
                assert!(
                    with_unseen
                        .unwrap_err()
                        .to_string()
                        .contains("\"bb\" was not fitted")
                );
                continue;
            }
            Form::NamedZeroSum => 10.0 * 1.25_f64.sqrt(),
            _ => 10.0,
        };
        let forecasts = with_unseen.unwrap();
        assert!((forecasts.rows()[1].sd() / sd - 1.0).abs() < 4.0 / 800_f64.sqrt());
        assert!((forecasts.rows()[3].mean() - 5.0).abs() < 0.04);
        let [unseen] = forecasts.unseen_levels() else {
            panic!("{forecasts:?}")
        };
        assert_eq!((unseen.name(), unseen.nearest()), ("bb", Some("b")));
    }
}

#[test]
fn effects_by_position_are_refused_where_the_levels_have_moved() {
    use Form::{Baseline, Looped, Relabelled, Repeated, Shares, Stream, ZeroSum};
    for form in [
        ZeroSum, Shares, Repeated, Looped, Stream, Baseline, Relabelled,
    ] {
        let posterior = fit(["a", "b", "c", "d"], form);
        assert_means(
            &posterior,
            &["d", "c", "b", "a"],
            form,
            &[5.0, 2.0, -1.0, -6.0],
        );
        for names in [
            &["b", "d"][..],
            &["b", "c", "d", "e"],
            &["A", "a", "b", "c", "d"],
        ] {
            let new = Factor::from_iter(names);
            let lppd = posterior.lppd(&shops(&new, &vec![0.0; names.len()], form));
            for error in [predict(&posterior, names, form).err(), lppd.err()] {
                let message = error
                    .unwrap_or_else(|| panic!("{form:?} on {names:?}"))
                    .to_string();
                assert!(message.contains("by position"), "{form:?}: {message}");
            }
        }
        match form {
            ZeroSum | Shares | Baseline => assert!(predict(&posterior, &["a", "b"], form).is_err()),
            _ => assert_means(&posterior, &["a", "b", "c", "d", "e"], form, &SALES),
        }
    }
}

#[test]
fn shares_that_lack_some_levels_are_not_taken_for_the_whole() {
    #[model]
    fn choices(brand: &Factor) {
        let shares = sample!(dirichlet_per(brand, 1));
        observe!(categorical(shares), brand.indices());
    }
    let posterior = sampler()
        .run(&choices(&Factor::from_iter(["a", "b", "c"])))
        .unwrap();
    let error = posterior
        .lppd(&choices(&Factor::from_iter(["a", "c"])))
        .unwrap_err();
    assert!(error.to_string().contains("do not sum to one"), "{error}");
}

#[test]
fn spellings_of_one_name_are_one_level_and_codes_are_kept_apart() {
    let levels = |names: &[&str]| Factor::from_iter(names).levels().to_vec();
    assert_eq!(
        levels(&["3.0", "3", "3.00", "2.5", "4.0"]),
        ["2.5", "3", "4.0"]
    );
    assert_eq!(levels(&[DECOMPOSED, COMPOSED]), [COMPOSED]);
    for codes in [&["007", "7", "7.0"][..], &["1", "1.0", "1.1", "1.10"]] {
        assert_eq!(levels(codes), codes);
    }
    let effects = ByLevel::new(&Factor::from_iter(["3.0", COMPOSED]), vec![1, 2]);
    assert_eq!(
        [effects.named("3"), effects.named(DECOMPOSED)],
        [Some(&1), Some(&2)]
    );

    for form in [Form::Named, Form::NamedZeroSum] {
        let posterior = fit(["007", "3.0", "4", DECOMPOSED], form);
        assert_means(&posterior, &["3", "4.0", COMPOSED], form, &SALES[1..]);
        let forecasts = predict(&posterior, &["3", "7"], form).unwrap();
        assert_eq!(
            Vec::from_iter(forecasts.unseen_levels().iter().map(ToString::to_string)),
            ["\"7\" (nearest: \"007\")"]
        );
    }
}

#[cfg(feature = "cli")]
#[test]
fn a_saved_run_knows_its_levels() {
    let folder = tempfile::tempdir().unwrap();
    fit(["1.0", "2.0", "3.0", "4.0"], Form::NamedZeroSum)
        .save(folder.path().join("run"))
        .unwrap();
    let posterior = Posterior::load(folder.path().join("run")).unwrap();
    assert_means(&posterior, &["4"], Form::NamedZeroSum, &[5.0]);
}
