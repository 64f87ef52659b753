//! Writes a run as Zarr v2, in the groups that ArviZ expects.

mod observations;
mod series;
mod store;
mod terms;

use std::collections::HashSet;
use std::path::Path;
use std::{fs, io};

use lazyppl_runtime::__private::record::Kind;
use serde_json::json;

use crate::checking::pointwise::{self, Visitor};
use crate::checking::survey::Simulated;
use crate::posterior::block::STATISTICS;
use crate::posterior::columns::Variable;
use crate::sampler::job::Model;
use crate::store::disk::unwritable;
use crate::{Posterior, Result};
use series::{Grid, Series};
use store::Store;
pub(crate) use terms::Terms;

const FORMAT_VERSION: u32 = 1;
/// ArviZ's names for the sampler's statistics. The others only lose their underscores.
const STATISTIC_NAMES: [(&str, &str); 5] = [
    ("accept_stat", "acceptance_rate"),
    ("stepsize", "step_size"),
    ("treedepth", "tree_depth"),
    ("n_leapfrog", "n_steps"),
    ("divergent", "diverging"),
];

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
            self.log_likelihood(&replay, most_terms)?;
            simulated
                .map_or(Ok(()), |simulated| self.simulated(simulated))
                .map_err(failed)?;
        } else if posterior.has_log_likelihood() {
            self.log_likelihood(
                &|visit| posterior.for_each_log_likelihood(visit),
                usize::MAX,
            )?;
        }
        self.store.finish().map_err(failed)
    }

    /// A group of one draw in `stride`.
    fn group(&mut self, name: &str, stride: usize) -> io::Result<()> {
        let posterior = self.posterior;
        let attributes = json!({
            "inference_library": "lazyppl",
            "inference_library_version": env!("CARGO_PKG_VERSION"),
            "sample_dims": ["chain", "draw"],
            "method": posterior.method(),
            // As text, since NetCDF and JavaScript lack the largest integers.
            "seed": posterior.seed().to_string(),
            "status": if posterior.is_complete() { "complete" } else { "incomplete" },
        });
        self.store.group(name, attributes)?;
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
        let (mut all_series, mut taken) = (Vec::new(), HashSet::new());
        for (variable, whole_numbers) in variables.iter().zip(whole_numbers) {
            let is_full = whole_numbers == variable.columns.len() * posterior.len();
            let kind = if is_full { variable.kind } else { Kind::Real };
            let (group, name) = place_of(variable, columns.recorded(), &mut taken);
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
        }
        posterior.for_each_draw(&(0..columns.len()), |_, row, places| {
            for &(position, column) in places {
                let owner = owners[column];
                all_series[owner].set(column - variables[owner].columns.start, row[position]);
            }
            all_series
                .iter_mut()
                .try_for_each(Series::end_draw)
                .map_err(failed)
        })
    }
}

/// A variable's group and its name there. That gains underscores if a dimension has it already, or
/// if an earlier one differs only in case, which many disks ignore.
fn place_of(
    variable: &Variable,
    recorded: &[Variable],
    taken: &mut HashSet<String>,
) -> (&'static str, String) {
    if variable.columns.start < STATISTICS.len() {
        let name = variable.name.trim_end_matches('_');
        let renamed = STATISTIC_NAMES.iter().find(|(ours, _)| *ours == name);
        return (
            "sample_stats",
            renamed.map_or(name, |(_, theirs)| theirs).to_owned(),
        );
    }
    let is_recorded = |name: &str| recorded.iter().any(|other| other.name == name);
    let is_dimension = |name: &str| {
        let axis_of = name
            .rsplit_once("_dim_")
            .filter(|(_, axis)| axis.parse::<usize>().is_ok());
        let is_stem = |stem: &str| {
            recorded.iter().any(|other| {
                other.name.to_lowercase() == stem.trim_end_matches('_')
                    || other.name.to_lowercase() == stem
            })
        };
        matches!(name, "chain" | "draw") || axis_of.is_some_and(|(stem, _)| is_stem(stem))
    };
    // It becomes a folder's name, and may come from a file.
    let mut name = variable.name.replace(['/', '\\', '.', ':'], "_");
    while is_dimension(&name.to_lowercase())
        || (name != variable.name && is_recorded(&name))
        || !taken.insert(name.to_lowercase())
    {
        name.push('_');
    }
    ("posterior", name)
}
