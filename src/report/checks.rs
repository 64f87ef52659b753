//! The plots of a model against its data, and of its priors against its posterior.

use super::chart::{Axis, Chart, Frame, Ticks};
use super::draws::{DENSITY_POINTS, SMALL, smoothed};
use super::estimates::thinned;
use crate::checking::survey::CrossValidation;
use crate::diagnostics::ranks::quantile;

const PANEL: Frame = Frame {
    width: 460.0,
    height: 240.0,
    x_title: "",
    y_title: "",
    top: 26.0,
};

/// The share of the values up to each, from one edge of the chart to the other.
fn steps(sorted: &[f64]) -> Vec<(f64, f64)> {
    let share = |count: usize| count as f64 / sorted.len() as f64;
    let rises = sorted
        .iter()
        .enumerate()
        .flat_map(|(index, &x)| [(x, share(index)), (x, share(index + 1))]);
    rises.collect()
}

/// The cumulative distribution of the data among those of simulated data sets.
pub(super) fn predictive(observed: &[f64], simulated: &[Vec<f64>], source: &str) -> String {
    // A few wild data sets must not squeeze the rest into a line.
    let mut all = Vec::from_iter(
        simulated
            .iter()
            .flatten()
            .copied()
            .filter(|x| x.is_finite()),
    );
    let bulk = (!all.is_empty()).then(|| [0.02, 0.98].map(|p| quantile(&mut all, p)));
    let x = Axis::over(observed.iter().copied().chain(bulk.into_iter().flatten())).padded(0.03);
    let frame = Frame {
        x_title: "value",
        y_title: "share at or below",
        ..PANEL
    };
    let mut chart = Chart::new(frame, x, Axis::over([0.0, 1.0]));
    chart.lines("simulated", simulated.iter().map(|set| steps(set)));
    chart.line("observed", steps(observed));
    let next = chart.legend(chart.left(), "observed", "h14", "data");
    chart.legend(next, "simulated", "h14", "simulated");
    chart.finish(&format!(
        "The data, and data sets simulated from the {source}"
    ))
}

pub(super) fn pareto_k(loo: &CrossValidation) -> String {
    const HIGHEST_SHOWN: f64 = 1.5;
    let place = |(index, k): (usize, &f64)| ((index * loo.stride + 1) as f64, k.min(HIGHEST_SHOWN));
    let (bad, good): (Vec<_>, Vec<_>) = loo
        .pareto_k
        .iter()
        .enumerate()
        .map(place)
        .partition(|&(_, k)| k > loo.largest_good_k);
    let end = (loo.pareto_k.len() * loo.stride + 1) as f64;
    let y = Axis::over(bad.iter().chain(&good).map(|&(_, k)| k).chain([0.0, 0.8])).padded(0.04);
    let frame = Frame {
        x_title: "observation",
        y_title: "Pareto k",
        ..PANEL
    };
    let mut chart = Chart::new(frame, Axis::over([0.0, end]).ticks(Ticks::Whole), y);
    chart.line(
        "even",
        [(0.0, loo.largest_good_k), (end, loo.largest_good_k)],
    );
    chart.lines(
        if good.len() > 100 { "dot dense" } else { "dot" },
        thinned(&good).map(|&point| [point]),
    );
    chart.lines("dot flagged", thinned(&bad).map(|&point| [point]));
    chart.legend(chart.left(), "even", "h14", "reliable below this");
    chart.finish("The Pareto k of each observation")
}

/// How often central intervals hold the observation that was left out, against how often they should.
pub(super) fn calibration(percentiles: &[f64]) -> String {
    let levels = || (0..=50).map(|step| f64::from(step) / 50.0);
    let margin = |level: f64| 1.96 * (level * (1.0 - level) / percentiles.len() as f64).sqrt();
    let frame = Frame {
        x_title: "width of the interval, %",
        y_title: "observations inside, %",
        ..PANEL
    };
    let mut chart = Chart::new(frame, Axis::over([0.0, 100.0]), Axis::over([0.0, 100.0]));
    let edge = |level: f64, side: f64| (100.0 * level, 100.0 * (level + side * margin(level)));
    chart.line(
        "band",
        levels()
            .map(|level| edge(level, 1.0))
            .chain(levels().rev().map(|level| edge(level, -1.0))),
    );
    chart.line(
        "observed",
        levels().map(|level| (100.0 * level, 100.0 * coverage(percentiles, level))),
    );
    let next = chart.legend(chart.left(), "observed", "h14", "found");
    chart.legend(next, "band", "m0-5h14v10h-14z", "expected");
    chart.finish("The coverage of leave-one-out predictive intervals")
}

pub(super) fn coverage(percentiles: &[f64], level: f64) -> f64 {
    let inside = percentiles
        .iter()
        .filter(|&&p| (2.0 * p - 1.0).abs() <= level);
    inside.count() as f64 / percentiles.len() as f64
}

/// The two densities, each scaled to its own peak. `None` if either has no draws or both are constant.
pub(super) fn prior_and_posterior(name: &str, prior: &[f64], posterior: &[f64]) -> Option<String> {
    let [mut prior, mut posterior] = [prior, posterior]
        .map(|draws| Vec::from_iter(draws.iter().copied().filter(|x| x.is_finite())));
    let ends = |draws: &mut [f64], tail: f64| {
        (!draws.is_empty()).then(|| [tail, 1.0 - tail].map(|p| quantile(draws, p)))
    };
    let (wide, narrow) = (ends(&mut prior, 0.05)?, ends(&mut posterior, 0.002)?);
    let (low, high) = (wide[0].min(narrow[0]), wide[1].max(narrow[1]));
    let step = Some(high / DENSITY_POINTS as f64 - low / DENSITY_POINTS as f64)
        .filter(|&step| step > 0.0)?;
    let curve = |draws: &mut [f64]| {
        let spread = quantile(draws, 0.75) - quantile(draws, 0.25);
        let heights = smoothed(
            draws,
            low,
            step,
            (spread * (draws.len() as f64).powf(-0.2) / step).max(0.6),
        );
        let peak = heights.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        let points = heights
            .into_iter()
            .enumerate()
            .map(move |(bin, height)| (low + (bin as f64 + 0.5) * step, height / peak));
        [(low, 0.0)].into_iter().chain(points).chain([(high, 0.0)])
    };
    let mut chart = Chart::new(
        Frame { top: 24.0, ..SMALL },
        Axis::over([low, high]),
        Axis::over([0.0, 1.0]).ticks(Ticks::None),
    );
    chart.line("prior", curve(&mut prior));
    chart.line("bar", curve(&mut posterior));
    let next = chart.legend(chart.left(), "prior", "m0-5h14v10h-14z", "prior");
    chart.legend(next, "bar", "m0-5h14v10h-14z", "posterior");
    Some(chart.finish(&format!("The prior and the posterior of {name}")))
}
