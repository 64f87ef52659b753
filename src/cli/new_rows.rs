//! Scores held-out rows and predicts new ones, without trusting the program to treat them as it
//! treated the old.
//!
//! A program that numbers its groups, scales a column or draws something for each row gives a row
//! another meaning when it stands in another file. So the new rows are also read after the old. If
//! the old then keep their likelihoods, that reading is known to be right.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lazyppl_runtime::__private::engine::{DataRole, Observations, Wanted};
use lazyppl_runtime::__private::sort_numbers;

use super::Options;
use super::plan::{Loaded, Plan};
use crate::checking::{Forecasts, Lppd};
use crate::data::Source;
use crate::{Error, Posterior, Result};

const SCORES: Wanted = Wanted {
    log_likelihood: true,
    replicates: false,
    data: DataRole::HeldOut,
};
const SIMULATION: Wanted = Wanted {
    replicates: true,
    ..SCORES
};
/// Readings are compared on this many draws.
const PROBES: usize = 4;

/// A program, and the data that it is fitted to.
#[derive(Clone, Copy)]
pub(super) struct Fitted<'a> {
    pub(super) plan: &'a Plan,
    pub(super) options: &'a Options,
    pub(super) source: &'a Source,
    pub(super) loaded: &'a Loaded,
}

/// The model to run on new rows.
struct Placed {
    /// That of the old rows and the new together, if the new alone will not do.
    joint: Option<Loaded>,
    /// Whether the observations were seen to come in the order of the rows.
    keeps_order: bool,
    doubt: Option<String>,
}

fn are_close(a: &[f64], b: &[f64]) -> bool {
    let is_close = |(a, b): (&f64, &f64)| {
        a.total_cmp(b).is_eq() || (a - b).abs() <= 1e-9 * (1.0 + a.abs().min(b.abs()))
    };
    a.len() == b.len() && a.iter().zip(b).all(is_close)
}

/// Whether each of `some` is among `all`, in any order.
fn are_among(some: &[f64], all: &[f64]) -> bool {
    let mut all = all.to_vec();
    sort_numbers(&mut all);
    some.iter().all(|&term| {
        let place = all.partition_point(|&other| other < term);
        all[place.saturating_sub(1)..]
            .iter()
            .take(2)
            .any(|&other| are_close(&[term], &[other]))
    })
}

fn probe(posterior: &Posterior, loaded: &Loaded, wanted: Wanted) -> Result<Vec<Observations>> {
    let (mut found, mut index) = (Vec::new(), 0_usize);
    posterior.for_each_snapshot(|snapshot, _| {
        if index.is_multiple_of(posterior.len().div_ceil(PROBES)) {
            found.push(
                posterior
                    .replay(&*loaded.model, snapshot, wanted, index)?
                    .observations,
            );
        }
        index += 1;
        Ok(())
    })?;
    Ok(found)
}

