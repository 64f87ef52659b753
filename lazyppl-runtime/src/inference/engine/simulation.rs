//! Draws from the prior for the prior predictive, and what stands in their way.

use super::audit::is_touched;
use super::replay::{finish, run_once};
use super::{DataRole, FailureKind, Replay, Snapshot, Wanted};
use crate::model::notice::{self, Approximation};
use crate::model::{Cause, Fault, Meas, culprit};

/// What came of one draw from the prior.
#[derive(Debug)]
pub enum Simulation<T> {
    /// A draw, with a warning if an approximation has changed it.
    Drawn(Box<Replay<T>>, Option<String>),
    /// The model itself rules the draw out, for this reason, so another may take its place.
    RuledOut(String),
    /// The prior has such draws but floats cannot hold them. This says where, and what to do.
    OutOfRange(String),
}

/// Runs `model` on `snapshot`, with fresh data in place of each observation.
///
/// # Errors
/// If the model panics or passes a limit.
pub fn simulate<M: Meas + ?Sized>(
    model: &M,
    snapshot: Snapshot<'_>,
    site_limit: usize,
) -> Result<Simulation<M::Output>, FailureKind> {
    let wanted = Wanted {
        log_likelihood: false,
        replicates: true,
        data: DataRole::Ignored,
    };
    let run = || run_once(model, snapshot, wanted, site_limit);
    let ((outcome, world), notices) = notice::listen(None, run);
    let has_failed = outcome.is_err() || world.log_weight().is_nan();
    if let Some(Fault { cause, location }) = world.fault.get().filter(|_| has_failed) {
        let reason = format!("at {location}, {cause}{}", culprit::locate(model, &world));
        let clamp = notices
            .iter()
            .find(|notice| notice.approximation == Approximation::Clamp);
        return Ok(match (cause, clamp) {
            (Cause::Invalid(invalid), _) if invalid.count_overflow().is_some() => {
                Simulation::OutOfRange(Approximation::LargeCount.warning(&location.to_string()))
            }
            (Cause::Invalid(invalid), Some(clamp)) if invalid.is_zero_or_infinite() => {
                let warning = clamp.approximation.warning(&clamp.location.to_string());
                Simulation::OutOfRange(warning)
            }
            (Cause::Invalid(invalid), None) if invalid.is_infinite() => {
                Simulation::OutOfRange(format!(
                    "A number overflows: {reason}. Narrow the priors that it is computed from."
                ))
            }
            _ => Simulation::RuledOut(reason),
        });
    }
    let value = outcome?;
    let touching = notices.into_iter().find(|&notice| {
        let may_show = matches!(
            notice.approximation,
            Approximation::Clamp | Approximation::ReadingsJitter
        );
        may_show && is_touched(model, snapshot, &world, notice)
    });
    let warning = touching.map(|notice| notice.approximation.warning(&notice.location.to_string()));
    Ok(Simulation::Drawn(Box::new(finish(value, &world)), warning))
}
