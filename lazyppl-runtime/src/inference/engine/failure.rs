//! The ways in which a chain can fail.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind};

use crate::inference::RestoreError;
use crate::inference::chain::NoStart;
use crate::model::{Fault, Stop};

/// Why a chain stopped, and when.
#[derive(Clone, Debug)]
pub struct Failure {
    /// From 1, warm-up included; 0 while looking for a start.
    pub iteration: usize,
    /// What went wrong.
    pub kind: FailureKind,
}

/// What went wrong.
#[derive(Clone, Debug, thiserror::Error)]
pub enum FailureKind {
    /// No state has positive weight.
    #[error(transparent)]
    NoStart(#[from] NoStart),
    /// The model panicked or passed a limit, or the kernel cannot work with it.
    #[error("{0}")]
    Stopped(String),
    /// A setting of the kernel is out of range.
    #[error("{0}")]
    BadSetting(String),
    /// A draw has weight zero. This says where and why.
    #[error("a kept draw could not be evaluated: {0}")]
    Record(String),
    /// A checkpoint does not fit.
    #[error(transparent)]
    Restore(#[from] RestoreError),
}

impl From<Fault> for FailureKind {
    fn from(Fault { cause, location }: Fault) -> Self {
        Self::Record(format!("at {location}, {cause}"))
    }
}

impl FailureKind {
    fn from_unwind(payload: Box<dyn Any + Send>) -> Self {
        match payload.downcast_ref::<Stop>() {
            Some(Stop::BadSetting(reason)) => Self::BadSetting(reason.clone()),
            Some(stop) => Self::Stopped(stop.to_string()),
            None => {
                let text = payload.downcast_ref::<String>().map(String::as_str);
                let text = text.or(payload.downcast_ref::<&str>().copied());
                Self::Stopped(format!(
                    "the model panicked: {}",
                    text.unwrap_or("no message")
                ))
            }
        }
    }
}

/// Runs `work`, turning any unwinding into an error.
pub(super) fn catching<T>(work: impl FnOnce() -> Result<T, FailureKind>) -> Result<T, FailureKind> {
    if cfg!(panic = "abort") {
        let reason =
            "lazyppl ends rejected runs by unwinding: remove `panic = \"abort\"` from the profile";
        return Err(FailureKind::Stopped(reason.into()));
    }
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|payload| Err(FailureKind::from_unwind(payload)))
}
