//! The default sampler on series that are hard for a filter.

use lazyppl::prelude::*;

use crate::hard_series::*;

/// The right answers are given to five digits.
#[track_caller]
fn assert_x(model: &(impl Meas + Sync), mean: f64, sd: Option<f64>) {
    let summary = Sampler::new().seed(1).run(model).unwrap().summary();
    let row = summary.row("x").unwrap();
    let error = row.sd / row.diagnostics.ess_bulk.unwrap().sqrt();
    assert!((row.mean - mean).abs() < 4.0 * error + 1e-4, "{summary}");
    assert!(
        sd.is_none_or(|sd| (row.sd - sd).abs() < 4.0 * error),
        "{summary}"
    );
    assert!(summary.warnings().is_empty(), "{summary}");
}

#[test]
#[ignore = "long: run with --ignored"]
fn vague_start() {
    for (unit, vague) in [(1.0, 1e6), (1e-5, 1e6), (1e-5, 1e290), (1e9, 1e300)] {
        let y = walk(60, unit);
        let model = lazyppl::model! {
            let sd = sample!(half_normal(3));
            observe!(trend(unit, vague, sd), &y);
            record!(x = sd);
        };
        assert_x(&model, TREND_NOISE, None);
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn vague_smoother() {
    for (unit, vague) in [(1e-3, 1e8), (1.0, 1e300)] {
        let y = walk(60, unit);
        let model = lazyppl::model! {
            let series = trend(unit, vague, 1.into());
            observe!(series, &y);
            observe!(normal(sample!(normal(0, 1)), 1), 0);
            record!(x = sample!(series.given(&y))[59][0] / unit);
        };
        assert_x(&model, LAST_LEVEL[0], Some(LAST_LEVEL[1]));
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn growing_forecast() {
    let y = &noise(2000, 9);
    let model = lazyppl::model! {
        observe!(normal(sample!(normal(0, 1)), 1), 0);
        record!(x = sample!(growing(1.02).forecast(y, 1))[0]);
    };
    assert_x(&model, 1.02 * y[1999], Some(1.0));
}

#[test]
#[ignore = "long: run with --ignored"]
fn parts_and_total() {
    let y = parts_and_totals();
    let model = lazyppl::model! {
        let sd = sample!(half_normal(3));
        observe!(parts(sd), &y);
        record!(x = sd);
    };
    assert_x(&model, PARTS_SCALE, None);
}

#[test]
#[ignore = "long: run with --ignored"]
fn predict_next() {
    let mut y = lake_levels();
    let posterior = Sampler::new().seed(1).run(&lake(&y)).unwrap();
    y.push(0.0);
    let next = posterior.predict(&lake(&y)).unwrap().rows()[40];
    // At least a quarter of the 4,000 draws are effective.
    let error = next.sd() / 1000_f64.sqrt();
    assert!((next.mean() - NEXT_LEVEL).abs() < 4.0 * error, "{next:?}");
}
