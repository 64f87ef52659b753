//! Errors and rejections say which observation is NaN or impossible.

use lazyppl::prelude::*;

const YS: [f64; 4] = [0.1, 0.2, f64::NAN, 0.4];

#[track_caller]
fn assert_refused(model: &(dyn Meas<Output = ()> + Sync), position: &str) {
    let error = Sampler::new().chains(1).seed(1).run(model).unwrap_err();
    let text = error.to_string();
    assert!(text.contains(file!()) && text.contains(position), "{text}");
}

#[test]
fn the_element_of_a_vector_is_named() {
    let shared = lazyppl::model! { observe!(normal(sample!(normal(0, 1)), 1), YS) };
    assert_refused(&shared, "element 3 of the observed values");
    let predictor = lazyppl::model! {
        observe!(normal_each(sample!(normal(0, 1)) * &YS[..], 1), &[0.0; 4]);
    };
    assert_refused(&predictor, "element 3 of the observed values");
    let process = gaussian_process(Covariance::matern12(1), [0.0, 1.0, 2.0, 3.0]);
    let joint = lazyppl::model! { observe!(process.readings(1), YS) };
    assert_refused(&joint, "element 3 of the observed values");
}

#[test]
fn the_run_of_a_repeated_statement_is_named() {
    let rows = lazyppl::model! {
        let mean = sample!(normal(0, 1));
        for y in YS {
            observe!(normal(mean, 1), [1.0, 2.0]);
            observe!(normal(mean, 1), [0.0, y]);
        }
    };
    assert_refused(&rows, "element 2 in run 3 of this statement");
    let scores = lazyppl::model! { YS.iter().for_each(|y| score_log!(*y)) };
    assert_refused(&scores, "for run 3 of this statement");
}

#[test]
fn a_rejection_and_its_warning_name_the_observation() {
    let model = lazyppl::model! {
        let limit = sample!(normal(2, 1));
        for y in [-9.0, 1.0, -8.0] {
            observe!(normal((limit - y).sqrt(), 5), 1.0);
        }
    };
    let sampler = Sampler::new().kernel(Lmh::new(1.0)).seed(1);
    let posterior = sampler.run(&model).unwrap();
    assert!(posterior.rejections()[0].cause().contains("run 2 of"));
    let warning = posterior.summary().warnings().last().unwrap().to_string();
    assert!(
        warning.contains("run 2 of") && warning.contains("`sqrt`"),
        "{warning}"
    );
}

#[test]
#[ignore = "long: run with --ignored"]
fn an_impossible_value_is_named_with_the_range_allowed() {
    let ratings = lazyppl::model! {
        observe!(ordered_logistic_each(vec![0.0; 4], [-1, 1]), &[1, 2, 3, 1]);
    };
    assert_refused(
        &ratings,
        "element 3 of the observed values (counted from 1): the value is 3, but this distribution only allows values from 0 to 2",
    );
    let waits = lazyppl::model! { observe!(exponential_each(vec![1.0; 2]), &[1.0, -0.5]) };
    assert_refused(
        &waits,
        "element 2 of the observed values (counted from 1): the value is -0.5, but this distribution only allows values from 0 upwards",
    );
}

#[test]
fn the_value_named_is_the_one_that_no_draw_allows() {
    let lengths = lazyppl::model! {
        let most = sample!(uniform(0, 2));
        [1.0, 0.5, -1.0].into_iter().for_each(|y| observe!(uniform(0, most), y));
    };
    assert_refused(
        &lengths,
        "run 3 of this statement (counted from 1): the value is -1,",
    );
    let tallies = lazyppl::model! { observe!(multinomial(10, [1, 1]), [4, 5]) };
    assert_refused(&tallies, "the counts sum to 9, but must sum to 10");
}
