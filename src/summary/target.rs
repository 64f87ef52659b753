//! How far a run is from its target precision.

use super::checks::{MOST_R_HAT, MOST_WITNESS_R_HAT};
use super::{FEWEST_DRAWS, SummaryRow, examine};
use crate::{Posterior, Result};

/// About how many times longer the run must be to meet `target`; `None` if it does.
pub(crate) fn shortfall(posterior: &Posterior, target: usize) -> Result<Option<f64>> {
    let (rows, health) = examine(posterior)?;
    if posterior.draws() < FEWEST_DRAWS || !health.frozen.is_empty() {
        return Ok(Some(f64::INFINITY));
    }
    // R-hat's excess over 1 falls as one over the length.
    let excess = |rows: &[SummaryRow], limit: f64| {
        let worst = SummaryRow::greatest_r_hat(rows).unwrap_or(1.0);
        (worst - 1.0) / (limit - 1.0)
    };
    let least = SummaryRow::least_ess(&rows).unwrap_or(f64::INFINITY);
    let factor = (target as f64 / least)
        .max(excess(&rows, MOST_R_HAT))
        .max(excess(&health.witnesses, MOST_WITNESS_R_HAT));
    Ok((factor > 1.0).then_some(factor))
}
