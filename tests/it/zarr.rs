//! Zarr output, read back byte by byte. `tests/python` opens it in ArviZ.

use std::fs;
use std::path::Path;

use lazyppl::prelude::*;
use serde_json::{Value, json};

#[test]
fn arrays_hold_the_draws_in_row_major_chunks() {
    let model = lazyppl::model! {
        let n = sample!(poisson(1));
        let x = n as f64;
        record!(draw = n, matrix = [[x, 1.0, 2.0], [3.0, 4.0, 5.0]], ones = vec![1; n.min(2) as usize]);
        // Wide enough for a chain to need two chunks.
        record!(padding = [false; 21_000]);
    };
    let posterior = Sampler::new()
        .chains(2)
        .warmup(10)
        .draws(101)
        .seed(1)
        .run(&model)
        .unwrap();
    let root = Path::new(env!("CARGO_TARGET_TMPDIR")).join("arrays.zarr");
    let _ = fs::remove_dir_all(&root);
    posterior.write_zarr(&root).unwrap();
    assert!(
        posterior.write_zarr(&root).is_err(),
        "an earlier folder is never replaced"
    );

    let read = |path: &str| fs::read(root.join("posterior").join(path)).unwrap();
    let layout = |name: &str| {
        let array: Value = serde_json::from_slice(&read(&format!("{name}/.zarray"))).unwrap();
        json!([array["dtype"], array["shape"], array["chunks"]])
    };
    assert_eq!(
        layout("matrix"),
        json!(["<f8", [2, 101, 2, 3], [1, 51, 2, 3]])
    );
    assert_eq!(layout("draw_"), json!(["<i8", [2, 101], [1, 51]]));
    assert_eq!(layout("ones"), json!(["<f8", [2, 101, 2], [1, 51, 2]]));

    let words = |path| read(path).as_chunks::<8>().0.to_vec();
    let (counts, matrices, ones) = (
        words("draw_/1.1"),
        words("matrix/1.1.0.0"),
        words("ones/1.1.0"),
    );
    for (index, &n) in posterior.column("draw").unwrap()[101 + 51..]
        .iter()
        .enumerate()
    {
        assert_eq!(i64::from_le_bytes(counts[index]), n as i64);
        assert_eq!(
            matrices[6 * index..][..6],
            [n, 1.0, 2.0, 3.0, 4.0, 5.0].map(f64::to_le_bytes)
        );
        assert_eq!(f64::from_le_bytes(ones[2 * index + 1]).is_nan(), n < 2.0);
    }
}

#[test]
fn names_that_differ_only_in_case_get_different_folders() {
    let model = lazyppl::model! { record!(n = [1, 2], N = [3], Chain = 4) };
    let folder = tempfile::tempdir().unwrap();
    let posterior = Sampler::new()
        .chains(1)
        .warmup(0)
        .draws(2)
        .run(&model)
        .unwrap();
    posterior.write_zarr(folder.path().join("z")).unwrap();
    let files = fs::read_dir(folder.path().join("z/posterior")).unwrap();
    let mut names = Vec::from_iter(files.map(|file| {
        file.unwrap()
            .file_name()
            .into_string()
            .unwrap()
            .to_lowercase()
    }));
    names.sort();
    assert_eq!(
        names[2..],
        ["chain", "chain_", "draw", "n", "n_", "n__dim_0", "n_dim_0"]
    );
}

fn metadata(root: &Path) -> Value {
    let bytes = fs::read(root.join(".zmetadata")).unwrap();
    assert!(bytes.is_ascii());
    serde_json::from_slice::<Value>(&bytes).unwrap()["metadata"].take()
}

#[test]
fn keys_are_ascii() {
    let model = lazyppl::model! { record!(λ = [1, 2], lambda = 3, Δt = 4, größe = 5) };
    let folder = tempfile::tempdir().unwrap();
    let sampler = Sampler::new().chains(1).warmup(0).draws(2);
    let root = folder.path().join("z");
    sampler.run(&model).unwrap().write_zarr(&root).unwrap();
    let all = metadata(&root);
    assert!(all.as_object().unwrap().keys().all(|key| key.is_ascii()));
    for (key, name) in [
        ("lambda_", "λ"),
        ("Deltat", "Δt"),
        ("gru00f6u00dfe", "größe"),
    ] {
        assert_eq!(all[format!("posterior/{key}/.zattrs")]["long_name"], name);
    }
    assert_eq!(all["posterior/lambda/.zarray"]["shape"], json!([1, 2]));
}

#[test]
fn a_programs_groups_follow_the_schema_of_arviz() {
    let folder = tempfile::tempdir().unwrap();
    // Enough numbers for the report's replicates to be thinned.
    let data = &*Vec::from_iter((0..2100).map(|i| f64::from(i % 7))).leak();
    let run = |name: &str, log_likelihood| {
        let model = lazyppl::model! {
            let [mean, noise] = [sample!(normal(0, 5)), sample!(half_normal(2))];
            observe!(normal_each(mean, noise), data);
            record!(mean, noise);
        };
        let out = folder.path().join(name);
        let flags = "zarr --seed 1 --chains 1 --warmup 30 --draws 200 --log-likelihood".split(' ');
        let flags = flags.chain([log_likelihood, "--out", out.to_str().unwrap()]);
        let code = lazyppl::cli::Program::without_data(model).run_with(flags);
        assert_eq!(code, std::process::ExitCode::SUCCESS);
        out.join("posterior.zarr")
    };
    let root = run("paired", "auto");
    let all = metadata(&root);
    for group in [
        "posterior",
        "sample_stats",
        "log_likelihood",
        "posterior_predictive",
        "observed_data",
    ] {
        let attributes = &all[format!("{group}/.zattrs")];
        assert_eq!(attributes["inference_library"], "lazyppl");
        let created = attributes["created_at"].as_str().unwrap();
        assert_eq!(
            created.replace(|c: char| c.is_ascii_digit(), "0"),
            "0000-00-00T00:00:00Z"
        );
    }
    let shape = |all: &Value, group| all[format!("{group}/observed/.zarray")]["shape"].clone();
    assert_eq!(shape(&all, "log_likelihood"), json!([1, 200, 2100]));
    assert_eq!(shape(&all, "posterior_predictive"), json!([1, 200, 2100]));
    let bounded = metadata(&run("bounded", "never"));
    assert_eq!(
        shape(&bounded, "posterior_predictive"),
        json!([1, 67, 2100])
    );

    let counts = |name| {
        let bytes = fs::read(root.join(format!("sample_stats/{name}/0.0"))).unwrap();
        Vec::from_iter(
            bytes
                .as_chunks()
                .0
                .iter()
                .map(|&word| i64::from_le_bytes(word)),
        )
    };
    for (steps, depth) in counts("n_steps").into_iter().zip(counts("tree_depth")) {
        assert!(
            steps > 0 && steps <= 1 << depth,
            "{steps} steps at depth {depth}"
        );
    }
}
