//! Models that go wrong end in a result or an error that says where.

use lazyppl::prelude::*;
use lazyppl::{ErrorKind, WarningKind};

use super::{assert_says, quick, warnings};

#[test]
fn an_invalid_parameter_rejects_the_state_and_is_reported() {
    let line = line!() + 3;
    let model = lazyppl::model! {
        let scale = sample!(normal(0, 1));
        observe!(normal(0, scale), 0.5);
        record!(scale);
    };
    for sampler in [quick(), quick().kernel(Hmc1::new(0.3, 5))] {
        let posterior = sampler.run(&model).unwrap();
        assert!(
            posterior
                .column("scale")
                .unwrap()
                .iter()
                .all(|&scale| scale > 0.0)
        );
        let [rejection] = &posterior.rejections()[..] else {
            panic!("one statement is at fault")
        };
        assert_eq!((rejection.file(), rejection.line()), (file!(), line));
        assert!(
            rejection.count() >= rejection.count_after_warmup()
                && rejection.count_after_warmup() > 0
        );
        assert!(warnings(&posterior).contains(&WarningKind::Rejections));
        assert!(
            posterior
                .summary()
                .to_string()
                .contains(&format!("bad_models.rs:{line}"))
        );
    }
}

#[test]
fn a_nan_weight_is_counted_and_a_false_condition_is_not() {
    let line = line!() + 4;
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        condition!(x < 1.0);
        score_log!(x.ln());
    };
    let rejections = quick().run(&model).unwrap().rejections();
    assert_eq!(
        rejections.iter().map(|one| one.line()).collect::<Vec<_>>(),
        [line]
    );
    assert!(rejections[0].cause().contains("NaN"), "{}", rejections[0]);
}

#[test]
fn without_a_start_the_error_names_the_statement() {
    let line = line!() + 3;
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        observe!(exponential(x.exp()), -1.0);
    };
    let error = quick().threads(1).run(&model).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Sampling);
    assert_says(
        &error,
        &["chain 1", "no start", &format!("bad_models.rs:{line}")],
    );
}

#[test]
fn reading_for_ever_stops_at_the_site_limit() {
    #[model]
    fn reads(count: usize) -> usize {
        sample!(iid(normal(0, 1)))
            .iter()
            .take(count)
            .filter(|&x| x > 0.0)
            .count()
    }
    let limited = quick().draws(2).site_limit(500);
    let error = limited.run(&reads(usize::MAX)).unwrap_err();
    assert_says(&error, &["chain 1", "more than 500 sites", "--site-limit"]);
    assert!(limited.run(&reads(500)).is_ok());
}

#[test]
fn deep_recursion_and_a_long_stream_give_a_result() {
    #[model]
    fn depth(left: usize) -> usize {
        if left == 0 {
            0
        } else {
            1 + sample!(depth(left - 1))
        }
    }
    #[model(prob)]
    fn counting(from: usize) -> Stream<usize> {
        Stream::cons(from, lazy!(counting(from + 1)))
    }
    let model = lazyppl::model! {
        record!(depth = sample!(depth(100_000)), last = sample!(counting(0)).get(1_000_000));
    };
    let posterior = quick().chains(1).warmup(0).draws(1).run(&model).unwrap();
    assert_eq!(posterior.column("depth").unwrap(), [100_000.0]);
    assert_eq!(posterior.column("last").unwrap(), [1_000_000.0]);
}

#[test]
fn a_panic_names_its_chain_and_iteration_whatever_the_threads() {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        assert!(x < 2.5, "too far out");
    };
    let sampler = quick().chains(4).warmup(0).draws(100_000);
    let error = sampler.clone().threads(1).run(&model).unwrap_err();
    assert_says(&error, &["chain ", "iteration ", "seed 1", "too far out"]);
    assert_eq!(error, sampler.clone().threads(4).run(&model).unwrap_err());

    // It is the earliest failure of any chain.
    let message = error.to_string();
    let iteration: usize = message.split(' ').nth(3).unwrap().parse().unwrap();
    assert!(iteration < 2 || sampler.draws(iteration - 1).run(&model).is_ok());
}
