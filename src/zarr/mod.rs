//! Writes a run as Zarr v2, in the groups that ArviZ expects.

mod names;
mod observations;
mod series;
mod store;
mod terms;

use std::path::Path;
use std::time::SystemTime;
use std::{fs, io};

use lazyppl_runtime::__private::record::Kind;
use serde_json::{Value, json};

use crate::checking::pointwise::{self, Visitor};
use crate::checking::survey::Simulated;
use crate::posterior::columns::Variable;
use crate::sampler::job::Model;
use crate::store::disk::unwritable;
use crate::{Posterior, Result};
use names::Names;
use series::{Grid, Series};
use store::Store;
pub(crate) use terms::Terms;

const FORMAT_VERSION: u32 = 1;

impl Posterior {
    /// Writes the draws to a new folder that `arviz.from_zarr` and `xarray.open_datatree` open.
    ///
    /// It has the groups `posterior` and `sample_stats`, and `log_likelihood` if the run holds it,
    /// as saved runs do.
    ///
    /// # Errors
    /// If `path` exists or cannot be written. Nothing is left of a failed attempt.
    pub fn write_zarr(&self, path: impl AsRef<Path>) -> Result<()> {
        self.write_zarr_with(path.as_ref(), None)
    }

    pub(crate) fn write_zarr_with(&self, path: &Path, replays: Option<Replays>) -> Result<()> {
        let attributes =
            json!({"lazyppl_format": FORMAT_VERSION, terms::FINGERPRINT: self.fingerprint()?});
        let store = Store::create(path, attributes).map_err(unwritable(path))?;
        let written = Writer {
            posterior: self,
            store,
            path,
            created: creation_time(),
        }
        .write(replays);
        if written.is_err() {
            let _ = fs::remove_dir_all(path);
        }
        written
    }
}

/// What can be written only with the model at hand.
#[derive(Clone, Copy)]
pub(crate) struct Replays<'a> {
    pub(crate) model: Model<'a>,
    /// The most pointwise log likelihoods to write for each chain.
    pub(crate) most_terms: usize,
    pub(crate) simulated: Option<&'a Simulated>,
}

struct Writer<'a> {
    posterior: &'a Posterior,
    store: Store,
    path: &'a Path,
    created: String,
}

/// The time now, or that which `SOURCE_DATE_EPOCH` gives, as is usual where output should repeat exactly.
fn creation_time() -> String {
    let stated = std::env::var("SOURCE_DATE_EPOCH").ok();
    let seconds = stated
        .and_then(|text| text.parse().ok())
        .unwrap_or_else(|| {
            let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
            elapsed.as_secs() as i64
        });
    let time = chrono::DateTime::from_timestamp(seconds, 0).unwrap_or_default();
    format!("{time:?}")
}

/// ArviZ's depth covers every step. Stan's, which the CSV files have, leaves out a doubling that was abandoned.
fn covering_depth(depth: f64, steps: f64) -> f64 {
    depth.max(f64::from((steps as u64).next_power_of_two().ilog2()))
}

impl Writer<'_> {
    fn write(mut self, replays: Option<Replays>) -> Result<()> {
        let (posterior, failed) = (self.posterior, unwritable(self.path));
        self.columns()?;
        if let Some(Replays {
            model,
            most_terms,
            simulated,
        }) = replays
        {
            let replay = |visit: Visitor| {
                posterior.for_each_replay(model, pointwise::WANTED, |run| {
                    visit(&run.observations.log_likelihood)
                })
            };
            let terms = self.log_likelihood(&replay, most_terms)?;
            if let Some(simulated) = simulated {
                self.simulated(simulated, model, terms == simulated.observed.len())?;
            }
        } else if posterior.has_log_likelihood() {
            self.log_likelihood(
                &|visit| posterior.for_each_log_likelihood(visit),
                usize::MAX,
            )?;
        }
        self.store.finish().map_err(failed)
    }

    /// Those of a group whose arrays start with `sample_dims`.
    fn attributes(&self, sample_dims: &[&str]) -> Value {
        let posterior = self.posterior;
        json!({
            "created_at": self.created,
            "inference_library": "lazyppl",
            "inference_library_version": env!("CARGO_PKG_VERSION"),
            "sample_dims": sample_dims,
            "method": posterior.method(),
            // As text, since NetCDF and JavaScript lack the largest integers.
            "seed": posterior.seed().to_string(),
            "status": if posterior.is_complete() { "complete" } else { "incomplete" },
        })
    }

    /// A group of one draw in `stride`.
    fn group(&mut self, name: &str, stride: usize) -> io::Result<()> {
        let posterior = self.posterior;
        self.store
            .group(name, self.attributes(&["chain", "draw"]))?;
        let chains = posterior
            .chains
            .iter()
            .map(|chain| chain.account.number - 1);
        self.store.coordinate(name, "chain", chains)?;
        self.store
            .coordinate(name, "draw", (0..posterior.draws()).step_by(stride))
    }

    fn columns(&mut self) -> Result<()> {
        let (posterior, path) = (self.posterior, self.path);
        let failed = unwritable(path);
        let columns = &posterior.columns;
        let variables: Vec<&Variable> = columns
            .all()
            .iter()
            .filter(|v| !v.columns.is_empty())
            .collect();
        let owners: Vec<usize> = variables
            .iter()
            .zip(0..)
            .flat_map(|(v, index)| v.columns.clone().map(move |_| index))
            .collect();

        // Only floats can hold the NaN of an element that some draw lacks.
        let mut whole_numbers = vec![0; variables.len()];
        posterior.for_each_draw(&(0..columns.len()), |_, row, places| {
            for &(position, column) in places {
                whole_numbers[owners[column]] += usize::from(row[position].abs() < i64::MAX as f64);
            }
            Ok(())
        })?;

        self.group("posterior", 1)
            .and_then(|()| self.group("sample_stats", 1))
            .map_err(failed)?;
        let grid = Grid::new(posterior.chains(), posterior.draws(), columns.len());
        let (mut all_series, mut names) = (Vec::new(), Names::new(columns.recorded()));
        for (variable, whole_numbers) in variables.iter().zip(whole_numbers) {
            let is_full = whole_numbers == variable.columns.len() * posterior.len();
            let kind = if is_full { variable.kind } else { Kind::Real };
            let (group, name) = names.place_of(variable);
            all_series.push(
                Series::create(
                    &mut self.store,
                    group,
                    &name,
                    kind,
                    &variable.shape,
                    &variable.labels,
                    grid,
                )
                .map_err(failed)?,
            );
            if !variable.name.is_ascii() {
                self.store
                    .add_attribute(&format!("{group}/{name}"), "long_name", &variable.name)
                    .map_err(failed)?;
            }
        }
        let (depth, steps) = (columns.find("treedepth__")?, columns.find("n_leapfrog__")?);
        posterior.for_each_draw(&(0..columns.len()), |_, row, places| {
            for &(position, column) in places {
                let owner = owners[column];
                all_series[owner].set(column - variables[owner].columns.start, row[position]);
            }
            all_series[owners[depth]].set(0, covering_depth(row[depth], row[steps]));
            all_series
                .iter_mut()
                .try_for_each(Series::end_draw)
                .map_err(failed)
        })
    }
}
