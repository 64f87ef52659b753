//! The posteriors of fixed size on which samplers are compared, by name, with their references.
//!
//! Much of the data is posteriordb's and no part of this project. It is read from
//! `../shared/reference`, or from the folder that `LAZYPPL_REFERENCE` names.

#![allow(dead_code, reason = "each program uses a part")]

pub mod as_written;
#[path = "../../../examples/posteriordb/data.rs"]
pub mod data;
#[path = "../../../examples/posteriordb/models/mod.rs"]
pub mod models;
mod solvers;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use lazyppl::Summary;
use lazyppl::data::read;
use lazyppl::prelude::*;

use data::{Diamonds, Radon, Ratings, Series};

pub type Model<'a> = &'a (dyn Meas<Output = ()> + Sync);
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// These have one form, that of `examples/posteriordb`.
pub const FIRST: [&str; 7] = [
    "eight_schools",
    "kidiq",
    "arK",
    "garch",
    "low_dim_gauss_mix",
    "sblrc",
    "diamonds",
];
/// These have that form, and the one in `as_written`.
pub const LATER: [&str; 13] = [
    "arma11",
    "hmm_example",
    "gp_pois_regr",
    "lotka_volterra",
    "lotka_volterra_adaptive",
    "eight_schools_centered",
    "radon_centered",
    "radon_noncentered",
    "irt_2pl",
    "negbin",
    "ordinal",
    "sv",
    "horseshoe",
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    Example,
    AsWritten,
}

/// Gives `action` the posterior of this name, on the data in `file`.
pub fn with_model<T>(
    name: &str,
    form: Form,
    file: &Path,
    action: impl FnOnce(Model<'_>) -> T,
) -> Result<T> {
    macro_rules! either {
        ($example:ident, $as_written:ident) => {
            either!($example, $as_written, read(file)?)
        };
        ($example:ident, $as_written:ident, $data:expr) => {
            match form {
                Form::Example => action(&models::$example(&$data)),
                Form::AsWritten => action(&as_written::$as_written(&$data)),
            }
        };
    }
    Ok(match name {
        "eight_schools" => action(&models::eight_schools(&read(file)?)),
        "kidiq" => action(&models::kidiq(&read(file)?)),
        "arK" => action(&models::ar_k(&read::<Series>(file)?.lagged()?)),
        "garch" => action(&models::garch(&read(file)?)),
        "low_dim_gauss_mix" => action(&models::low_dim_gauss_mix(&read(file)?)),
        "sblrc" => action(&models::sblrc(&read(file)?)),
        "diamonds" => action(&models::diamonds(&read::<Diamonds>(file)?.centred()?)),
        "arma11" => either!(arma11, arma11),
        "hmm_example" => either!(hmm_example, hmm_example),
        "gp_pois_regr" => either!(gp_pois_regr, gp_pois_regr),
        "lotka_volterra" => either!(lotka_volterra, lotka_volterra),
        "lotka_volterra_adaptive" => either!(lotka_volterra, lotka_volterra_adaptive),
        "eight_schools_centered" => either!(eight_schools_centered, eight_schools_centered),
        "radon_centered" => either!(
            radon,
            radon_centered,
            read::<Radon>(file)?.counted_from_zero()?
        ),
        "radon_noncentered" => either!(
            radon,
            radon_noncentered,
            read::<Radon>(file)?.counted_from_zero()?
        ),
        "irt_2pl" => either!(irt_2pl, irt_2pl),
        "negbin" => either!(negbin, negbin),
        "ordinal" if form == Form::AsWritten => action(&as_written::ordinal(&read(file)?)),
        "ordinal" => action(&models::ordinal(
            &read::<Ratings>(file)?.counted_from_zero()?,
        )),
        "sv" => either!(sv, sv),
        "horseshoe" => either!(horseshoe, horseshoe),
        _ => return Err(format!("no posterior is named {name}").into()),
    })
}

fn reference_folder() -> PathBuf {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/reference");
    env::var_os("LAZYPPL_REFERENCE").map_or(beside, PathBuf::from)
}

fn data_name(name: &str) -> &str {
    match name {
        "lotka_volterra_adaptive" => "lotka_volterra",
        "radon_centered" | "radon_noncentered" => "radon_all",
        name => name,
    }
}

#[derive(serde::Deserialize)]
struct Moments {
    mean: f64,
    sd: f64,
}

/// A posterior's data, and the mean and standard deviation of each parameter.
pub struct Reference {
    pub file: PathBuf,
    moments: BTreeMap<String, Moments>,
}

impl Reference {
    /// `None`, with a line that says so, if the files are absent.
    pub fn of(name: &str) -> Option<Self> {
        let (folder, key) = (reference_folder(), data_name(name));
        let outside = folder.join("outside/posteriordb");
        let file = format!("{}.json", key.trim_end_matches("_centered"));
        let own = Path::new(env!("CARGO_MANIFEST_DIR")).join("examples/data");
        let file = [outside.join(&file), own.join(&file)]
            .into_iter()
            .find(|file| file.is_file());
        let references = if FIRST.contains(&name) {
            outside
        } else {
            folder.join("fixed")
        };
        let (Some(file), Ok(bytes)) = (file, fs::read(references.join("reference.json"))) else {
            println!(
                "skipped: {} lacks the data or reference of {name}",
                folder.display()
            );
            return None;
        };
        let mut all: BTreeMap<String, BTreeMap<String, Moments>> =
            serde_json::from_slice(&bytes).unwrap();
        let moments = all.remove(key).unwrap();
        Some(Self { file, moments })
    }

    /// The largest error of a mean and of a standard deviation, in reference standard deviations,
    /// and the largest R-hat. Columns with very heavy tails are judged by their means alone.
    pub fn errors(&self, summary: &Summary) -> [f64; 3] {
        self.moments
            .iter()
            .fold([0.0; 3], |[mean, sd, r_hat], (name, right)| {
                let row = summary
                    .row(&name.replace('[', ".").replace(']', ""))
                    .unwrap();
                // A few far draws decide such a column's standard deviation, in the reference too.
                // For a normal the ratio is 0.3.
                let is_heavy = row.sd > 0.45 * (row.q95 - row.q5);
                let sd_error = if is_heavy {
                    0.0
                } else {
                    row.sd / right.sd - 1.0
                };
                // They sway its mean too, by as much as its Monte Carlo error says.
                let sway = row.diagnostics.mcse_mean.filter(|_| is_heavy);
                let mean_error = (row.mean - right.mean).abs() - sway.unwrap_or(0.0);
                [
                    f64::max(mean, mean_error / right.sd),
                    f64::max(sd, sd_error.abs()),
                    f64::max(r_hat, row.diagnostics.r_hat.unwrap_or(f64::INFINITY)),
                ]
            })
    }
}
