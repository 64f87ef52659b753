//! The ways in which a chain can fail.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::inference::RestoreError;
use crate::model::Stop;

/// Why a chain stopped, and when.
#[derive(Clone, Debug)]
pub struct Failure {
    /// From 1, warm-up included; 0 while looking for a start.
    pub iteration: usize,
    /// What went wrong.
    pub kind: FailureKind,
}

/// What went wrong. Places are `file:line:column`.
#[derive(Clone, Debug, thiserror::Error)]
#[allow(missing_docs, reason = "the messages say it")]
pub enum FailureKind {
    #[error(
        "no start with positive weight in {tries} draws from the prior; most often, at {place}, {cause}"
    )]
    NoStart {
        tries: u64,
        place: String,
        cause: String,
    },
    #[error(
        "one run of the model read more than {limit} sites, the last at {place}; if it is not \
         reading for ever, raise the limit with `site_limit` or --site-limit"
    )]
    SiteLimit { limit: usize, place: String },
    #[error("the model's recursion used more than 1 GiB of stack at {place}; does it end?")]
    DepthLimit { place: String },
    #[error("the model panicked: {0}")]
    Panic(String),
    #[error("a kept draw could not be evaluated: at {place}, {cause}")]
    Record { place: String, cause: String },
    #[error("{0}")]
    Unsuited(String),
    #[error(transparent)]
    Restore(#[from] RestoreError),
}

impl FailureKind {
    pub(crate) fn from_unwind(payload: Box<dyn Any + Send>) -> Self {
        match payload.downcast_ref::<Stop>() {
            Some(&Stop::SiteLimit(limit, place)) => Self::SiteLimit {
                limit,
                place: place.to_string(),
            },
            Some(Stop::DepthLimit(place)) => Self::DepthLimit {
                place: place.to_string(),
            },
            Some(Stop::Unsuited(reason)) => Self::Unsuited(reason.clone()),
            Some(Stop::Rejected) => Self::Panic("a lazy value was read outside its run".into()),
            None => {
                let text = payload.downcast_ref::<String>().map(String::as_str);
                let text = text.or(payload.downcast_ref::<&str>().copied());
                Self::Panic(text.unwrap_or("no message").to_owned())
            }
        }
    }
}

/// Runs `work`, turning any unwinding into an error.
pub(crate) fn catching<T>(work: impl FnOnce() -> Result<T, FailureKind>) -> Result<T, FailureKind> {
    if cfg!(panic = "abort") {
        let reason =
            "lazyppl ends rejected runs by unwinding: remove `panic = \"abort\"` from the profile";
        return Err(FailureKind::Unsuited(reason.into()));
    }
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(FailureKind::from_unwind(payload)))
}

/// Ends the chain because two runs on the same seeds disagreed.
#[cold]
pub(crate) fn impure() -> ! {
    let reason = "the model gave two different weights for the same seeds; it must take all its \
                  randomness from `sample!`, keep nothing between runs, change nothing inside \
                  `record!`, and not depend on the order of a `HashMap`";
    Stop::Unsuited(reason.into()).raise()
}
