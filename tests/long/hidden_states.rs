//! The examples that sum out hidden states, against answers that use none of the library's code.

use rand::{RngExt, SeedableRng};
use rand_distr::{Poisson, StandardNormal};
use rand_pcg::Pcg64;

use crate::examples::{Masses, Run, run_example, run_with_arguments};

const STAY: f64 = 0.9;
const SPREAD: f64 = 5.0;

fn bell(gap: f64, sd: f64) -> f64 {
    (-0.5 * (gap / sd).powi(2)).exp() / sd
}

/// A level, and its density at each reading.
type Level = (f64, Vec<f64>);

fn log_likelihood(levels: &[Level]) -> f64 {
    let any = 1.0 / levels.len() as f64;
    let mut chances = vec![any; levels.len()];
    let step = |t: usize| {
        (chances.iter_mut().zip(levels)).for_each(|(chance, level)| *chance *= level.1[t]);
        let sum: f64 = chances.iter().sum();
        (chances.iter_mut()).for_each(|chance| *chance = STAY * *chance / sum + (1.0 - STAY) * any);
        sum.ln()
    };
    (0..levels[0].1.len()).map(step).sum::<f64>().max(f64::MIN)
}

/// The posterior of the number of states, by reversible jumps on the levels alone. A new level is
/// proposed from the prior, or near one of the others.
fn by_reversible_jumps(y: &[f64], rng: &mut Pcg64) -> Masses {
    const ITERATIONS: usize = 600_000;
    const NEAR: f64 = 0.5;
    let level = |x: f64| {
        (
            x,
            Vec::from_iter(y.iter().map(|y| bell(y - x, 1.0) + 1e-300)),
        )
    };
    let log_birth = |others: &[Level], x: f64| {
        let (count, prior) = (others.len() as f64, bell(x, SPREAD));
        let near = others.iter().map(|own| bell(x - own.0, NEAR)).sum::<f64>() / count;
        (2.0 / count * prior / (0.5 * prior + 0.5 * near)).ln()
    };
    let (mut levels, mut masses) = (vec![level(0.0)], Masses::new());
    let mut log = log_likelihood(&levels);
    for iteration in 0..ITERATIONS + ITERATIONS / 10 {
        let (k, z) = (
            rng.random_range(0..levels.len()),
            rng.sample::<f64, _>(StandardNormal),
        );
        let (mut next, old) = (levels.clone(), levels[k].0);
        let correction = match rng.random_range(0..4) {
            0 => {
                let x = if rng.random() {
                    SPREAD * z
                } else {
                    old + NEAR * z
                };
                next.push(level(x));
                log_birth(&levels, x)
            }
            1 if levels.len() == 1 => f64::NEG_INFINITY,
            1 => (next.swap_remove(k), -log_birth(&next, old)).1,
            kind => {
                next[k] = level(old + z * if kind == 2 { 0.15 } else { 1.0 });
                (bell(next[k].0, SPREAD) / bell(old, SPREAD)).ln()
            }
        };
        let next_log = log_likelihood(&next);
        if rng.random::<f64>().ln() < next_log - log + correction {
            (levels, log) = (next, next_log);
        }
        *masses.entry(levels.len()).or_default() +=
            f64::from(iteration >= ITERATIONS / 10) / ITERATIONS as f64;
    }
    masses
}

