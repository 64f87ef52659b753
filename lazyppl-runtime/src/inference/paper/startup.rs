//! What the paper's HMC and NUTS share: the jittered step size and the start-up heuristic.

use crate::inference::{Chain, Point};

/// Prior draws that compete with the first start.
const OTHER_STARTS: usize = 9;

/// The paper's step size for one iteration: uniform between half and one and a half times `step`.
pub(super) fn jittered(chain: &mut Chain<'_>, step: f64) -> f64 {
    step * (0.5 + chain.uniform())
}

/// Whether this is one of the first `iterations` of warm-up.
pub(super) fn is_starting_up(chain: &Chain<'_>, iterations: usize) -> bool {
    chain
        .warmup()
        .is_some_and(|warmup| warmup.iteration() < iterations)
}

/// Begins the start-up heuristic at the best of a few prior draws, as it cannot leave a plateau of
/// the weight. Without the heuristic, starts stay spread out, so that R-hat can see separate modes.
pub(super) fn improve_start(chain: &mut Chain<'_>, startup: usize) {
    if !is_starting_up(chain, startup.min(1)) {
        return;
    }
    let mut point = Point::default();
    for _ in 0..OTHER_STARTS {
        chain.draw_from_prior(&mut point);
        if point.log_weight > chain.state.log_weight {
            chain.accept_afresh(&point);
        }
    }
}

pub(super) fn describe_startup(iterations: usize) -> String {
    if iterations == 0 {
        String::new()
    } else {
        format!(", start-up {iterations}")
    }
}
