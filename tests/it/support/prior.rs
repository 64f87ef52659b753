//! Runs a model once on seeds from the prior, with no sampler in between.

use lazyppl::Meas;
use lazyppl_runtime::__private::engine::{
    DEFAULT_SITE_LIMIT, FailureKind, Replay, Snapshot, Wanted, replay,
};

pub fn try_run<M: Meas>(model: &M, key: u64) -> Result<Replay<M::Output>, FailureKind> {
    let key = key.wrapping_mul(0x2545_f491_4f6c_dd1d);
    let snapshot = Snapshot {
        key,
        sites: &[],
        seeds: &[],
    };
    replay(model, snapshot, Wanted::default(), DEFAULT_SITE_LIMIT)
}

pub fn run<M: Meas>(model: &M, key: u64) -> Replay<M::Output> {
    try_run(model, key).unwrap_or_else(|failure| panic!("{failure}"))
}

pub fn draw<M: Meas>(model: &M, key: u64) -> M::Output {
    run(model, key).value
}

/// The message of a run that must fail.
pub fn failure<M: Meas>(model: &M) -> String {
    match try_run(model, 1) {
        Ok(_) => panic!("the run succeeded"),
        Err(failure) => failure.to_string(),
    }
}

/// Asserts that each statistic's mean over the draws is `expected`, within its error.
#[track_caller]
pub fn assert_means<M: Meas, const N: usize>(
    model: &M,
    draws: u64,
    statistics: impl Fn(M::Output) -> [f64; N],
    expected: [f64; N],
) {
    let rows: Vec<_> = (0..draws).map(|key| statistics(draw(model, key))).collect();
    for (column, expected) in expected.into_iter().enumerate() {
        super::assert_mean(rows.iter().map(|row| row[column]), expected);
    }
}