impl Fitted<'_> {
    fn load(&self, source: &Source) -> Result<Loaded> {
        (self.plan.load)(source, self.options)
    }

    /// For a reading that the user did not ask for, and that the program may never have foreseen.
    fn try_load(&self, source: &Source) -> Option<Loaded> {
        catch_unwind(AssertUnwindSafe(|| self.load(source)))
            .ok()?
            .ok()
    }

    fn settled(&self, source: Source) -> Source {
        source.with(
            self.source
                .settings
                .clone()
                .imputing_as(&self.loaded.reading),
        )
    }

    fn place(&self, posterior: &Posterior, source: &Source, alone: &Loaded) -> Result<Placed> {
        let terms = |loaded: &Loaded| {
            Ok::<_, Error>(Vec::from_iter(
                probe(posterior, loaded, SCORES)?
                    .into_iter()
                    .map(|found| found.log_likelihood),
            ))
        };
        let regrouped = self.source.regrouped_in(source, self.loaded.reading.fields);
        let (old, new) = (terms(self.loaded)?, terms(alone).ok());
        let mut is_contextual = false;
        let is_table = self.loaded.reading.rows().is_some();
        for renames in [false, true]
            .into_iter()
            .filter(|&renames| is_table && (!renames || regrouped.is_some()))
        {
            let joint = self.try_load(&self.source.followed_by(source, renames));
            let Some((all, joint)) = joint.and_then(|joint| Some((terms(&joint).ok()?, joint)))
            else {
                continue;
            };
            let tails = old.iter().zip(&all).map(|(old, all)| {
                all.split_at_checked(old.len())
                    .filter(|(head, _)| are_close(old, head))
            });
            let Some(tails) = tails
                .map(|parts| Some(parts?.1))
                .collect::<Option<Vec<_>>>()
            else {
                is_contextual = !old.iter().zip(&all).all(|(old, all)| are_among(old, all));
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
            return Ok(Placed {
                joint: (!against_new(are_close) && !is_apart).then_some(joint),
                keeps_order: true,
                doubt: None,
            });
        }
        let name = source.name();
        let of_groups = regrouped.map(|field| format!(
            "The column {field:?} of {name} has other groups than the data that were fitted, or has them in another order. If the program numbers them itself, it gives rows the wrong groups' effects: read the column as a `Factor`, and draw its effects with `per`."
        ));
        let of_scales = is_contextual.then(|| format!(
            "How the program treats a row depends on the other rows in its file, as when a column is scaled by its own mean. So the rows of {name} may not mean what they would in the data that were fitted. Scale by fixed numbers."
        ));
        let doubt = of_scales
            .into_iter()
            .chain(of_groups)
            .reduce(|one, other| one + " " + &other);
        Ok(Placed {
            joint: None,
            keeps_order: false,
            doubt,
        })
    }
}

/// Rows with their responses.
pub(super) struct HeldOut {
    source: Source,
    pub(super) loaded: Loaded,
}

impl HeldOut {
    pub(super) fn read(fitted: Fitted, source: Source) -> Result<Self> {
        let source = fitted.settled(source);
        Ok(Self {
            loaded: fitted.load(&source)?,
            source,
        })
    }

    /// Their predictive density, and any reason to doubt it.
    pub(super) fn score(
        &self,
        fitted: Fitted,
        posterior: &Posterior,
    ) -> Result<(Lppd, Option<String>)> {
        let Placed { joint, doubt, .. } = fitted.place(posterior, &self.source, &self.loaded)?;
        let lppd = match joint {
            Some(joint) => posterior.lppd_after(
                &*joint.model,
                probe(posterior, fitted.loaded, SCORES)?[0]
                    .log_likelihood
                    .len(),
            )?,
            None => posterior.lppd(&*self.loaded.model)?,
        };
        Ok((lppd, doubt))
    }
}

/// Rows that lack their responses.
pub(super) struct Unknown {
    source: Source,
    /// Each field that could be a response, and whether it is absent altogether.
    lacking: Vec<(&'static str, bool)>,
}

impl Unknown {
    /// Reads the file once, so that a fault in it shows before any sampling.
    pub(super) fn read(fitted: Fitted, source: Source) -> Result<Self> {
        let source = fitted.settled(source);
        let lacking = source.lacking(fitted.source, fitted.loaded.reading.fields)?;
        let rows = Self { source, lacking };
        rows.load(fitted, &rows.with_stand_ins(|_| Some("1")))?;
        Ok(rows)
    }

    fn with_stand_ins(&self, text: impl Fn(&str) -> Option<&'static str>) -> Source {
        let mut source = self.source.clone();
        let stand_ins = self
            .lacking
            .iter()
            .filter_map(|&(field, _)| Some((field.to_owned(), text(field)?)));
        source.settings.stand_ins.extend(stand_ins);
        // A response that was imputed for fitting may be absent here.
        source.settings.forget_fills_of(
            self.lacking
                .iter()
                .filter(|(_, is_absent)| *is_absent)
                .map(|&(field, _)| field),
        );
        source
    }

