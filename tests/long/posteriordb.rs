//! The `posteriordb` example against the reference draws' means and standard deviations.
//!
//! The data is not part of this project. It is read from `../shared/reference/outside/posteriordb`,
//! or from the folder that `POSTERIORDB` names, and the check is skipped when that is absent.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use lazyppl::diagnostics::r_hat;

#[derive(serde::Deserialize)]
struct Moments {
    mean: f64,
    sd: f64,
}

type Columns = BTreeMap<String, Vec<f64>>;

fn read_chain(path: &Path) -> Columns {
    let text = fs::read_to_string(path).unwrap();
    let mut rows = text.lines().filter(|line| !line.starts_with('#'));
    let names: Vec<&str> = rows.next().unwrap().split(',').collect();
    let mut columns = Columns::new();
    for (name, cell) in rows.flat_map(|row| names.iter().zip(row.split(','))) {
        columns
            .entry((*name).to_owned())
            .or_default()
            .push(cell.parse().unwrap());
    }
    columns
}

fn sample(model: &str, folder: &Path) -> Vec<Columns> {
    let program = env::current_exe()
        .unwrap()
        .with_file_name("../examples/posteriordb");
    let out = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("posteriordb-{model}"));
    let _ = fs::remove_dir_all(&out);
    let output = Command::new(program)
        // The sd of eight_schools' heavy-tailed tau has an error of 5% from 4,000 draws, and 2% from these.
        .args(["--model", model, "--seed", "1", "--draws", "6000", "--data"])
        .arg(folder.join(format!("{model}.json")))
        .arg("--out")
        .arg(&out)
        .output()
        .expect("build the examples first: cargo build --release --examples");
    assert!(
        output.status.success(),
        "{model}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    (1..=4)
        .map(|chain| read_chain(&out.join(format!("chain-{chain}.csv"))))
        .collect()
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
        let chains = sample(model, &folder);
        let mut worst = [0.0_f64; 3];
        for (name, expected) in parameters {
            let column = name.replace('[', ".").replace(']', "");
            let chains: Vec<&[f64]> = chains.iter().map(|chain| &chain[&column][..]).collect();
            let draws = chains.concat();
            let mean = draws.iter().sum::<f64>() / draws.len() as f64;
            let variance =
                draws.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / (draws.len() - 1) as f64;
            let errors = [
                (mean - expected.mean).abs() / expected.sd,
                (variance.sqrt() / expected.sd - 1.0).abs(),
                r_hat(&chains).unwrap_or(f64::INFINITY),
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
