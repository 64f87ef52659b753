//! Settings, seeds, threads and stopping.

use std::time::Duration;

use lazyppl::prelude::*;
use lazyppl::{ErrorKind, WarningKind};

use super::{assert_says, everything, quick, ragged, warnings};

#[test]
fn draws_depend_on_the_seed_and_not_on_the_threads() {
    let run = |sampler: Sampler| everything(&sampler.chains(3).run(&ragged(1.0)).unwrap());
    let one_thread = run(quick().threads(1));
    assert_eq!(one_thread, run(quick().threads(2)));
    assert_eq!(one_thread, run(quick().threads(7)));
    assert_ne!(one_thread, run(quick().seed(2)));
}

#[test]
fn chains_differ_and_keep_their_order() {
    let three = quick().chains(3).run(&ragged(1.0)).unwrap();
    let by_chain = three.column_by_chain("lp__").unwrap();
    assert_ne!(by_chain[0], by_chain[1]);
    assert_eq!(by_chain.concat(), three.column("lp__").unwrap());
    assert_eq!(
        by_chain[0],
        quick()
            .chains(1)
            .run(&ragged(1.0))
            .unwrap()
            .column("lp__")
            .unwrap()
    );
}

#[test]
fn a_run_without_a_seed_can_be_repeated() {
    let sampler = Sampler::new().kernel(Lmh::new(0.5)).draws(50);
    let (first, second) = (
        sampler.run(&ragged(1.0)).unwrap(),
        sampler.run(&ragged(1.0)).unwrap(),
    );
    assert_ne!(first.seed(), second.seed());
    let again = sampler.seed(first.seed()).run(&ragged(1.0)).unwrap();
    assert_eq!(everything(&first), everything(&again));
}

#[test]
fn settings_out_of_range_are_bad_input() {
    for (sampler, cause) in [
        (quick().chains(0), "number of chains"),
        (quick().chains(usize::MAX), "number of chains"),
        (quick().draws(0), "number of draws"),
        (quick().draws(usize::MAX), "too many iterations"),
        (quick().threads(0), "number of threads"),
        (quick().target_ess(0), "target"),
        (quick().kernel(Lmh::new(2.0)), "probabilities"),
        (
            quick().kernel(Tempering::with_kernel(Nuts::new(0.1, 0))),
            "the depth",
        ),
    ] {
        let error = sampler.run(&ragged(1.0)).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input, "{error}");
        assert_says(&error, &[cause]);
    }
}

#[test]
fn values_are_those_of_the_draws_and_need_the_same_model() {
    let posterior = quick().run(&ragged(1.0)).unwrap();
    let values = posterior.values(&ragged(1.0)).unwrap();
    let values: Vec<f64> = values.into_iter().map(|count| count as f64).collect();
    assert_eq!(values, posterior.column("count").unwrap());
    assert_says(
        &posterior.values(&ragged(2.0)).unwrap_err(),
        &["chain 1, draw 1", "not the model"],
    );
}

#[test]
fn evidence_is_pooled_or_refused_with_the_reason() {
    let model = lazyppl::model! {
        let mean = sample!(normal(0, 1));
        observe!(normal(mean, 1), 1.0);
    };
    let evidence = quick()
        .kernel(Importance::new(20))
        .run(&model)
        .unwrap()
        .evidence()
        .unwrap();
    let exact = -0.25 - 0.5 * (4.0 * std::f64::consts::PI).ln();
    assert!((evidence.log_evidence() - exact).abs() < 4.5 * evidence.standard_error());
    assert!(evidence.standard_error() < 0.03);

    let refusal = quick().run(&model).unwrap().evidence().unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Unavailable);
    assert_says(&refusal, &["Tempering"]);
}

#[test]
fn a_target_lengthens_the_run_until_it_is_met() {
    let posterior = quick().draws(20).target_ess(800).run(&ragged(1.0)).unwrap();
    let found = posterior.summary().row("count").unwrap().diagnostics;
    assert!(found.ess_bulk.unwrap() >= 800.0 && found.ess_tail.unwrap() >= 800.0);
    assert!(found.r_hat.unwrap() <= 1.01 && posterior.is_complete());
    let unbroken = quick().draws(posterior.draws()).run(&ragged(1.0)).unwrap();
    assert_eq!(everything(&posterior), everything(&unbroken));
}

#[test]
fn a_time_limit_ends_the_run_with_a_warning() {
    let limited = quick().time_limit(Duration::from_millis(200));
    let short_of_target = limited
        .clone()
        .target_ess(1 << 40)
        .run(&ragged(1.0))
        .unwrap();
    assert_eq!(warnings(&short_of_target)[0], WarningKind::TargetMissed);

    let cut = limited
        .clone()
        .chains(1)
        .draws(1 << 40)
        .run(&ragged(1.0))
        .unwrap();
    assert!(!cut.is_complete());
    assert_eq!(warnings(&cut)[0], WarningKind::Incomplete);

    let in_warmup = limited.warmup(1 << 40).run(&ragged(1.0)).unwrap_err();
    assert_eq!(in_warmup.kind(), ErrorKind::Stopped);
}
