//! The draws and the saved state of every kernel, after warm-up and in the middle of it.

use std::fs;
use std::process::ExitCode;

use lazyppl::ErrorKind;
use lazyppl::cli::Program;
use lazyppl::kernels::{Cycle, Local, Mixture, Smc};
use lazyppl::prelude::*;

use super::{fixture, written};
use crate::support::assert_posterior_mean;

const DRAWS: usize = 20;

/// Smooth and correlated, so that it is saved with a dense metric, unless it has `extras`. Then it
/// changes dimension, and is saved with a ladder.
#[model]
pub fn saved_model(has_extras: bool) -> f64 {
    let (a, b) = (sample!(normal(0, 1)), sample!(uniform(0, 2)));
    let extras = if has_extras { sample!(poisson(0.5)) } else { 0 };
    let terms: Vec<Real> = sample!(iid(normal(0, 1))).iter().take(extras).collect();
    observe!(normal(a + b + terms.iter().sum::<Real>(), 0.2), 1.0);
    record!(a, terms, unread = sample!(normal(0, 1)));
    a.value()
}

#[test]
fn finished_runs_open_replay_and_resume() {
    for (name, has_extras) in [("smooth", false), ("tempered", true)] {
        let (folder, original, model) = (fixture(name), fixture(name), saved_model(has_extras));

        let posterior = Posterior::load(folder.path()).unwrap();
        assert_eq!(
            (posterior.draws(), posterior.evidence().is_ok()),
            (DRAWS, has_extras)
        );
        for column in posterior.column_names() {
            let [loaded, written] = [
                posterior.column(&column).unwrap(),
                written(original.path(), &column),
            ];
            assert_eq!(format!("{loaded:?}"), format!("{written:?}"), "{column}");
        }
        assert_eq!(
            posterior.values(&model).unwrap(),
            written(original.path(), "a")
        );
        for (replayed, unread) in posterior
            .predictive(&model)
            .unwrap()
            .iter()
            .zip(written(original.path(), "unread"))
        {
            assert!((replayed.recorded("unread").unwrap()[0] - unread).abs() < 1e-12);
        }

        let extended = Sampler::new()
            .draws(2 * DRAWS)
            .resume(&model, folder.path())
            .unwrap();
        let draws = extended.column("a").unwrap();
        assert_eq!(draws[..DRAWS], written(original.path(), "a"));
        assert!(draws[DRAWS..].windows(2).any(|pair| pair[0] != pair[1]));
    }
}

/// A run resumes only under the same name, so this holds the kernels to their names as well.
fn every_kernel() -> Cycle {
    let hmc = Mixture::new()
        .with(1.0, Hmc1::new(0.1, 2).startup(5))
        .with(2.0, Hmc2::new(0.1, 2))
        .with(0.5, Hmc3::new(0.1, 2));
    Cycle::new()
        .then(hmc)
        .then(Nuts::new(0.1, 2))
        .then(AdaptiveNuts::new().max_depth(3))
        .then(Lmh::new(0.5).restarts(0.1))
        .then(Importance::new(2))
        .then(Tempering::with_kernel(Local::new()))
}

#[test]
fn runs_stopped_in_warmup_resume_to_the_posterior() {
    for (name, has_extras, sampler) in [
        ("smooth-in-warmup", false, Sampler::new()),
        ("tempered-in-warmup", true, Sampler::new()),
        (
            "every-kernel-in-warmup",
            true,
            Sampler::new().kernel(every_kernel()),
        ),
    ] {
        let folder = fixture(name);
        assert!(folder.path().join("state/chain-1.checkpoint").exists());
        assert_eq!(
            Posterior::load(&folder).unwrap_err().kind(),
            ErrorKind::Stopped
        );
        let posterior = sampler.resume(&saved_model(has_extras), &folder).unwrap();
        // The model is the same with `a`, `b - 1` and the terms all negated.
        assert_posterior_mean(&posterior, "a", 0.0);
    }
}

#[test]
#[ignore = "long: run with --ignored"]
fn smc_goes_on_with_its_population() {
    let folder = fixture("smc");
    let first = written(folder.path(), "a");
    let sampler = Sampler::new().kernel(Smc::new(30)).draws(900);
    let posterior = sampler.resume(&saved_model(true), &folder).unwrap();
    assert_eq!(posterior.column("a").unwrap()[..DRAWS], first);
    assert_posterior_mean(&posterior, "a", 0.0);
}

#[model]
fn level(rows: &[f64]) {
    let mean = sample!(normal(0, 1));
    observe!(normal(mean, 1), rows);
    record!(fit = vec![mean; rows.len()]);
}

#[test]
fn a_programs_run_keeps_its_figures_and_log_likelihood_and_resumes() {
    let folder = fixture("program");
    let out = folder.path().to_str().unwrap();
    let program = || Program::new(level).data("level.csv", "0.5\n1.5\n");
    assert_eq!(
        program().run_with(["level", "summary", out]),
        ExitCode::SUCCESS
    );
    let report = fs::read_to_string(folder.path().join("report.html")).unwrap();
    assert!(report.contains("<h1>A level</h1>") && report.contains("Height against Row"));

    let extend = ["level", "--out", out, "--resume", "--draws", "40"];
    assert_eq!(program().run_with(extend), ExitCode::SUCCESS);
    let posterior = Posterior::load(out).unwrap();
    assert_eq!(posterior.draws(), 40);
    let (saved, replayed) = (posterior.saved_loo(), posterior.loo(&level(&[0.5, 1.5])));
    assert!((saved.unwrap().elpd() - replayed.unwrap().elpd()).abs() < 1e-9);
}

/// With years as inputs, format 1's jitter outweighed the noise.
#[model]
fn trend_in_years() -> f64 {
    let years = [2001.0, 2002.0, 2003.0, 2004.0];
    let (ys, noise) = ([0.1, 0.21, 0.29, 0.4], sample!(log_normal(-4, 1)));
    let prior = gaussian_process(
        Covariance::linear() + Covariance::squared_exponential(2),
        years,
    );
    observe!(prior.readings(noise), ys);
    let next = sample!(prior.given(ys, noise)).at(2005.0);
    record!(next);
    next.value()
}

#[test]
fn a_gaussian_process_keeps_the_jitter_that_its_run_began_with() {
    let (folder, model) = (fixture("trend-in-years"), trend_in_years());
    let first = written(folder.path(), "next");
    let resumed = Sampler::new()
        .draws(2 * DRAWS)
        .resume(&model, &folder)
        .unwrap();
    assert_eq!(resumed.draws(), 2 * DRAWS);
    let replayed = Posterior::load(&folder).unwrap().values(&model).unwrap();
    for (now, then) in replayed.iter().zip(first) {
        assert!((now - then).abs() < 1e-7, "{then} is now {now}");
    }
}
