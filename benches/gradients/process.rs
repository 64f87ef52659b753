//! A Gaussian process's gradient beside the Cholesky factorisation of its covariance alone.

use std::hint::black_box;

use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::Gradient;

use crate::timing::microseconds;
use crate::{Report, Result};

const POINTS: usize = 500;
/// The most that a gradient may cost, in factorisations.
const TARGET: f64 = 4.0;

#[model]
fn regression(x: &[f64], y: &[f64], is_latent: bool) {
    let (length, size) = (sample!(log_normal(0, 0.1)), sample!(log_normal(0, 0.1)));
    let noise = sample!(log_normal(-1, 0.1));
    let process = gaussian_process(size.powi(2) * Covariance::squared_exponential(length), x);
    if is_latent {
        let f = sample!(process);
        observe!(
            normal_each(Vector::from_iter(x.iter().map(|x| f.at(x))), noise),
            y
        );
    } else {
        observe!(process.readings(noise), y);
    }
}

pub fn run(report: &mut Report) -> Result<()> {
    let x = Vec::from_iter((0..POINTS).map(|i| 10.0 * i as f64 / POINTS as f64));
    let y = Vec::from_iter(x.iter().map(|x| x.sin()));
    let kernel = Covariance::squared_exponential(1);
    let entry = |i: usize, j: usize| kernel.between(x[i], x[j]).value() + 0.1 * f64::from(i == j);
    let matrix = RealMatrix::from_fn(POINTS, POINTS, entry);
    let plain = nalgebra::DMatrix::from_fn(POINTS, POINTS, entry);
    println!(
        "| Process on {POINTS} points | Gradient, µs | Our factorisation | Ratio | nalgebra's | Ratio |"
    );
    println!("|---|--:|--:|--:|--:|--:|");
    for (name, is_latent) in [("readings", false), ("latent", true)] {
        if !report.wants(name) {
            continue;
        }
        let model = regression(&x, &y, is_latent);
        let mut gradient = Gradient::new(&model, 1).map_err(|failure| failure.to_string())?;
        let [whole, ours, theirs] = microseconds([
            &mut || _ = black_box(gradient.differentiate()),
            &mut || _ = black_box(matrix.cholesky()),
            &mut || _ = black_box(plain.clone().cholesky()),
        ]);
        println!(
            "| {name} | {whole:.0} | {ours:.0} | {:.2} | {theirs:.0} | {:.2} |",
            whole / ours,
            whole / theirs
        );
        report.at_most(name, whole / ours, TARGET);
    }
    Ok(())
}
