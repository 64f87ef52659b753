//! Each model's gradient beside the same likelihood differentiated on paper.

use std::hint::black_box;
use std::path::{Path, PathBuf};

use lazyppl::data::read;
use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::{DEFAULT_SITE_LIMIT, Gradient, Snapshot, Wanted, replay};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::data::{Children, Diamonds, Points, Returns, Series};
use crate::timing::microseconds;
use crate::{Report, Result, by_hand, models};

/// The most that a gradient may cost, as a multiple of the hand-written one.
const TARGET: f64 = 3.0;

/// The paper's mixture at a fixed number of components, so that both sides do the same work.
#[model]
fn mixture(count: usize, points: &[f64]) {
    let width = 20.0 / count as f64;
    let means: Vec<Real> = (0..count)
        .map(|k| width * (k as f64 + sample!(uniform(0, 1))))
        .collect();
    observe!(normal_mixture(1, &means, 1.5), points);
    record!(means);
}

#[model]
fn logistic_regression(x: &Matrix, y: &[bool]) {
    let intercept = sample!(normal(0, 1));
    let slopes: Vec<Real> = (0..x.columns()).map(|_| sample!(normal(0, 1))).collect();
    observe!(bernoulli_logit_each(intercept + x * &slopes), y);
    record!(intercept, slopes);
}

pub fn run(report: &mut Report) -> Result<()> {
    println!(
        "| Model | Weight alone, µs | Gradient, µs | By hand, µs | Ratio |\n|---|--:|--:|--:|--:|"
    );
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = std::env::var_os("POSTERIORDB").map_or_else(
        || root.join("../shared/reference/outside/posteriordb"),
        PathBuf::from,
    );
    if folder.is_dir() {
        posteriordb(report, &folder)?;
    } else {
        eprintln!(
            "skipping posteriordb: {} is absent; set POSTERIORDB",
            folder.display()
        );
    }

    let Points { y } = read(root.join("examples/data/mixture.csv"))?;
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::equal_normals(&y, 1.5, p, g);
    row(report, "mixture", &mixture(5, &y), &["means"], &by_hand)?;

    let mut random = Pcg64::seed_from_u64(1);
    let x = Matrix::from_fn(5000, 24, |_, _| random.random_range(-1.0..1.0))?;
    let (rows, y) = (
        rows::<24>(&x)?,
        Vec::from_iter((0..x.rows()).map(|_| random.random())),
    );
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::logistic(&rows, &y, p, g);
    row(
        report,
        "logistic",
        &logistic_regression(&x, &y),
        &["intercept", "slopes"],
        &by_hand,
    )
}

fn posteriordb(report: &mut Report, folder: &Path) -> Result<()> {
    let data: Children = read(folder.join("kidiq.json"))?;
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::line(&data.mom_iq, &data.kid_score, p, g);
    row(
        report,
        "kidiq",
        &models::kidiq(&data),
        &["beta", "sigma"],
        &by_hand,
    )?;

    let data = read::<Series>(folder.join("arK.json"))?.lagged()?;
    let lags = rows::<5>(&data.x)?;
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::regression(&lags, &data.y, p, g);
    row(
        report,
        "arK",
        &models::ar_k(&data),
        &["alpha", "beta", "sigma"],
        &by_hand,
    )?;

    let data: Returns = read(folder.join("garch.json"))?;
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::garch(&data.y, data.sigma1, p, g);
    row(
        report,
        "garch",
        &models::garch(&data),
        &["mu", "alpha0", "alpha1", "beta1"],
        &by_hand,
    )?;

    let data: Points = read(folder.join("low_dim_gauss_mix.json"))?;
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::two_normals(&data.y, p, g);
    let model = models::low_dim_gauss_mix(&data);
    row(
        report,
        "low_dim_gauss_mix",
        &model,
        &["mu", "sigma", "theta"],
        &by_hand,
    )?;

    let data = read::<Diamonds>(folder.join("diamonds.json"))?.centred()?;
    let predictors = rows::<24>(&data.x)?;
    let by_hand = |p: &[f64], g: &mut [f64]| by_hand::regression(&predictors, &data.y, p, g);
    row(
        report,
        "diamonds",
        &models::diamonds(&data),
        &["Intercept", "b", "sigma"],
        &by_hand,
    )
}

fn rows<const D: usize>(x: &Matrix) -> Result<Vec<[f64; D]>> {
    if x.columns() != D {
        return Err(format!("expected {D} predictors, found {}", x.columns()).into());
    }
    Ok((0..x.rows())
        .map(|i| std::array::from_fn(|j| x[(i, j)]))
        .collect())
}

/// Gives the log likelihood at the parameters, and writes its gradient.
type ByHand<'a> = &'a dyn Fn(&[f64], &mut [f64]) -> f64;

fn row(
    report: &mut Report,
    name: &str,
    model: &impl Meas,
    recorded: &[&str],
    by_hand: ByHand<'_>,
) -> Result<()> {
    if !report.wants(name) {
        return Ok(());
    }
    let point = agreed_point(name, model, recorded, by_hand)?;
    let mut gradient = point.clone();
    let target = model.map(drop);
    let (mut weighing, mut differentiating) =
        (Gradient::new(&target, 1)?, Gradient::new(&target, 1)?);
    let [weight, ours, theirs] = microseconds([
        &mut || _ = black_box(weighing.weigh()),
        &mut || _ = black_box(differentiating.differentiate()),
        &mut || _ = black_box(by_hand(black_box(&point), black_box(&mut gradient))),
    ]);
    let ratio = ours / theirs;
    println!("| {name} | {weight:.2} | {ours:.2} | {theirs:.2} | {ratio:.2} |");
    report.at_most(name, ratio, TARGET);
    Ok(())
}

/// Parameters from the prior, at which the hand-written function has been shown to be the model's
/// likelihood, and its gradient to match its differences.
fn agreed_point(
    name: &str,
    model: &impl Meas,
    recorded: &[&str],
    by_hand: ByHand<'_>,
) -> Result<Vec<f64>> {
    let snapshot = Snapshot::from_prior(1, 0);
    let wanted = Wanted {
        log_likelihood: true,
        ..Wanted::default()
    };
    let draw = replay(model, snapshot, wanted, DEFAULT_SITE_LIMIT)?;
    let named = |name| {
        draw.records
            .iter()
            .filter(move |variable| variable.name == name)
    };
    let point: Vec<f64> = recorded
        .iter()
        .flat_map(|&name| named(name))
        .flat_map(|v| v.values.clone())
        .collect();

    let mut gradient = point.clone();
    let value = by_hand(&point, &mut gradient);
    let ours: f64 = draw.observations.log_likelihood.iter().sum();
    assert!(
        (value - ours).abs() < 1e-9 * ours.abs(),
        "{name}: {value} by hand, but {ours}"
    );
    for (k, partial) in gradient.iter().enumerate() {
        let step = 1e-5 * point[k].abs();
        let [below, above] = [-step, step].map(|shift| {
            let mut moved = point.clone();
            moved[k] += shift;
            by_hand(&moved, &mut point.clone())
        });
        let error = (above - below - 2.0 * step * partial).abs();
        let allowed = 1e-6 * (above - below).abs() + 1e-13 * value.abs();
        assert!(error < allowed, "{name}: partial {k} by hand is wrong");
    }
    Ok(point)
}
