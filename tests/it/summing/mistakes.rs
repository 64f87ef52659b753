//! What cannot be summed is refused, with its line.

use lazyppl::prelude::*;

#[track_caller]
fn assert_refused(model: impl Meas + Sync, words: &str) {
    let sampler = Sampler::new().chains(1).warmup(5).draws(5).seed(1);
    let error = sampler.run(&model).unwrap_err().to_string();
    assert!(
        error.contains(words) && error.contains("mistakes.rs:"),
        "{error}"
    );
}

#[test]
fn infinite_draws_that_types_do_not_show() {
    let (level, count) = (
        prob! { sample!(normal(0, 1)) },
        poisson(2).truncated_below(1),
    );
    assert_refused(
        lazyppl::model! { sum_out! { sample!(level) } },
        "is continuous",
    );
    assert_refused(
        lazyppl::model! { sum_out! { sample!(count) } },
        "infinitely many",
    );
}

#[test]
fn too_many_paths() {
    let wide = lazyppl::model! { sum_out! { sample!(discrete_uniform(0, 1_000_000_000)) } };
    let many = lazyppl::model! { sum_out! { sample!(bernoulli(0.5).repeat(40)).len() } };
    let endless = lazyppl::model! { sum_out! { while !sample!(bernoulli(0.5)) {} } };
    assert_refused(wide, "100000 paths");
    assert_refused(many, "100000 paths");
    assert_refused(endless, "256 draws");
}

#[test]
fn a_closure_from_outside_the_block() {
    let model = lazyppl::model! {
        let flip = || sample!(bernoulli(0.5));
        sum_out! { flip() && sample!(bernoulli(0.5)) };
    };
    assert_refused(model, "written outside it");
}

#[test]
fn an_invalid_parameter_on_any_path_and_data_that_no_path_allows() {
    let invalid = lazyppl::model! {
        sum_out! { observe!(normal(0, sample!(discrete_uniform(-1, 1))), 0.5) };
    };
    assert_refused(invalid, "sd must be positive");
    let impossible = lazyppl::model! {
        sum_out! { observe!(binomial(sample!(discrete_uniform(0, 2)), 0.5), 3) };
    };
    assert_refused(impossible, "is zero");
}
