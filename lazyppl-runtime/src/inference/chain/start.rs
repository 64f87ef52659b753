//! Finds a first state with positive weight.

use std::time::{Duration, Instant};

use super::{Chain, Point};
use crate::model::Fault;
use crate::model::culprit::Culprit;

const MOST_TRIES: u64 = 200_000;
/// A constraint may be meant to be rare; a valid parameter is not.
const MOST_INVALID_TRIES: u64 = 10_000;
/// After this many plain draws, narrower and wider ones are tried too.
const PLAIN_TRIES: u64 = 1_000;
const SPREADS: [f64; 7] = [1.0, 0.3, 2.0, 0.03, 4.0, 8.0, 16.0];
/// The observation to blame is sought in so many draws.
const WITNESSES: usize = 16;
/// A slow model gives up early, rather than seem to hang.
const PATIENCE: Duration = Duration::from_secs(30);

/// No draw from the prior had positive weight.
#[derive(Clone, Debug, thiserror::Error)]
#[error(
    "no start with positive weight in {tries} draws from the prior; most often, at {place}, {cause}"
)]
pub struct NoStart {
    tries: u64,
    place: String,
    cause: String,
}

/// Moves the chain to a draw from the prior with positive weight.
pub(crate) fn find_start(chain: &mut Chain<'_>) -> Result<(), NoStart> {
    let started = Instant::now();
    let mut point = Point::default();
    let mut faults: Vec<(Fault, u64)> = Vec::new();
    let mut tries = 0;
    let most_tries = |faults: &[(Fault, u64)]| {
        if faults.iter().all(|(fault, _)| fault.cause.is_mistake()) {
            MOST_INVALID_TRIES
        } else {
            MOST_TRIES
        }
    };
    while tries < most_tries(&faults) && started.elapsed() < PATIENCE {
        chain.draw_from_prior(&mut point);
        if tries >= PLAIN_TRIES && !point.log_weight.is_finite() {
            let spread = SPREADS[tries as usize % SPREADS.len()];
            point.seeds.iter_mut().for_each(|seed| *seed *= spread);
            chain.evaluator.is_exploring = spread > 2.0;
            chain.weigh(&mut point);
            chain.evaluator.is_exploring = false;
        }
        if point.log_weight.is_finite() {
            chain.accept_afresh(&point);
            return Ok(());
        }
        tries += 1;
        if let Some(fault) = chain.evaluator.world.fault.get() {
            match faults
                .iter_mut()
                .find(|(known, _)| known.location == fault.location)
            {
                Some((_, count)) => *count += 1,
                None => faults.push((fault, 1)),
            }
        }
    }
    let (place, cause) = match faults.iter().max_by_key(|(_, count)| *count) {
        Some(&(fault, _)) => {
            let cause = format!("{}{}", fault.cause, culprit_of(chain, fault));
            (fault.location.to_string(), cause)
        }
        None => (
            "the end of the model".into(),
            "the log weight overflows".into(),
        ),
    };
    Err(NoStart {
        tries,
        place,
        cause,
    })
}

/// The last observation at which `fault` is seen, since those before it are sometimes passed.
fn culprit_of(chain: &mut Chain<'_>, fault: Fault) -> Culprit {
    let witness = |_| {
        let mut point = Point::default();
        chain.draw_from_prior(&mut point);
        let is_same = chain.evaluator.world.fault.get()?.location == fault.location;
        is_same.then(|| chain.evaluator.locate(point))
    };
    (0..WITNESSES).filter_map(witness).max().unwrap_or_default()
}
