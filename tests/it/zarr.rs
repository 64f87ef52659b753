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
