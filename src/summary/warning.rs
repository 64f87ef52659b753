//! A reason not to trust a run.

use std::fmt;

/// A reason not to trust a run. It displays as the problem, then a next step.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    text: String,
}

/// What a [`Warning`] is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The run ended before it had all its draws, or lacks a chain.
    Incomplete,
    /// The run ended before it met its target precision.
    TargetMissed,
    /// The chains are in different places: R-hat is above 1.1.
    StuckApart,
    /// A chain never moved.
    Frozen,
    /// R-hat is above 1.01.
    HighRHat,
    /// There are too few effective draws.
    LowEss,
    /// The integrator lost some trajectories.
    Divergences,
    /// E-BFMI is below 0.3.
    LowEBfmi,
    /// States were often rejected for an invalid parameter or weight.
    Rejections,
    /// Something that only the chain can see, such as a lack of round trips, or an approximation
    /// that changes the result.
    Kernel,
    /// The draws could not be read from disk.
    Unreadable,
    /// The data do not pin down a flat prior, so there is no posterior to describe.
    Improper,
    /// The data may not have reached the model as was meant: a column is absent, or nothing was observed.
    Data,
}

impl Warning {
    pub(super) fn new(kind: WarningKind, text: impl Into<String>) -> Self {
        Self {
            kind,
            text: text.into(),
        }
    }

    /// Whether the chains have not mixed, so that the draws do not describe the posterior at all.
    pub(crate) fn is_grave(&self) -> bool {
        matches!(
            self.kind,
            WarningKind::Frozen | WarningKind::StuckApart | WarningKind::Improper
        )
    }

    /// What it is about.
    #[must_use]
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