    /// If a column cannot take a stand-in, the fault is that it is missing.
    fn load(&self, fitted: Fitted, source: &Source) -> Result<Loaded> {
        fitted.load(source).map_err(|error| {
            let is_of_a_stand_in = error.to_string().contains("\"1\"");
            fitted
                .load(&self.source)
                .err()
                .filter(|_| is_of_a_stand_in)
                .unwrap_or(error)
        })
    }

    /// Whether the predictions would change with what stands in for `field`.
    fn depends_on(
        &self,
        field: &str,
        fitted: Fitted,
        posterior: &Posterior,
        usual: &[Observations],
    ) -> bool {
        let other = ["2", "0"].into_iter().find_map(|text| {
            let source = self.with_stand_ins(|name| Some(if name == field { text } else { "1" }));
            probe(posterior, &fitted.try_load(&source)?, SIMULATION).ok()
        });
        let differs = |(a, b): (&Observations, &Observations)| {
            !are_close(&a.replicates, &b.replicates)
                || are_close(&a.observed, &b.observed)
                    && !are_close(&a.log_likelihood, &b.log_likelihood)
        };
        other.is_none_or(|other| usual.iter().zip(&other).any(differs))
    }

    /// The predictions, with the reader's notices and any reason to doubt them.
    pub(super) fn predict(
        &self,
        fitted: Fitted,
        posterior: &Posterior,
    ) -> Result<(Forecasts, Loaded, Option<String>)> {
        let in_file = |error: Error| error.within(self.source.name());
        let usual = probe(
            posterior,
            &self.load(fitted, &self.with_stand_ins(|_| Some("1")))?,
            SIMULATION,
        )
        .map_err(in_file)?;
        let inputs = Vec::from_iter(
            self.lacking
                .iter()
                .filter(|(field, _)| self.depends_on(field, fitted, posterior, &usual)),
        );
        if let Some((field, _)) = inputs.iter().find(|(_, is_absent)| *is_absent) {
            return Err(in_file(Error::input(format!(
                "the column {field:?} is missing, and the predictions depend on it. If it is the response, the program must not compute anything else from it"
            ))));
        }
        let source = self.with_stand_ins(|name| {
            inputs
                .iter()
                .all(|(field, _)| *field != name)
                .then_some("1")
        });
        let alone = self.load(fitted, &source)?;
        let Placed {
            mut joint,
            keeps_order,
            doubt,
        } = fitted.place(posterior, &source, &alone)?;
        let old = &*fitted.loaded.model;
        if joint.is_none() && fitted.loaded.reading.rows().is_some() && posterior.has_series(old)? {
            joint = fitted.try_load(&fitted.source.followed_by(&source, false));
        }
        let new = &*joint.as_ref().unwrap_or(&alone).model;
        let continuation = posterior.continuation_from(old, new).map_err(in_file)?;
        let mut skipped = continuation.fitted();
        if joint.is_some() {
            let count = probe(posterior, fitted.loaded, SIMULATION)?[0]
                .replicates
                .len();
            if keeps_order {
                skipped = Vec::from_iter(std::iter::once(0..count));
            } else if skipped.iter().map(ExactSizeIterator::len).sum::<usize>() != count {
                return Err(in_file(Error::input(
                    "these rows continue a series, but cannot be told from the fitted ones among \
                     the model's other observations",
                )));
            }
        }
        let forecasts = posterior.predict_but(new, &continuation, &skipped);
        let mut forecasts = forecasts.map_err(in_file)?;
        forecasts.row_numbers = alone
            .reading
            .row_numbers
            .clone()
            .filter(|numbers| keeps_order && numbers.len() == forecasts.rows().len());
        Ok((forecasts, alone, doubt))
    }
}
