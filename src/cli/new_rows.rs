//! Runs a program on other rows than were fitted, without trusting it to treat them as it treated
//! the old, and scores held-out rows.
//!
//! A program that numbers its groups, scales a column or draws something for each row gives a row
//! another meaning when it stands in another file. So the new rows are also read after the old. If
//! the old then keep their likelihoods, that reading is known to be right.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lazyppl_runtime::__private::engine::{KnownLevels, Wanted, Watch};
use lazyppl_runtime::__private::sort_numbers;

use super::Options;
use super::plan::{Loaded, Plan};
use crate::checking::new_rows::NewRows;
use crate::checking::{Lppd, UnseenLevel, lppd};
use crate::data::{Reading, Source};
use crate::{Error, Posterior, Result, words};

/// Readings are compared on this many draws.
pub(super) const PROBES: usize = 4;
pub(super) const OF_SCALES: &str = "How the program treats a row depends on the other rows in its file, as when a column is scaled by its own mean. Scale by fixed numbers.";

pub(super) fn of_groups(field: &str, file: &str) -> String {
    format!(
        "The column {field:?} of {file} has other groups than the data that were fitted, or has them in another order. If the program numbers them itself, it gives rows the wrong groups' effects: read the column as a `Factor`, and draw its effects with `per`."
    )
}

pub(super) fn is_close(a: f64, b: f64) -> bool {
    a.total_cmp(&b).is_eq() || (a - b).abs() <= 1e-9 * (1.0 + a.abs().min(b.abs()))
}

fn are_close(a: &[f64], b: &[f64]) -> bool {
    a.len() == b.len() && a.iter().zip(b).all(|(&a, &b)| is_close(a, b))
}

/// Whether two log likelihoods are as good as the same. A solver's steps, and so its last digits,
/// depend on the times that it is asked for.
pub(super) fn is_as_likely(a: f64, b: f64) -> bool {
    is_close(a, b) || (a - b).abs() <= 0.01
}

/// Whether each of `some` has its own match among `all`, in any order.
pub(super) fn are_among(some: &[f64], all: &[f64], matches: fn(f64, f64) -> bool) -> bool {
    let [some, all] = [some, all].map(|terms| {
        let mut terms = terms.to_vec();
        sort_numbers(&mut terms);
        terms
    });
    let mut left = all.into_iter();
    (some.into_iter()).all(|term| left.any(|other| matches(term, other)))
}

/// What is to be said with an answer.
#[derive(Default)]
pub(super) struct Remarks {
    pub(super) notices: Vec<String>,
    pub(super) doubts: Vec<String>,
}

impl Remarks {
    /// Adds what the reader said of some `rows`.
    pub(super) fn pass_on(&mut self, rows: &str, reading: &Reading) {
        for notice in reading.notices() {
            let list = match notice.is_warning() {
                true => &mut self.doubts,
                false => &mut self.notices,
            };
            list.push(format!("In the {rows}: {notice}"));
        }
    }

    /// Lists the unseen `levels` of some `place`.
    pub(super) fn tell_of_unseen(&mut self, place: &str, levels: &[&UnseenLevel]) {
        let count = words::count(levels.len(), "unseen level");
        let text = format!("Found {count} in {place}: {}.", words::list(levels, 20));
        if levels.iter().any(|level| level.may_be_misspelt()) {
            self.doubts
                .push(text + " A name that is misspelt does not get its level's effect.");
        } else if !levels.is_empty() {
            self.notices.push(text);
        }
    }
}

/// A program, and the data that it is fitted to.
#[derive(Clone, Copy)]
pub(super) struct Fitted<'a> {
    pub(super) plan: &'a Plan,
    pub(super) options: &'a Options,
    pub(super) source: &'a Source,
    pub(super) loaded: &'a Loaded,
}

impl Fitted<'_> {
    pub(super) fn load(&self, source: &Source) -> Result<Loaded> {
        (self.plan.load)(source, self.options)
    }

    /// For a reading that the user did not ask for, and that the program may never have foreseen.
    pub(super) fn try_load(&self, source: &Source) -> Result<Loaded> {
        catch_unwind(AssertUnwindSafe(|| self.load(source))).unwrap_or_else(|_| {
            Err(Error::input("the program panics on these rows").within(source.name()))
        })
    }

    pub(super) fn settled(&self, source: Source) -> Source {
        let settings = self.source.settings.clone();
        source.with(settings.imputing_as(&self.loaded.reading))
    }
}

/// A program and its draws, on which to try other rows.
pub(super) struct Trial<'a> {
    pub(super) fitted: Fitted<'a>,
    posterior: &'a Posterior,
    pub(super) known: KnownLevels,
}

