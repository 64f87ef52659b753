//! A quick pass of the test of invariance. The long checks repeat it many times more.

#[path = "../support/invariance/mod.rs"]
#[allow(dead_code, reason = "the long checks use the rest")]
mod support;

#[test]
#[ignore = "long: run with --ignored"]
fn every_kernel_keeps_the_posterior() {
    support::assert_all_kernels_invariant(1500);
}

#[test]
#[ignore = "long: run with --ignored"]
fn every_move_is_invariant() {
    support::moves::assert_moves(false, 400);
}
