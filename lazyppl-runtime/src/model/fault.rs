//! Why a run has weight zero, or cannot go on.

use std::fmt;
use std::panic::{Location, resume_unwind};

/// A parameter outside its range.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[error("{owner}: {parameter} must be {requirement}, but is {value:?}")]
pub struct Invalid {
    owner: &'static str,
    parameter: &'static str,
    requirement: &'static str,
    value: f64,
}

impl Invalid {
    /// Reads as "`owner`: `parameter` must be `requirement`, but is `value`".
    #[must_use]
    pub fn new(
        owner: &'static str,
        parameter: &'static str,
        requirement: &'static str,
        value: f64,
    ) -> Self {
        Self {
            owner,
            parameter,
            requirement,
            value,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Cause {
    Condition,
    ZeroWeight,
    NanWeight,
    InfiniteWeight,
    Invalid(Invalid),
    /// A proposal far out in the prior's tails reached the site limit.
    Runaway,
}

impl Cause {
    /// Zero weight is part of a model's meaning; the other causes suggest a mistake in it.
    pub(crate) fn is_mistake(self) -> bool {
        !matches!(self, Self::Condition | Self::ZeroWeight)
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Condition => f.write_str("the condition is false"),
            Self::ZeroWeight => f.write_str("the weight or density is zero"),
            Self::NanWeight => f.write_str("the weight is NaN or negative"),
            Self::InfiniteWeight => f.write_str("the weight is infinite"),
            Self::Invalid(invalid) => invalid.fmt(f),
            Self::Runaway => f.write_str("a proposal far in the tails reached the site limit"),
        }
    }
}

/// The first statement that gave a run weight zero.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fault {
    pub(crate) cause: Cause,
    pub(crate) location: &'static Location<'static>,
}

/// Ends a run from anywhere inside it, closures and lazy values included, by unwinding.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Stop {
    /// The state has weight zero, and the world holds the fault. Its own run catches this.
    #[error("a lazy value was read outside its run")]
    Rejected,
    #[error(
        "one run of the model read more than {0} sites, the last at {1}; if it is not reading \
         for ever, raise the limit with `site_limit` or --site-limit"
    )]
    SiteLimit(usize, &'static Location<'static>),
    #[error("the model's recursion used more than 1 GiB of stack at {0}; does it end?")]
    DepthLimit(&'static Location<'static>),
    #[error(
        "the model gave two different weights for the same seeds; it must take all its \
         randomness from `sample!`, keep nothing between runs, change nothing inside `record!`, \
         and not depend on the order of a `HashMap`"
    )]
    Impure,
    /// A kernel cannot work with this model, for the reason given.
    #[error("{0}")]
    Unsuited(String),
    /// A setting of a kernel is out of range.
    #[error("{0}")]
    BadSetting(String),
}

impl Stop {
    /// Unlike `panic!`, this prints nothing.
    #[cold]
    pub(crate) fn raise(self) -> ! {
        resume_unwind(Box::new(self))
    }
}
