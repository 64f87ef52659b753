//! The gradient of a three-state hidden Markov model: as one node, summed out, and written by hand.

use std::hint::black_box;

use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::Gradient;

use crate::timing::microseconds;
use crate::{Report, Result};

const STATES: usize = 3;
const STEPS: [usize; 2] = [10_000, 100_000];
/// The most that a gradient may cost: beside one by hand, and for ten times the steps.
const TARGETS: [f64; 2] = [2.0, 12.0];

#[derive(Clone, Copy)]
enum Form {
    OneNode,
    SummedOut,
    OnTheTape,
}

#[model]
fn three_states(y: &[f64], form: Form) {
    let levels = sample!(normal(0, 2).repeat(STATES));
    let sd = sample!(log_normal(0, 0.1));
    let rows = sample!(dirichlet([3; STATES]).repeat(STATES));
    match form {
        Form::OneNode => observe!(
            hidden_markov([1; STATES], &rows, |_, k| normal(levels[k], sd)),
            y
        ),
        Form::SummedOut => {
            sum_out!(
                state = 0,
                for &y in y {
                    let state = sample!(categorical(&rows[state]));
                    observe!(normal(levels[state], sd), y);
                    state
                }
            );
        }
        Form::OnTheTape => {
            let logs = [0, 1, 2].map(|from| [0, 1, 2].map(|to| rows[from][to].ln()));
            let forward = y.iter().fold([Real::from(0); STATES], |before, &y| {
                let arrival =
                    |to: usize| log_sum_exp([0, 1, 2].map(|from| before[from] + logs[from][to]));
                [0, 1, 2].map(|to| arrival(to) + normal(levels[to], sd).log_density(y))
            });
            score_log!(log_sum_exp(forward));
        }
    }
}

type Row = [f64; STATES];

/// The scaled forward and backward passes in floats, with every derivative worked out by hand.
fn in_floats(
    y: &[f64],
    levels: Row,
    sd: f64,
    rows: [Row; STATES],
    kept: &mut Vec<[Row; 2]>,
) -> (f64, Row, f64, [Row; STATES]) {
    let (mut predicted, mut log) = ([1.0 / STATES as f64; STATES], -(y.len() as f64) * sd.ln());
    kept.clear();
    for y in y {
        let densities = levels.map(|level| (-0.5 * ((y - level) / sd).powi(2)).exp());
        let scale: f64 = (0..STATES).map(|k| predicted[k] * densities[k]).sum();
        let ratios = densities.map(|density| density / scale);
        let filtered: Row = std::array::from_fn(|k| predicted[k] * ratios[k]);
        predicted = std::array::from_fn(|to| {
            (0..STATES)
                .map(|from| filtered[from] * rows[from][to])
                .sum()
        });
        log += scale.ln();
        kept.push([filtered, ratios]);
    }
    let (mut by_levels, mut by_sd, mut by_rows) = ([0.0; STATES], 0.0, [[0.0; STATES]; STATES]);
    let mut later = [1.0; STATES];
    for (y, [filtered, ratios]) in y.iter().zip(kept).rev() {
        later = std::array::from_fn(|k| {
            let future: f64 = (0..STATES).map(|to| rows[k][to] * later[to]).sum();
            (0..STATES).for_each(|to| by_rows[k][to] += filtered[k] * later[to]);
            let (chance, z) = (filtered[k] * future, (y - levels[k]) / sd);
            by_levels[k] += chance * z / sd;
            by_sd += chance * (z * z - 1.0) / sd;
            ratios[k] * future
        });
    }
    (log, by_levels, by_sd, by_rows)
}

pub fn run(report: &mut Report) -> Result<()> {
    if !report.wants("chains") {
        return Ok(());
    }
    println!(
        "| Steps of 3 states | `hidden_markov`, µs | `sum_out!` | By hand on `Real` | By hand in `f64` |"
    );
    println!("|---|--:|--:|--:|--:|");
    let mut rows = Vec::new();
    for steps in STEPS {
        let y = Vec::from_iter((0..steps).map(|t| (t / 20 % STATES) as f64 + (t as f64).sin()));
        let models =
            [Form::OneNode, Form::SummedOut, Form::OnTheTape].map(|form| three_states(&y, form));
        let [a, b, c] = models
            .each_ref()
            .map(|model| Gradient::new(model, 1).map_err(|failure| failure.to_string()));
        let (mut node, mut summed, mut tape, mut kept) = (a?, b?, c?, Vec::new());
        let (levels, sd, chances) = black_box(([0.0, 1.0, 2.0], 1.1, [[0.5, 0.3, 0.2]; STATES]));
        let times = microseconds([
            &mut || _ = black_box(node.differentiate()),
            &mut || _ = black_box(summed.differentiate()),
            &mut || _ = black_box(tape.differentiate()),
            &mut || _ = black_box(in_floats(&y, levels, sd, chances, &mut kept)),
        ]);
        println!(
            "| {steps} | {} |",
            times.map(|time| format!("{time:.0}")).join(" | ")
        );
        rows.push(times);
    }
    let [node, summed, tape, floats] = rows[1];
    report.at_most(
        "hidden_markov over by hand in f64",
        node / floats,
        TARGETS[0],
    );
    report.at_most("sum_out! over by hand on Real", summed / tape, TARGETS[0]);
    report.at_most(
        "hidden_markov on ten times the steps",
        node / rows[0][0],
        TARGETS[1],
    );
    report.at_most(
        "sum_out! on ten times the steps",
        summed / rows[0][1],
        TARGETS[1],
    );
    Ok(())
}
