//! Small random models with exact answers, under the default sampler.
//!
//! `LAZYPPL_MODEL=17` makes either sweep run that model alone, and print it with its answer.
//! `LAZYPPL_FIRST_MODEL` and `LAZYPPL_MODELS` set where a sweep starts and how many it takes.

mod description;
mod exact;
mod generator;
mod model;

use lazyppl::{Posterior, Summary};
use lazyppl_runtime::__private::engine::{DEFAULT_SITE_LIMIT, Snapshot, Wanted, replay};

use crate::verdict::{Model, Outcome, Verdict, sampler, setting, timed};
use exact::{Answer, solve};
use generator::{EASY, HARD, generate};
use model::interpret;

/// Thousands of means are judged, and a right one is further out than this once in a million.
const STANDARD_ERRORS: f64 = 5.0;
/// A run is held to the precision that it claims, within these effective sample sizes.
const EFFECTIVE_DRAWS: (f64, f64) = (400.0, 2000.0);
/// A branch this rare may be missed by chance.
const LEAST_PROBABILITY: f64 = 0.005;
/// In nats, besides its own standard errors.
const EVIDENCE_SLACK: f64 = 0.3;

/// Whether the run agrees with `answer`, and where it is furthest off.
fn judge(answer: &Answer, posterior: &Posterior, summary: &Summary) -> (bool, String) {
    let mut errors = Vec::new();
    for column in &answer.columns {
        let row = summary.row(&column.name()).unwrap();
        let claimed = row
            .diagnostics
            .mcse_mean
            .map(|error| (row.sd / error).powi(2));
        let draws = claimed
            .filter(|draws| draws.is_finite())
            .unwrap_or(f64::MAX);
        let draws = draws.clamp(EFFECTIVE_DRAWS.0, EFFECTIVE_DRAWS.1);
        // One fair visit to a rare and distant branch moves the mean by more than the true sd allows.
        let noise = STANDARD_ERRORS * column.sd.max(row.sd) / draws.sqrt();
        let floor = match column.variable {
            "exceeds" => LEAST_PROBABILITY,
            _ => 1e-9 * column.mean.abs() + f64::MIN_POSITIVE,
        };
        errors.push((column.name(), row.mean, column.mean, noise.max(floor)));
    }
    if let Ok(found) = posterior.evidence() {
        let tolerance = EVIDENCE_SLACK + STANDARD_ERRORS * found.standard_error().clamp(0.0, 0.5);
        errors.push((
            "evidence".into(),
            found.log_evidence(),
            answer.log_evidence,
            tolerance,
        ));
    }
    let excess = |&(_, found, right, tolerance): &(String, f64, f64, f64)| {
        ((found - right) / tolerance).abs()
    };
    let worst = errors
        .iter()
        .max_by(|a, b| excess(a).total_cmp(&excess(b)))
        .unwrap();
    let (name, found, right, tolerance) = worst;
    (
        excess(worst) <= 1.0,
        format!("{name} is {found:.5e} for {right:.5e} ± {tolerance:.1e}"),
    )
}

fn run(number: u64) -> Verdict {
    let description = generate(number, HARD);
    let (answer, seed) = (
        solve(&description),
        setting("LAZYPPL_SEED").unwrap_or(number),
    );
    let (outcome, seconds) = timed(|| {
        Outcome::of(
            &sampler(seed),
            &interpret(&description),
            &|posterior, summary| {
                if setting::<u64>("LAZYPPL_MODEL").is_some() {
                    println!("{:?}", description.choices);
                    description
                        .parts
                        .iter()
                        .for_each(|part| println!("{part:?}"));
                    answer
                        .columns
                        .iter()
                        .for_each(|column| println!("{column:?}"));
                    println!("log evidence {}\n{summary:#}", answer.log_evidence);
                }
                judge(&answer, posterior, summary)
            },
        )
    });
    println!("model {number}: {seconds:.2} CPU s; {outcome}");
    outcome.verdict
}

