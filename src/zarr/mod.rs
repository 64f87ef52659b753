//! Writes a run as Zarr v2, in the groups that ArviZ expects.

mod series;
mod store;

use std::path::Path;
use std::{fs, io};

use lazyppl_runtime::__private::record::Kind;
use serde_json::json;

use crate::posterior::columns::Variable;
use crate::store::disk::unwritable;
use crate::{Posterior, Result};
use series::{Grid, Series};
use store::Store;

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
        let path = path.as_ref();
        let attributes = json!({"lazyppl_format": FORMAT_VERSION});
        let store = Store::create(path, attributes).map_err(unwritable(path))?;
        let written = Writer {
            posterior: self,
            store,
            path,
        }
        .write();
        if written.is_err() {
            let _ = fs::remove_dir_all(path);
        }
        written
    }
}

struct Writer<'a> {
    posterior: &'a Posterior,
    store: Store,
    path: &'a Path,
}

impl Writer<'_> {
    fn write(mut self) -> Result<()> {
        self.columns()?;
        if self.posterior.has_log_likelihood() {
            self.log_likelihood()?;
        }
        self.store.finish().map_err(unwritable(self.path))
    }

    fn group(&mut self, name: &str) -> io::Result<()> {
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
        self.store.coordinate(name, "draw", 0..posterior.draws())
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

        self.group("posterior")
            .and_then(|()| self.group("sample_stats"))
            .map_err(failed)?;
        let grid = Grid::new(posterior.chains(), posterior.draws(), columns.len());
        let mut all_series = Vec::new();
        for (variable, whole_numbers) in variables.iter().zip(whole_numbers) {
            let is_full = whole_numbers == variable.columns.len() * posterior.len();
            let kind = if is_full { variable.kind } else { Kind::Real };
            let (group, name) = place_of(variable, columns.recorded());
            all_series.push(
                Series::create(&mut self.store, group, &name, kind, &variable.shape, grid)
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

    fn log_likelihood(&mut self) -> Result<()> {
        let (posterior, path) = (self.posterior, self.path);
        let failed = unwritable(path);
        let mut count = 0;
        posterior.for_each_log_likelihood(&mut |terms| {
            count = count.max(terms.len());
            Ok(())
        })?;
        if count == 0 {
            return Ok(());
        }
        self.group("log_likelihood").map_err(failed)?;
        let grid = Grid::new(posterior.chains(), posterior.draws(), count);
        let series = Series::create(
            &mut self.store,
            "log_likelihood",
            "observed",
            Kind::Real,
            &[count],
            grid,
        );
        let mut series = series.map_err(failed)?;
        posterior.for_each_log_likelihood(&mut |terms| {
            terms
                .iter()
                .enumerate()
                .for_each(|(index, &term)| series.set(index, term));
            series.end_draw().map_err(failed)
        })
    }
}

/// A variable's group and its name there, which gains underscores if a dimension has it already.
fn place_of(variable: &Variable, recorded: &[Variable]) -> (&'static str, String) {
    if !recorded.contains(variable) {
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
        matches!(name, "chain" | "draw") || axis_of.is_some_and(|(stem, _)| is_recorded(stem))
    };
    // It becomes a folder's name, and may come from a file.
    let mut name = variable.name.replace(['/', '\\', '.', ':'], "_");
    while is_dimension(&name) || (name != variable.name && is_recorded(&name)) {
        name.push('_');
    }
    ("posterior", name)
}
