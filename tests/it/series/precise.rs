//! Random state-space models against dense normals in 900 digits, from `make_series_fixtures.py`.

use std::sync::Mutex;

use lazyppl::ad::gradient;
use lazyppl::prelude::*;
use lazyppl::series::StateSpace;
use lazyppl_runtime::__private::engine::Gradient;

/// Longer series have too many seeds to try each.
const MOST_STEPS: usize = 100;

type Part<T> = Vec<Vec<Vec<T>>>;

#[derive(serde::Deserialize)]
struct Case {
    kind: String,
    parts: [Part<Option<f64>>; 9],
    log_density: f64,
    slopes: Vec<f64>,
    loo: Vec<f64>,
    steps: [usize; 3],
    means: Vec<f64>,
    covariances: Vec<Vec<f64>>,
}

impl Case {
    /// The model and its readings, with each part moved so far along its direction.
    fn model(&self, moves: &[Real]) -> (StateSpace, Vec<Vec<Option<Real>>>) {
        let moved = |index: usize| -> Part<Option<Real>> {
            let (by, mut place) = (moves.get(index).copied().unwrap_or(0.into()), 0);
            let mut number = |x: &Option<f64>| {
                place += 1;
                x.map(|x| x * (1.0 + by * (f64::from((place - 1) % 5) - 1.5)))
            };
            let mut row = |row: &Vec<Option<f64>>| Vec::from_iter(row.iter().map(&mut number));
            let matrices = self.parts[index].iter();
            matrices
                .map(|rows| rows.iter().map(&mut row).collect())
                .collect()
        };
        let y = moved(8).concat();
        let parts: [Part<Real>; 8] = std::array::from_fn(|index| {
            let row = |row: Vec<Option<Real>>| Vec::from_iter(row.into_iter().flatten());
            let matrices = moved(index).into_iter();
            matrices
                .map(|rows| rows.into_iter().map(row).collect())
                .collect()
        });
        let at = |part: usize, t: usize| &parts[part][t % parts[part].len()];
        let squared = |factor: &Vec<Vec<Real>>| {
            let product = |i: usize, j: usize| {
                factor[i]
                    .iter()
                    .zip(&factor[j])
                    .map(|(&a, &b)| a * b)
                    .sum::<Real>()
            };
            RealMatrix::from_fn(factor.len(), factor.len(), product)
        };
        let series = state_space(&at(0, 0)[0], squared(at(1, 0)))
            .inputs_at(y.len(), |t| &at(4, t)[0])
            .offsets_at(y.len(), |t| &at(7, t)[0]);
        let series = match parts[2].len() * parts[3].len() {
            1 => series.transition(at(2, 0), squared(at(3, 0))),
            _ => series.transition_at(y.len(), |t| (at(2, t), squared(at(3, t)))),
        };
        let series = match parts[5].len() * parts[6].len() {
            1 => series.readings(at(5, 0), &at(6, 0)[0]),
            _ => series.readings_at(y.len(), |t| (at(5, t), &at(6, t)[0])),
        };
        (series, y)
    }

    /// The states' mean, and how each seed moves them. A draw is linear in its seeds.
    fn smoothed(&self) -> (Vec<f64>, Vec<Vec<f64>>) {
        let (last, (series, y)) = (&Mutex::new(Vec::new()), self.model(&[]));
        let (series, y, steps) = (&series, &y, self.steps);
        let model = lazyppl::model! {
            let states = sample!(series.given(y));
            *last.lock().unwrap() = steps.map(|step| states[step].clone()).concat();
        };
        let mut run = Gradient::new(&model, 1).unwrap();
        let count = run.seeds_mut().len();
        let mut draw = |seed: usize| {
            (run.seeds_mut().iter_mut().enumerate())
                .for_each(|(k, own)| *own = f64::from(k == seed));
            run.weigh();
            last.lock().unwrap().clone()
        };
        let mean = draw(count);
        let effect = |seed| Vec::from_iter(draw(seed).iter().zip(&mean).map(|(x, mean)| x - mean));
        let effects = (0..count)
            .filter(|_| y.len() <= MOST_STEPS)
            .map(effect)
            .collect();
        (mean, effects)
    }
}

/// Each figure's error, over a scale that has its units, must be within the tolerance.
fn assert_all(tolerance: f64, figures: impl Fn(&Case) -> Vec<[f64; 3]>) {
    let (mut faults, mut worst) = (Vec::new(), 0.0_f64);
    let path = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/tests/fixtures/state_spaces.jsonl"
    );
    for (line, text) in std::fs::read_to_string(path).unwrap().lines().enumerate() {
        let case: Case = serde_json::from_str(text).unwrap();
        for (place, [found, right, scale]) in figures(&case).into_iter().enumerate() {
            let error = if found == right {
                0.0
            } else {
                (found - right).abs() / scale
            };
            worst = worst.max(error);
            if error > tolerance || error.is_nan() {
                let kind = &case.kind;
                faults.push(format!(
                    "model {line} ({kind}), figure {place}: {found:e} is not {right:e}"
                ));
            }
        }
    }
    println!("the greatest error is {worst:e}");
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

fn plainly(found: &[f64], right: &[f64]) -> Vec<[f64; 3]> {
    assert_eq!(found.len(), right.len());
    let pairs = found.iter().zip(right);
    pairs
        .map(|(&found, &right)| [found, right, right.abs().max(1.0)])
        .collect()
}

#[test]
fn log_densities_agree() {
    assert_all(1e-9, |case| {
        let (series, y) = case.model(&[]);
        plainly(&[series.log_density(y).value()], &[case.log_density])
    });
}

#[test]
fn gradients_agree() {
    assert_all(1e-6, |case| {
        let (_, slopes) = gradient(&vec![0.0; case.slopes.len()], |moves| {
            let (series, y) = case.model(moves);
            series.log_density(y)
        });
        plainly(&slopes, &case.slopes)
    });
}

#[test]
fn leave_one_out_terms_agree() {
    assert_all(1e-7, |case| {
        let ((series, y), mut terms) = (case.model(&[]), Vec::new());
        series.leave_one_out(y, &mut terms);
        plainly(&terms, &case.loo)
    });
}

#[test]
fn smoothed_means_and_covariances_agree() {
    assert_all(1e-7, |case| {
        let (mean, effects) = case.smoothed();
        // Floats cannot show a spread that is far below the mean.
        let size = mean.len() / case.steps.len();
        let spread = |k: usize| case.covariances[k][k].abs().sqrt();
        // A state that is known to be zero is judged by its last spread, which is a forecast's.
        let floor = |k: usize| {
            case.means[k].abs().max(if spread(k) == 0.0 {
                spread(2 * size + k % size)
            } else {
                0.0
            })
        };
        let sd = |k: usize| spread(k) + 1e-5 * floor(k);
        let mut figures = Vec::from_iter((0..mean.len()).map(|k| [mean[k], case.means[k], sd(k)]));
        for (i, row) in case
            .covariances
            .iter()
            .enumerate()
            .filter(|_| !effects.is_empty())
        {
            let found = |j: usize| effects.iter().map(|own| own[i] * own[j]).sum();
            figures.extend((0..=i).map(|j| [found(j), row[j], sd(i) * sd(j)]));
        }
        figures
    });
}
