//! Why a run has weight zero, or cannot go on.

use std::fmt;
use std::panic::{Location, resume_unwind};

use super::require::MAX_COUNT;
use super::summing::{MOST_DRAWS, MOST_PATHS};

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

    /// The size of a count that was too large to draw, if that is what is wrong.
    pub(crate) fn count_overflow(self) -> Option<f64> {
        let is_draw = self.parameter == "a draw" || self.requirement.ends_with("to draw");
        (is_draw && self.value.abs() >= MAX_COUNT as f64).then_some(self.value.abs())
    }

    pub(crate) fn is_infinite(self) -> bool {
        self.value.is_infinite()
    }

    pub(crate) fn is_zero_or_infinite(self) -> bool {
        self.value == 0.0 || self.is_infinite()
    }
}

/// The remedy for an invalid parameter.
pub(crate) const VALID_PRIOR: &str = "Give the parameter a prior that keeps it valid, or say what \
                                      you mean with a `condition!` before that statement.";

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

    /// Whether a NaN is to blame, as one in the data would be.
    pub(crate) fn is_nan(self) -> bool {
        match self {
            Self::NanWeight => true,
            Self::Invalid(invalid) => invalid.value.is_nan(),
            _ => false,
        }
    }

    /// What to do if it keeps happening.
    pub(crate) fn remedy(self) -> &'static str {
        match self {
            _ if self.is_nan() => {
                "Leave out data that are NaN, and keep the arguments of `ln`, `sqrt` and `score!` \
                 from being negative, by their priors or by a `condition!` before them."
            }
            Self::InfiniteWeight => {
                "Observe no value at a pole of its density, such as 0 under a gamma or beta \
                 distribution: score the probability of the interval that it was rounded from."
            }
            Self::Runaway => {
                "Bound the number of draws that a run makes, or raise the limit with --site-limit."
            }
            Self::Invalid(invalid) if invalid.owner == "ode" => {
                "If the posterior has mass at such parameters, it is cut off there: raise \
                 `.max_steps(..)`, make a switch that goes back and forth a smooth step, or narrow \
                 the priors."
            }
            _ => VALID_PRIOR,
        }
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
        "the `sum_out!` at or around {0} has more than {MOST_PATHS} paths, or one of more than \
         {MOST_DRAWS} draws; give each independent part a block of its own, or sum along a chain \
         with `sum_out!(state = start, for item in items {{ .. }})`"
    )]
    PathLimit(&'static Location<'static>),
    #[error("the draw at {1} cannot be summed out, as it {0}")]
    Unsummable(&'static str, &'static Location<'static>),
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
