//! Every sampler keeps the posterior, checked with many repeats.

use lazyppl::kernels::{Auto, Smc, Tempering};
use lazyppl::prelude::*;

use crate::exact_answers::seeds;
use crate::invariance::moves::assert_moves;
use crate::invariance::{Protocol, assert_all_kernels_invariant, assert_invariant};

#[test]
#[ignore = "long: run in release mode"]
fn every_kernel_is_invariant() {
    assert_all_kernels_invariant(20_000);
}

#[test]
#[ignore = "long: run in release mode"]
fn every_move_is_invariant() {
    assert_moves(false, 3_000 * seeds().count() as u64);
}

/// The fault leaves out of the ratio all but the weights.
#[test]
#[ignore = "long: run in release mode"]
fn a_fault_in_any_moves_ratio_is_caught() {
    assert_moves(true, 3_000);
}

/// These keep a state on each rung, or a population, for which the data give no exact draw.
#[test]
#[ignore = "long: run in release mode"]
fn tempering_and_smc_give_back_the_prior() {
    assert_invariant(
        &Auto::new(),
        Protocol::FreshRuns(30),
        150 * seeds().count() as u64,
    );
    assert_invariant(
        &Tempering::with_kernel(Lmh::new(0.5)),
        Protocol::FreshRuns(60),
        400 * seeds().count() as u64,
    );
    assert_invariant(
        &Smc::new(50),
        Protocol::FreshRuns(0),
        100 * seeds().count() as u64,
    );
}