impl<'a> Trial<'a> {
    pub(super) fn new(fitted: Fitted<'a>, posterior: &'a Posterior) -> Result<Self> {
        let mut known = posterior.known_levels();
        if known.is_empty() {
            let model = Watch::levels_of(&*fitted.loaded.model);
            posterior.on_some_draws(PROBES, |snapshot, index| {
                known.merge(
                    &posterior
                        .replay(&model, snapshot, Wanted::default(), index)?
                        .value,
                );
                Ok(())
            })?;
        }
        Ok(Self {
            fitted,
            posterior,
            known,
        })
    }

    /// `is_checked` says that the caller sees to it that each level keeps its effect.
    pub(super) fn on<'l>(&'l self, loaded: &'l Loaded, is_checked: bool) -> NewRows<'l> {
        let watch = Watch::new(self.known.clone(), is_checked);
        NewRows::new(self.posterior, &*loaded.model, watch)
    }

    /// The same, with each fitted series continued.
    pub(super) fn continuing<'l>(
        &'l self,
        loaded: &'l Loaded,
        is_checked: bool,
    ) -> Result<NewRows<'l>> {
        let fitted = &*self.fitted.loaded.model;
        (self.on(loaded, is_checked))
            .continuing(|model| self.posterior.continuation_from(fitted, model))
    }

    /// The log likelihoods on a few draws.
    pub(super) fn terms(&self, loaded: &Loaded) -> Result<Vec<Vec<f64>>> {
        let rows = self.on(loaded, true);
        self.posterior.on_some_draws(PROBES, |snapshot, index| {
            Ok(rows.replay(snapshot, lppd::WANTED, index)?.log_likelihood)
        })
    }
}

/// Rows with their responses.
pub(super) struct HeldOut {
    source: Source,
    loaded: Loaded,
}

impl HeldOut {
    pub(super) fn read(fitted: Fitted, source: Source) -> Result<Self> {
        let source = fitted.settled(source);
        Ok(Self {
            loaded: fitted.load(&source)?,
            source,
        })
    }

    /// Their predictive density.
    pub(super) fn score(&self, trial: &Trial, remarks: &mut Remarks) -> Result<Lppd> {
        let (fitted, name) = (trial.fitted, self.source.name());
        remarks.pass_on("held-out data", &self.loaded.reading);
        let score = |rows: NewRows, skipped, is_renamed: bool, remarks: &mut Remarks| {
            let lppd = rows.lppd(skipped).map_err(|error| error.within(name))?;
            let unseen = if is_renamed {
                Vec::new()
            } else {
                rows.unseen_levels()
            };
            remarks.tell_of_unseen("the held-out data", &Vec::from_iter(&unseen));
            Ok(lppd)
        };
        let regrouped = fitted
            .source
            .regrouped_in(&self.source, fitted.loaded.reading.fields);
        let (old, new) = (trial.terms(fitted.loaded)?, trial.terms(&self.loaded).ok());
        let (is_table, mut is_contextual) = (fitted.loaded.reading.rows().is_some(), false);
        let is_worth_trying = |&renames: &bool| is_table && (!renames || regrouped.is_some());
        for renames in [false, true].into_iter().filter(is_worth_trying) {
            let Ok(joint) = fitted.try_load(&fitted.source.followed_by(&self.source, renames))
            else {
                continue;
            };
            let Ok(all) = trial.terms(&joint) else {
                continue;
            };
            let tails = old.iter().zip(&all).map(|(old, all)| {
                let (head, tail) = all.split_at_checked(old.len())?;
                let is_kept = old.iter().zip(head).all(|(&a, &b)| is_as_likely(a, b));
                is_kept.then_some(tail)
            });
            let Some(tails) = tails.collect::<Option<Vec<_>>>() else {
                is_contextual = !old
                    .iter()
                    .zip(&all)
                    .all(|(old, all)| are_among(old, all, is_as_likely));
                continue;
            };
            let against_new = |test: fn(&[f64], &[f64]) -> bool| {
                new.as_ref()
                    .is_some_and(|new| new.iter().zip(&tails).all(|(new, tail)| test(new, tail)))
            };
            // A series that conditions on its first rows has more terms when it is continued.
            let is_apart = regrouped.is_none()
                && new.is_some()
                && !against_new(|new, tail| new.len() == tail.len());
            return match against_new(are_close) || is_apart {
                true => score(trial.on(&self.loaded, true), 0, false, remarks),
                false => score(trial.on(&joint, true), old[0].len(), renames, remarks),
            };
        }
        let of_scales = is_contextual.then(|| format!(
            "The rows of {name} may not mean what they would in the data that were fitted. {OF_SCALES}"
        ));
        remarks.doubts.extend(
            of_scales
                .into_iter()
                .chain(regrouped.map(|field| of_groups(field, name))),
        );
        score(trial.on(&self.loaded, false), 0, false, remarks)
    }
}
