//! Where a run departed from exact arithmetic, for whoever is listening.
//!
//! Only a kept draw is listened to. Whether a departure matters is found by running the draw again
//! with that departure exaggerated.

use std::cell::RefCell;
use std::panic::Location;

use serde::{Deserialize, Serialize};

use super::Seeds;
use super::require::MAX_COUNT;
use super::scoped::with_value;

/// A way in which floats fall short of the model's mathematics.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Approximation {
    /// A draw underflowed, overflowed or rounded to a bound, and was moved inside its support.
    Clamp,
    /// A count came near 2^53, beyond which draws are rejected.
    LargeCount,
    /// The covariance matrix of a Gaussian process's readings needed jitter.
    ReadingsJitter,
    /// A Gaussian process was drawn with jitter at its inputs.
    PathJitter,
    /// A differential equation was solved in steps.
    Solver,
}

impl Approximation {
    /// What it did to the result of the statement at `place`, and a next step.
    pub(crate) fn warning(self, place: &str) -> String {
        match self {
            Self::Clamp => format!(
                "Draws at {place} underflow, overflow or round to a bound, so the nearest float \
                 inside the support stands in for them, and that changes the result. Use a prior \
                 with less mass at that extreme, or draw the quantity's logarithm or logit and work \
                 with that."
            ),
            Self::LargeCount => format!(
                "Counts drawn at {place} pass 2^53, where floats cannot tell them apart, so that \
                 part of the distribution is cut off. Narrow the prior of their mean, or use a \
                 continuous distribution for amounts so large."
            ),
            Self::ReadingsJitter => format!(
                "The Gaussian process at {place} has too little noise for its covariance matrix to \
                 be factorised in floats, and the jitter that was added changes the result. Give \
                 its readings a noise of at least 1e-5 times the process's standard deviation, and \
                 centre the inputs of a linear covariance."
            ),
            Self::PathJitter => format!(
                "The data are precise enough to see the jitter that the Gaussian process at {place} \
                 is drawn with, so it changes the result. Observe the process's `readings` in place \
                 of its values, or centre the inputs and the data so that its variance can be smaller."
            ),
            Self::Solver => format!(
                "Solving the equation at {place} far more finely changes the result, so the draws \
                 are not to be trusted. If its slope has a very short window, give that as `doses`, \
                 `infusions` or `breakpoints`. Otherwise remove or tighten its `tolerances`."
            ),
        }
    }
}

/// An approximation, and the statement that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Notice {
    pub(crate) approximation: Approximation,
    pub(crate) location: &'static Location<'static>,
}

struct Listener {
    heard: Vec<Notice>,
    exaggerated: Option<Notice>,
}

thread_local! {
    static LISTENER: RefCell<Option<Listener>> = const { RefCell::new(None) };
}

/// Tells of an approximation. The answer is whether to make it worse than it need be.
#[cold]
#[inline(never)]
pub(crate) fn note(approximation: Approximation, location: &'static Location<'static>) -> bool {
    let notice = Notice {
        approximation,
        location,
    };
    LISTENER.with_borrow_mut(|listener| {
        listener.as_mut().is_some_and(|listener| {
            if !listener.heard.contains(&notice) {
                listener.heard.push(notice);
            }
            listener.exaggerated == Some(notice)
        })
    })
}

/// What `run` gives, and each notice that it made, once.
pub(crate) fn listen<T>(exaggerated: Option<Notice>, run: impl FnOnce() -> T) -> (T, Vec<Notice>) {
    let heard = Vec::new();
    let (result, listener) = with_value(&LISTENER, Listener { heard, exaggerated }, run);
    (result, listener.heard)
}

/// The factor on the distance between a clamped draw and its bound: 1, unless it is exaggerated.
#[cold]
pub(crate) fn clamp_margin(location: &'static Location<'static>) -> f64 {
    if note(Approximation::Clamp, location) {
        16.0
    } else {
        1.0
    }
}

/// Passes on a drawn count, with a notice if it is near the limit.
#[inline(always)]
pub(crate) fn watch_count(count: i64, seeds: Seeds<'_>) -> i64 {
    if count.unsigned_abs() > MAX_COUNT.unsigned_abs() / 64 {
        note(Approximation::LargeCount, seeds.location());
    }
    count
}
