//! The `posteriordb` example against the reference draws' means and standard deviations.
//!
//! The data is not part of this project. It is read from `../shared/reference/outside/posteriordb`,
//! or from the folder that `POSTERIORDB` names, and the check is skipped when that is absent.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::examples::run_with_arguments;

#[derive(serde::Deserialize)]
struct Moments {
    mean: f64,
    sd: f64,
}

#[test]
#[ignore = "long: run in release mode"]
fn the_default_sampler_matches_the_reference_draws() {
    let beside =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/reference/outside/posteriordb");
    let folder = env::var_os("POSTERIORDB").map_or(beside, PathBuf::from);
    let Ok(reference) = fs::read(folder.join("reference.json")) else {
        eprintln!("skipped: {} has no reference.json", folder.display());
        return;
    };
    let reference: BTreeMap<String, BTreeMap<String, Moments>> =
        serde_json::from_slice(&reference).unwrap();
    assert_eq!(reference.len(), 7);

    let mut misses = Vec::new();
    for (model, parameters) in &reference {
        let data = folder.join(format!("{model}.json")).display().to_string();
        // The sd of eight_schools' heavy-tailed tau has an error of 5% from 4,000 draws, and 2% from these.
        let arguments = [
            "--model", model, "--data", &data, "--seed", "1", "--draws", "6000",
        ];
        let summary = run_with_arguments("posteriordb", &arguments)
            .posterior
            .summary();
        let mut worst = [0.0_f64; 3];
        for (name, expected) in parameters {
            let column = name.replace('[', ".").replace(']', "");
            let row = summary.row(&column).unwrap();
            let errors = [
                (row.mean - expected.mean).abs() / expected.sd,
                (row.sd / expected.sd - 1.0).abs(),
                row.diagnostics.r_hat.unwrap_or(f64::INFINITY),
            ];
            if !errors
                .iter()
                .zip([0.1, 0.1, 1.01])
                .all(|(&error, limit)| error <= limit)
            {
                misses.push(format!("{model} {name}: {errors:.3?}"));
            }
            worst = std::array::from_fn(|k| worst[k].max(errors[k]));
        }
        println!("{model}: worst error of a mean, of an sd, and R-hat: {worst:.3?}");
    }
    assert!(misses.is_empty(), "{misses:#?}");
}
