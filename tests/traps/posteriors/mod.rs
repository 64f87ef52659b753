//! Posteriors of fixed size with minor modes and wild regions, against reference draws on 30 seeds.
//!
//! The data are posteriordb's and no part of this project. They are read from `../shared/reference`,
//! or from the folder that `LAZYPPL_REFERENCE` names, and a check is skipped when they are absent.

mod models;
mod solvers;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::verdict::{Model, Outcome, Verdict, check, sampler};
use models::Solver;

const SEEDS: u64 = 30;
const MOST_CPU_SECONDS: f64 = 30.0;
/// In standard deviations: four standard errors at 400 effective draws, for a mean and for an sd.
const TOLERANCES: [f64; 2] = [0.2, 0.15];
const FIXED: &str = "fixed/reference.json";

#[derive(Deserialize)]
struct Moments {
    mean: f64,
    sd: f64,
}

fn read<T: DeserializeOwned>(file: &str) -> Option<T> {
    let beside = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/reference");
    let path = env::var_os("LAZYPPL_REFERENCE")
        .map_or(beside, PathBuf::from)
        .join(file);
    let Ok(bytes) = fs::read(&path) else {
        println!("skipped: {} is absent", path.display());
        return None;
    };
    Some(serde_json::from_slice(&bytes).unwrap())
}

/// Compares every parameter with the entry `key` of the file `references`.
fn compare(name: &str, model: Model<'_>, references: &str, key: &str) {
    let Some(mut all) = read::<BTreeMap<String, serde_json::Value>>(references) else {
        return;
    };
    let reference: BTreeMap<String, Moments> =
        serde_json::from_value(all.remove(key).unwrap()).unwrap();
    let slowest = check(name, SEEDS, Verdict::RightButWarned, &|seed| {
        Outcome::of(&sampler(seed), model, &|_, summary| {
            let (mut mean, mut sd, mut r_hat) = (0.0_f64, 0.0_f64, 0.0_f64);
            for (parameter, right) in &reference {
                let row = summary
                    .row(&parameter.replace('[', ".").replace(']', ""))
                    .unwrap();
                mean = mean.max((row.mean - right.mean).abs() / right.sd);
                sd = sd.max((row.sd / right.sd - 1.0).abs());
                r_hat = r_hat.max(row.diagnostics.r_hat.unwrap_or(f64::INFINITY));
            }
            let is_right = mean <= TOLERANCES[0] && sd <= TOLERANCES[1] && r_hat < 1.05;
            let detail =
                format!("errors of {mean:.3} sd in a mean, {sd:.3} in an sd; R-hat {r_hat:.3}");
            (is_right, detail)
        })
    });
    assert!(
        slowest <= MOST_CPU_SECONDS,
        "{name} took {slowest:.1} CPU seconds"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn arma11() {
    if let Some(data) = read("outside/posteriordb/arma11.json") {
        compare("arma11", &models::arma11(&data), FIXED, "arma11");
    }
}

fn lotka_volterra(name: &str, solver: Solver) {
    if let Some(data) = read("outside/posteriordb/lotka_volterra.json") {
        compare(
            name,
            &models::lotka_volterra(&data, solver),
            FIXED,
            "lotka_volterra",
        );
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn lotka_volterra_fixed_steps() {
    lotka_volterra("lotka_volterra", Solver::FixedSteps);
}

#[test]
#[ignore = "long: run in release mode"]
fn lotka_volterra_adaptive() {
    lotka_volterra("lotka_volterra_adaptive", Solver::Adaptive);
}

#[test]
#[ignore = "long: run in release mode"]
fn low_dim_gauss_mix() {
    let (name, references) = ("low_dim_gauss_mix", "outside/posteriordb/reference.json");
    if let Some(data) = read("outside/posteriordb/low_dim_gauss_mix.json") {
        compare(name, &models::low_dim_gauss_mix(&data), references, name);
    }
}