/// None may be wrong without a warning, 95% must be right, and 5% of those may warn.
fn sweep(usual_count: u64) {
    let first = setting("LAZYPPL_FIRST_MODEL").unwrap_or(1);
    let numbers = match setting("LAZYPPL_MODEL") {
        Some(number) => number..number + 1,
        None => first..first + setting("LAZYPPL_MODELS").unwrap_or(usual_count),
    };
    let verdicts = Vec::from_iter(numbers.map(|number| (number, run(number))));
    let with = |wanted: Verdict| {
        let found = verdicts.iter().filter(|&&(_, verdict)| verdict == wanted);
        Vec::from_iter(found.map(|&(number, _)| number))
    };
    let (warned, silent) = (with(Verdict::RightButWarned), with(Verdict::WrongSilently));
    let (right, all) = (with(Verdict::Right).len() + warned.len(), verdicts.len());
    let report = format!(
        "{right} of {all} right; right but warned {warned:?}; wrong with a warning {:?}; wrong silently {silent:?}",
        with(Verdict::WrongWithWarning)
    );
    println!("{report}");
    assert!(
        silent.is_empty() && 20 * right >= 19 * all && 20 * warned.len() <= right,
        "{report}"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn quick_sweep() {
    sweep(60);
}

#[test]
#[ignore = "long: run in release mode"]
fn full_sweep() {
    sweep(500);
}

#[test]
#[ignore = "long: run in release mode"]
fn every_hard_model_has_a_finite_answer() {
    for number in 1..=500 {
        let answer = solve(&generate(number, HARD));
        let is_finite = |column: &exact::Column| column.mean.is_finite() && column.sd.is_finite();
        assert!(
            answer.log_evidence.is_finite() && answer.columns.iter().all(is_finite),
            "{number}"
        );
    }
}

/// The mean of independent values, and its standard error.
fn mean_and_error(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let values = Vec::from_iter(values);
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, squares.sqrt() / values.len() as f64)
}

#[test]
#[ignore = "long: run in release mode"]
fn exact_answers_agree_with_importance_sampling() {
    let mut compared = 0;
    for number in 1..=40 {
        let description = generate(number, EASY);
        let (answer, model) = (solve(&description), interpret(&description));
        let model: Model<'_> = &model;
        let draws = Vec::from_iter((0..20_000).map(|index| {
            let snapshot = Snapshot::from_prior(number, index);
            let run = replay(model, snapshot, Wanted::default(), DEFAULT_SITE_LIMIT).unwrap();
            let values = run
                .records
                .iter()
                .flat_map(|variable| variable.values.clone());
            (
                (run.log_weight - answer.log_evidence).exp(),
                Vec::from_iter(values),
            )
        }));
        // Where a few draws hold the weight, the standard errors are not to be trusted.
        let weights = || draws.iter().map(|draw| draw.0);
        if weights().sum::<f64>().powi(2) < 500.0 * weights().map(|w| w * w).sum::<f64>() {
            continue;
        }
        compared += 1;
        let assert_zero = |what: &str, term: &dyn Fn(f64, &[f64]) -> f64, slack: f64| {
            let (mean, error) = mean_and_error(draws.iter().map(|draw| term(draw.0, &draw.1)));
            let agrees = mean.abs() <= STANDARD_ERRORS * error + slack;
            assert!(agrees, "model {number}: {what} is off by {mean} ± {error}");
        };
        assert_zero("the evidence", &|weight, _| weight - 1.0, 1e-9);
        for (index, column) in answer.columns.iter().enumerate() {
            // Events too rare to be drawn have no standard error.
            let (name, slack) = (column.name(), 2e-3);
            let offset = |values: &[f64]| values[index] - column.mean;
            assert_zero(&name, &|weight, values| weight * offset(values), slack);
            let spread = |values: &[f64]| offset(values).powi(2) - column.sd.powi(2);
            assert_zero(&name, &|weight, values| weight * spread(values), slack);
        }
    }
    println!("exact answers: {compared} of 40 easy models compared");
    assert!(compared >= 25);
}
