//! Saved runs, through the library.

use std::fs;

use lazyppl::ErrorKind;
use lazyppl::kernels::{AnyKernel, Auto, Smc};
use lazyppl::prelude::*;
use tempfile::tempdir;

use super::{assert_says, everything, quick, ragged};

#[test]
fn a_saved_run_loads_as_it_was() {
    let (folder, model) = (tempdir().unwrap(), ragged(1.0));
    let posterior = quick().kernel(Importance::new(3)).run(&model).unwrap();
    posterior.save(&folder).unwrap();
    let loaded = Posterior::load(&folder).unwrap();
    assert_eq!(everything(&loaded), everything(&posterior));
    assert_eq!(
        loaded.summary().to_string(),
        posterior.summary().to_string()
    );
    assert_eq!(
        loaded.values(&model).unwrap(),
        posterior.values(&model).unwrap()
    );
    assert_says(
        &posterior.save(&folder).unwrap_err(),
        &["never overwritten"],
    );
    let resumed = quick().kernel(Importance::new(3)).resume(&model, &folder);
    assert_says(&resumed.unwrap_err(), &["no state to resume from"]);
}

#[test]
fn csv_files_hold_the_exact_values() {
    let folder = tempdir().unwrap();
    let model = lazyppl::model! {
        record!(odd = [f64::NAN, f64::INFINITY, f64::NEG_INFINITY, -0.0, 1e-300], yes = true, whole = -3);
        sample!(ragged(1.0));
    };
    let posterior = quick().run_into(&model, &folder).unwrap();
    for chain in 0..2 {
        let text =
            fs::read_to_string(folder.path().join(format!("chain-{}.csv", chain + 1))).unwrap();
        assert!(text.contains(",NaN,inf,-inf,-0.0,1e-300,1,-3,"));
        let lines = text.lines().filter(|line| !line.starts_with('#'));
        let rows: Vec<Vec<&str>> = lines.map(|line| line.split(',').collect()).collect();
        assert!(
            rows[0].ends_with(
                &posterior
                    .column_names()
                    .iter()
                    .map(String::as_str)
                    .collect::<Vec<_>>()
            )
        );
        for (column, name) in rows[0].iter().enumerate() {
            let read: Vec<f64> = rows[1..]
                .iter()
                .map(|row| row[column].parse().unwrap())
                .collect();
            let expected = &posterior.column_by_chain(name).unwrap()[chain];
            assert_eq!(format!("{read:?}"), format!("{expected:?}"), "{name}");
        }
    }
}

#[test]
fn an_extended_run_equals_an_unbroken_one_under_every_kind_of_kernel() {
    for kernel in [
        AnyKernel::new(Auto::new()),
        AnyKernel::new(AdaptiveNuts::new()),
        AnyKernel::new(Smc::new(25)),
        AnyKernel::new(Hmc3::new(0.2, 3)),
        AnyKernel::new(Importance::new(3)),
    ] {
        let (folder, model, sampler) = (
            tempdir().unwrap(),
            ragged(1.0),
            quick().kernel(kernel).warmup(60),
        );
        sampler.clone().draws(7).run_into(&model, &folder).unwrap();
        let extended = sampler.clone().draws(60).resume(&model, &folder).unwrap();
        let unbroken = sampler.draws(60).run(&model).unwrap();
        assert_eq!(
            everything(&extended),
            everything(&unbroken),
            "{}",
            unbroken.method()
        );
        assert_eq!(
            extended.summary().to_string(),
            unbroken.summary().to_string()
        );
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn draws_that_span_many_blocks_and_pages_read_back() {
    let folder = tempdir().unwrap();
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1)).value();
        record!(wide = (0..2100).map(|i| x + f64::from(i)).collect::<Vec<_>>());
    };
    let sampler = quick().chains(1).draws(2100);
    let saved = sampler.run_into(&model, &folder).unwrap();
    let first = sampler.run(&model).unwrap().column("wide.1").unwrap();
    for index in [2099, 0, 1987, 1988] {
        let expected: Vec<f64> = first.iter().map(|x| x + f64::from(index)).collect();
        assert_eq!(
            saved.column(&format!("wide.{}", index + 1)).unwrap(),
            expected
        );
    }
}

#[test]
fn another_model_cannot_resume_a_run() {
    let folder = tempdir().unwrap();
    quick().run_into(&ragged(1.0), &folder).unwrap();
    let error = quick()
        .draws(300)
        .resume(&ragged(5.0), &folder)
        .unwrap_err();
    assert_says(&error, &["chain 1", "model or its data have changed"]);
    assert!(Posterior::load(&folder).unwrap().is_complete());
}

#[test]
fn a_change_that_keeps_the_weight_is_refused_too() {
    #[model]
    fn prior(mean: f64, adds_column: bool) {
        record!(x = sample!(normal(mean, 1)), gap = f64::NAN);
        if adds_column {
            record!(mean);
        }
    }
    let folder = tempdir().unwrap();
    quick().run_into(&prior(0.0, false), &folder).unwrap();
    for changed in [prior(0.1, false), prior(0.0, true)] {
        assert_says(
            &quick().draws(300).resume(&changed, &folder).unwrap_err(),
            &["records something else"],
        );
    }
    assert_eq!(
        quick()
            .draws(300)
            .resume(&prior(0.0, false), &folder)
            .unwrap()
            .draws(),
        300
    );
}

#[test]
fn any_damage_to_a_file_is_an_error() {
    let folder = tempdir().unwrap();
    quick()
        .chains(1)
        .draws(2)
        .run_into(&ragged(1.0), &folder)
        .unwrap();
    for name in ["state/chain-1.draws", "state/chain-1.checkpoint"] {
        let path = folder.path().join(name);
        let whole = fs::read(&path).unwrap();
        for place in (0..whole.len()).step_by(3) {
            let mut flipped = whole.clone();
            flipped[place] ^= 1 << (place % 8);
            for damaged in [&flipped[..], &whole[..place]] {
                fs::write(&path, damaged).unwrap();
                let error = Posterior::load(&folder).unwrap_err();
                assert_eq!(error.kind(), ErrorKind::Storage);
                assert_says(&error, &[name]);
            }
        }
        fs::write(&path, whole).unwrap();
    }
    assert_eq!(Posterior::load(&folder).unwrap().draws(), 2);
}

#[test]
fn a_posterior_notices_that_its_folder_holds_another_run() {
    let (folder, model) = (
        tempdir().unwrap(),
        lazyppl::model! { record!(x = sample!(normal(0, 1))) },
    );
    let old = quick().run_into(&model, &folder).unwrap();
    fs::remove_dir_all(&folder).unwrap();
    quick()
        .seed(2)
        .draws(400)
        .run_into(&model, &folder)
        .unwrap();
    assert_eq!(old.column("x").unwrap_err().kind(), ErrorKind::Storage);
}

#[test]
fn a_later_format_is_refused_by_name() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("run.json"), r#"{"format": 99}"#).unwrap();
    assert_says(&Posterior::load(&folder).unwrap_err(), &["format 99"]);
}
