//! Runs a model on other rows than were fitted, with the checks that the draws still apply.

use std::fmt;

use lazyppl_runtime::__private::engine::{
    KnownLevels, NamedInputs, Observations, Snapshot, Wanted, Watch,
};
use lazyppl_runtime::Meas;

use super::continuation::Continuation;
use crate::{Error, Posterior, Result};

/// A level of a [`Factor`](crate::Factor) that new rows have and the fitted data lack.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UnseenLevel {
    name: String,
    nearest: Option<String>,
}

fn likeness(one: &str, other: &str) -> f64 {
    strsim::normalized_damerau_levenshtein(&one.to_lowercase(), &other.to_lowercase())
}

impl UnseenLevel {
    pub(crate) fn among(name: &str, known: &[String]) -> Self {
        let number = |name: &str| name.parse::<f64>().ok().filter(|number| number.is_finite());
        let distance = |other: &String| match number(name).zip(number(other)) {
            Some((own, other)) => 1.0 - 1.0 / (1.0 + (own - other).abs()),
            None => 1.0 - likeness(name, other).midpoint(strsim::jaro_winkler(name, other)),
        };
        let distances = known.iter().map(|other| (distance(other), other));
        Self {
            name: name.to_owned(),
            nearest: distances
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .map(|own| own.1.clone()),
        }
    }

    /// The name, as the new rows spell it.
    #[must_use]
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The fitted level whose name is most like it. A run of an earlier release has no note of them.
    #[must_use]
    pub fn nearest(&self) -> Option<&str> {
        self.nearest.as_deref()
    }

    /// Whether it is all but the nearest name. Names that count, as "site 11" and "site 12" do, are not.
    #[cfg(feature = "cli")]
    pub(crate) fn may_be_misspelt(&self) -> bool {
        let digits = |name: &str| String::from_iter(name.chars().filter(char::is_ascii_digit));
        self.nearest().is_some_and(|nearest| {
            match (self.name.parse::<f64>(), nearest.parse::<f64>()) {
                (Ok(own), Ok(other)) => own == other,
                _ => likeness(&self.name, nearest) >= 0.75 && digits(&self.name) == digits(nearest),
            }
        })
    }
}

impl fmt::Display for UnseenLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.name)?;
        self.nearest()
            .map_or(Ok(()), |nearest| write!(f, " (nearest: {nearest:?})"))
    }
}

/// A model on new rows, and the draws to run it on.
pub(crate) struct NewRows<'a> {
    pub(super) posterior: &'a Posterior,
    model: Box<dyn Meas<Output = ()> + 'a>,
    watch: Watch,
    pub(super) continuation: Continuation,
}

impl<'a> NewRows<'a> {
    /// Each series in `model` is taken for a new one.
    pub(crate) fn new<M: Meas + ?Sized>(
        posterior: &'a Posterior,
        model: &'a M,
        watch: Watch,
    ) -> Self {
        Self {
            posterior,
            model: Box::new(watch.over(model)),
            watch,
            continuation: Continuation::afresh(),
        }
    }

    /// With the series continued as `find` says of the model.
    pub(crate) fn continuing(
        self,
        find: impl FnOnce(&dyn Meas<Output = ()>) -> Result<Continuation>,
    ) -> Result<Self> {
        let continuation = self.unless_refused(find(&*self.model))?;
        Ok(Self {
            continuation,
            ..self
        })
    }

    /// A refusal is the likelier cause of any other failure.
    fn unless_refused<T>(&self, outcome: Result<T>) -> Result<T> {
        self.watch
            .refusal()
            .map_or(outcome, |reason| Err(Error::input(reason)))
    }

    /// Whether the model has used its factors in a way that the draws do not allow.
    #[cfg(feature = "cli")]
    pub(crate) fn is_refused(&self) -> bool {
        self.watch.refusal().is_some()
    }

    /// The levels that have got fresh draws so far.
    pub(crate) fn unseen_levels(&self) -> Vec<UnseenLevel> {
        let unseen = self.watch.unseen().into_iter();
        unseen
            .map(|own| UnseenLevel::among(&own.name, &own.fitted))
            .collect()
    }

    pub(crate) fn replay(
        &self,
        snapshot: Snapshot<'_>,
        wanted: Wanted,
        index: usize,
    ) -> Result<Observations> {
        let replayed =
            (self.continuation).replay(self.posterior, &*self.model, snapshot, wanted, index);
        let found = self.unless_refused(replayed)?.observations;
        self.posterior.check_inputs(index, &found.inputs)?;
        Ok(found)
    }
}

impl Posterior {
    /// The levels of the fitted data's factors.
    pub(crate) fn known_levels(&self) -> KnownLevels {
        let mut known = KnownLevels::default();
        self.findings().for_each(|found| known.merge(&found.levels));
        known
    }

    pub(super) fn on_new_rows<'a, M: Meas + ?Sized>(&'a self, model: &'a M) -> NewRows<'a> {
        NewRows::new(self, model, Watch::new(self.known_levels(), false))
    }

    /// What `visit` gives for so many draws, which are spread over the run and begin with its first.
    pub(crate) fn on_some_draws<T>(
        &self,
        count: usize,
        mut visit: impl FnMut(Snapshot<'_>, usize) -> Result<T>,
    ) -> Result<Vec<T>> {
        let (mut found, mut index) = (Vec::new(), 0_usize);
        self.for_each_snapshot(|snapshot, _| {
            if index.is_multiple_of(self.len().div_ceil(count)) {
                found.push(visit(snapshot, index)?);
            }
            index += 1;
            Ok(())
        })?;
        Ok(found)
    }

    fn check_inputs(&self, index: usize, named: &[NamedInputs]) -> Result<()> {
        let known = &self.chains[index / self.draws()].account.findings.inputs;
        match named.iter().find(|inputs| known.contradict(inputs)) {
            None => Ok(()),
            Some(moved) => Err(Error::input(format!(
                "the Gaussian process at {} names other inputs than it was sampled with, so the \
                 draws say nothing of it; name the same ones, and read the new ones with `at`",
                moved.location
            ))),
        }
    }
}
