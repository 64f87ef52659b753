//! Where does a series change its level? It takes any column `y`, and `x` if there is one, and
//! learns the noise and how often changes come.

mod changes;
mod series;

use std::cell::OnceCell;
use std::process::ExitCode;

use lazyppl::cli::Program;
use lazyppl::prelude::*;

use series::Series;

/// Both `x` and `y` are scaled to run from 0 to 1, so these priors suit any units.
#[model]
fn changepoints(Series { x, y, scales, .. }: &Series) -> Piecewise<Real> {
    let rate = sample!(log_normal(1, 1.5));
    let noise = scales.rounding + sample!(log_normal(scales.roughness.ln(), 1));
    let level = sample!(splice(poisson_process(0, rate), normal(0.5, 0.5)));
    for (x, &y) in x.iter().zip(y) {
        observe!(normal(level.at(x), noise), y);
    }
    record!(segments = level.segments_holding(x));
    record!(rate = rate / scales.x.unit, noise = noise * scales.y.unit);
    level
}

fn levels(series: &Series, posterior: &Posterior) -> lazyppl::Result<Vec<Piecewise<Real>>> {
    posterior.values(&changepoints(series))
}

fn main() -> ExitCode {
    let scales = OnceCell::new();
    Program::preparing(
        move |columns, _| Series::new(columns, &scales),
        changepoints,
    )
    .about("Where does the series change?\nThe data has a column y, and may have a column x of numbers or dates.")
    .data("changepoints.csv", include_str!("../data/changepoints.csv"))
    .derived_curve(
        "level",
        ["x", "y"],
        |series| series.rows.clone(),
        |series, posterior| {
            Ok(levels(series, posterior)?
                .into_iter()
                .map(|level| series.fit(&level)))
        },
    )
    .derived_curve(
        "change",
        ["x", "probability of a change"],
        Series::gaps,
        |series, posterior| {
            let draws = levels(series, posterior)?.into_iter();
            Ok(draws.map(|level| series.changes(&level).map(f64::from).collect()))
        },
    )
    .afterwards(|series, posterior| {
        changes::print(series, &levels(series, posterior)?);
        Ok(())
    })
    .run()
}