fn column(file: &str, index: usize) -> Vec<f64> {
    let text = std::fs::read_to_string(format!(
        "{}/examples/data/{file}",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    let cell = |line: &str| {
        line.split(',')
            .nth(index)
            .unwrap()
            .parse()
            .unwrap_or(f64::NAN)
    };
    text.lines().skip(1).map(cell).collect()
}

#[track_caller]
fn assert_counts_states(run: &Run, y: &[f64], rng: &mut Pcg64) {
    let exact = by_reversible_jumps(y, rng);
    let (distance, summary) = (run.distance("states", &exact), run.posterior.summary());
    println!(
        "regimes: distance {distance:.3} from {exact:.3?} in {:.1} s",
        run.seconds
    );
    assert!(
        distance < 0.05 && summary.warnings().is_empty(),
        "{summary}"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn regimes_counts_its_states() {
    let y = column("regimes.csv", 0);
    assert_counts_states(
        &run_example("regimes", "--seed 1"),
        &y,
        &mut Pcg64::seed_from_u64(1),
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn regimes_counts_the_states_of_series_from_its_prior() {
    for seed in crate::exact_answers::seeds() {
        let mut rng = Pcg64::seed_from_u64(seed);
        let states = 1 + rng.sample::<f64, _>(Poisson::new(2.0).unwrap()) as usize;
        let levels =
            Vec::from_iter((0..states).map(|_| SPREAD * rng.sample::<f64, _>(StandardNormal)));
        let mut state = rng.random_range(0..states);
        let y = Vec::from_iter((0..500).map(|_| {
            if !rng.random_bool(STAY) {
                state = rng.random_range(0..states);
            }
            levels[state] + rng.sample::<f64, _>(StandardNormal)
        }));
        let file = tempfile::NamedTempFile::with_suffix(".json").unwrap();
        std::fs::write(&file, serde_json::json!({ "y": y }).to_string()).unwrap();
        let run = run_with_arguments(
            "regimes",
            &["--seed", "1", "--data", file.path().to_str().unwrap()],
        );
        assert_counts_states(&run, &y, &mut rng);
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn recapture_has_the_posterior_of_the_closed_form_likelihood() {
    let data: serde_json::Value =
        serde_json::from_str(include_str!("../../examples/data/recapture.json")).unwrap();
    let histories: Vec<Vec<bool>> = serde_json::from_value(data["seen"].clone()).unwrap();
    let (mut total, mut sums) = (0.0, [0.0; 3]);
    for cell in 0..40_000 {
        let [survival, detection] = [cell / 200, cell % 200].map(|k| (f64::from(k) + 0.5) / 200.0);
        let (mut log, mut alive, missed) = (0.0, 0.0, survival * (1.0 - detection));
        for history in &histories {
            let unseen = history.iter().rev().take_while(|&&seen| !seen).count();
            let never_again = (0..unseen).fold(1.0, |later, _| 1.0 - survival + missed * later);
            let year = |&seen: &bool| if seen { survival * detection } else { missed };
            log += (history[..history.len() - unseen]
                .iter()
                .map(year)
                .product::<f64>()
                * never_again)
                .ln();
            alive += missed.powi(unseen as i32) / never_again;
        }
        total += log.exp();
        (sums.iter_mut().zip([survival, detection, alive]))
            .for_each(|(sum, own)| *sum += log.exp() * own);
    }
    let run = run_example("recapture", "--seed 1");
    for (name, sum) in ["survival", "detection", "still_alive"]
        .into_iter()
        .zip(sums)
    {
        let row = run.row(name);
        assert!(
            (row.mean - sum / total).abs() < 4.0 * row.diagnostics.mcse_mean.unwrap(),
            "{row:?}"
        );
    }
    assert!(run.posterior.summary().warnings().is_empty());
}

#[test]
#[ignore = "long: run in release mode"]
fn forecast_recovers_its_trend() {
    let (run, truth) = (
        run_example("forecast", "--seed 1"),
        column("forecast.csv", 1),
    );
    let rows = run.posterior.summary();
    let score = |(t, truth): (usize, &f64)| {
        let row = rows.row(&format!("trend.{}", t + 1)).unwrap();
        assert!(row.sd < 2.5, "{row:?}");
        ((row.mean - truth) / row.sd).powi(2)
    };
    let mean_square = truth.iter().enumerate().map(score).sum::<f64>() / truth.len() as f64;
    assert!(
        (0.4..2.0).contains(&mean_square) && rows.warnings().is_empty(),
        "{mean_square}\n{rows}"
    );
    assert!(run.row("forecast.8").sd > run.row("forecast.1").sd);
}
