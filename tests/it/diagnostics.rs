//! Diagnostics against ArviZ's values, closed forms, and the spread over repeated runs.

use lazyppl::diagnostics::{self, Diagnostics};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use serde_json::Value;

fn slices(chains: &[Vec<f64>]) -> Vec<&[f64]> {
    chains.iter().map(Vec::as_slice).collect()
}

/// A chain that keeps its value with probability `stay`, and else draws a uniform one afresh.
fn sticky(rng: &mut Pcg64, draws: usize, stay: f64) -> Vec<f64> {
    let mut x = rng.random();
    let step = |_| {
        if !rng.random_bool(stay) {
            x = rng.random();
        }
        x
    };
    (0..draws).map(step).collect()
}

#[test]
fn every_figure_equals_arviz() {
    let fixtures: Value = serde_json::from_str(include_str!("../fixtures/arviz.json")).unwrap();
    for case in fixtures["diagnostics"].as_array().unwrap() {
        let chains: Vec<Vec<f64>> = serde_json::from_value(case["chains"].clone()).unwrap();
        let chains = slices(&chains);
        let together = Diagnostics::of(&chains);
        assert_eq!(together, Diagnostics::where_present(&chains));
        for (figure, found) in [
            ("r_hat", together.r_hat),
            ("r_hat", diagnostics::r_hat(&chains)),
            ("ess_bulk", together.ess_bulk),
            ("ess_bulk", diagnostics::ess_bulk(&chains)),
            ("ess_tail", together.ess_tail),
            ("ess_tail", diagnostics::ess_tail(&chains)),
            ("ess_mean", diagnostics::ess_mean(&chains)),
            ("mcse_mean", together.mcse_mean),
            ("mcse_mean", diagnostics::mcse_mean(&chains)),
            ("mcse_sd", diagnostics::mcse_sd(&chains)),
            ("e_bfmi", diagnostics::e_bfmi(chains[0])),
        ] {
            if figure == "r_hat" && chains.len() == 1 {
                continue;
            }
            let (found, expected) = (found.unwrap(), case[figure].as_f64().unwrap());
            let error = (found / expected - 1.0).abs();
            assert!(
                error < 1e-9,
                "{figure} of {}: {found}, not {expected}",
                case["name"]
            );
        }
    }
}

#[test]
fn degenerate_columns_are_undefined() {
    let fine = [1.0, 3.0, 2.0, 5.0, 4.0];
    let columns: [&[&[f64]]; 6] = [
        &[],
        &[&[], &[]],
        &[&[0.1; 8], &[0.1; 8]],
        &[&fine, &[1.0, 2.0, f64::NAN, 3.0, 4.0]],
        &[&fine[..3], &fine[2..]],
        &[&fine, &fine[1..]],
    ];
    for chains in columns {
        assert_eq!(
            Diagnostics::of(chains),
            Diagnostics::default(),
            "{chains:?}"
        );
    }
    let absent = Diagnostics::where_present(&[&[f64::NAN; 8]]);
    assert_eq!(absent, Diagnostics::default());
    for energy in [&[][..], &[1.0], &[0.1; 7], &[1.0, f64::NAN]] {
        assert_eq!(diagnostics::e_bfmi(energy), None);
    }
}

#[test]
fn an_infinite_draw_has_a_rank_but_no_mean() {
    let mut chain = sticky(&mut Pcg64::seed_from_u64(1), 100, 0.0);
    chain[7] = 1e9;
    let finite = Diagnostics::of(&[&chain]);
    chain[7] = f64::INFINITY;
    let infinite = Diagnostics::of(&[&chain]);
    assert_eq!(
        (infinite.r_hat, infinite.ess_bulk),
        (finite.r_hat, finite.ess_bulk)
    );
    assert_eq!(infinite.mcse_mean, None);
}

#[test]
fn chains_frozen_apart_are_flagged() {
    let found = Diagnostics::of(&[&[2.0; 100], &[3.0; 100]]);
    assert!(found.r_hat.unwrap() > 100.0 && found.ess_bulk.unwrap() < 5.0);
}

#[test]
fn the_scale_of_a_column_changes_nothing() {
    let chain = sticky(&mut Pcg64::seed_from_u64(2), 500, 0.5);
    let figures = |scale: f64| {
        let scaled: Vec<f64> = chain.iter().map(|x| x * scale).collect();
        let found = Diagnostics::of(&[&scaled]);
        [found.ess_bulk.unwrap(), found.mcse_mean.unwrap() / scale]
    };
    for scale in [1e-300, 1e-20, 1e300] {
        for (found, expected) in figures(scale).into_iter().zip(figures(1.0)) {
            assert!((found / expected - 1.0).abs() < 1e-9, "at scale {scale:e}");
        }
    }
}

#[test]
fn the_error_stated_for_a_partial_column_is_the_spread_over_runs() {
    let mut rng = Pcg64::seed_from_u64(3);
    let runs = 300;
    let (mut squared_error, mut stated, mut ess) = (0.0, 0.0, 0.0);
    for _ in 0..runs {
        // Uniform on (0, 0.3) where present, with autocorrelation time (1 + 0.6) / (1 - 0.6) = 4.
        let mut chains = [(); 2].map(|()| sticky(&mut rng, 1000, 0.6));
        chains
            .iter_mut()
            .flatten()
            .filter(|x| **x > 0.3)
            .for_each(|x| *x = f64::NAN);
        let present: Vec<_> = chains.iter().flatten().filter(|x| !x.is_nan()).collect();
        let mean = present.iter().copied().sum::<f64>() / present.len() as f64;
        let found = Diagnostics::where_present(&slices(&chains));
        squared_error += (mean - 0.15).powi(2);
        stated += found.mcse_mean.unwrap().powi(2);
        ess += found.ess_bulk.unwrap() / f64::from(runs);
    }
    let four_errors = 4.0 * (2.0 / f64::from(runs)).sqrt();
    assert!((squared_error / stated - 1.0).abs() < four_errors);
    assert!((ess / (2000.0 * 0.3 / 4.0) - 1.0).abs() < 0.1, "{ess}");
}

#[test]
fn chains_that_disagree_on_a_partial_column_are_flagged() {
    let mut rng = Pcg64::seed_from_u64(4);
    let mut chain = |share: f64, shift: f64| -> Vec<f64> {
        let mut draw = || rng.random_bool(share).then(|| shift + rng.random::<f64>());
        (0..1000).map(|_| draw().unwrap_or(f64::NAN)).collect()
    };
    let r_hat = |chains: [Vec<f64>; 2]| Diagnostics::where_present(&slices(&chains)).r_hat.unwrap();
    assert!(r_hat([chain(0.3, 0.0), chain(0.3, 0.0)]) < 1.01);
    assert!(r_hat([chain(0.3, 0.0), chain(0.3, 1.0)]) > 1.05);
    assert!(r_hat([chain(0.9, 0.0), chain(0.0, 0.0)]) > 1.5);
}
