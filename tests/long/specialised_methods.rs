//! The methods that judge the sampler are right themselves: they agree with the stored answers,
//! and where there is none, with a sum over every partition of a few points.

use std::f64::consts::PI;

use crate::open::answer::Answer;
use crate::open::more_steps::{INTENSITY, LOG_INTENSITY, SLOPE_SD};
use crate::open::problem::Problem;
use crate::open::rows::Row;
use crate::open::specialised::{self, weights::log_normal_density};
use crate::open_models::runs_all_rows;

const EFFECTIVE_DRAWS: f64 = 3000.0;

/// The stored answers' rounding and grids, and the sampled counts of the hidden chains.
const EXACT: [f64; 3] = [0.012, 0.002, 0.01];

fn assert_agree(name: &str, ours: &Answer, right: &Answer, [count, event, evidence]: [f64; 3]) {
    let errors = [
        ours.total_variation(right),
        ours.worst_event_error(right).unwrap_or(0.0),
        (ours.log_evidence.unwrap() - right.log_evidence.unwrap()).abs(),
    ];
    let limits = [
        count,
        event,
        evidence + 4.0 * ours.evidence_error.hypot(right.evidence_error),
    ];
    println!("{name}: count, events and evidence off by {errors:.4?}, of {limits:.4?} allowed");
    assert!(
        errors
            .iter()
            .zip(limits)
            .all(|(&error, limit)| error <= limit),
        "{name}"
    );
}

#[test]
#[ignore = "long: run in release mode"]
fn they_agree_with_the_stored_answers() {
    // The large mixture takes most of a minute, and its method is that of the small one.
    for row in Row::usual().filter(|row| runs_all_rows() || row.name != "mixture_1000") {
        let Some(right) = Answer::stored(row.name).unwrap() else {
            continue;
        };
        let Some(case) = row.case(None).unwrap() else {
            continue;
        };
        let ours = specialised::answer(&case.problem, EFFECTIVE_DRAWS);
        // Three times the mean total variation, and five standard errors of an even chance.
        let roots: f64 = right.pmf.values().map(|mass| mass.sqrt()).sum();
        let sampled = [1.2 * roots, 2.5, 0.0].map(|spread| spread / EFFECTIVE_DRAWS.sqrt());
        let limits = if ours.evidence_error > 0.0 {
            sampled
        } else {
            EXACT
        };
        assert_agree(row.name, &ours, &right, limits);
    }
}

/// Values of a normal variable on a fine grid, each with its probability.
fn normal_grid(mean: f64, sd: f64, size: i32) -> Vec<(f64, f64)> {
    let step = 7.0 * sd / f64::from(size);
    let values = (-size..=size).map(|k| mean + step * f64::from(k));
    values
        .map(|x| (x, step * log_normal_density(x, mean, sd).exp()))
        .collect()
}

/// Sums over every set of changes, and for each segment over a grid of `pieces`.
fn enumerate<P: Copy>(
    x: &[f64],
    rate: f64,
    pieces: &[(P, f64)],
    density: impl Fn(P, usize) -> f64,
) -> Answer {
    let size = x.len();
    let mut marginals = vec![vec![0.0; size + 1]; size];
    for &(piece, chance) in pieces {
        let densities = Vec::from_iter((0..size).map(|point| density(piece, point)));
        for (from, marginals) in marginals.iter_mut().enumerate() {
            for to in from + 1..=size {
                marginals[to] += chance * densities[from..to].iter().product::<f64>();
            }
        }
    }
    let gaps = Vec::from_iter((1..size).filter(|&point| x[point] > x[point - 1]));
    let mut answer = Answer {
        events: vec![0.0; gaps.len()],
        ..Answer::default()
    };
    for set in 0..1_usize << gaps.len() {
        let (mut weight, mut from) = (1.0, 0);
        for (bit, &point) in gaps.iter().enumerate() {
            let unbroken = (-rate * (x[point] - x[point - 1])).exp();
            weight *= match set >> bit & 1 {
                0 => unbroken,
                _ => (1.0 - unbroken) * marginals[std::mem::replace(&mut from, point)][point],
            };
        }
        weight *= marginals[from][size];
        *answer.pmf.entry(set.count_ones() as usize + 1).or_default() += weight;
        for (bit, event) in answer.events.iter_mut().enumerate() {
            *event += weight * (set >> bit & 1) as f64;
        }
    }
    let total: f64 = answer.pmf.values().sum();
    answer
        .pmf
        .values_mut()
        .chain(&mut answer.events)
        .for_each(|mass| *mass /= total);
    Answer {
        log_evidence: Some(total.ln()),
        ..answer
    }
}

fn poisson(count: u32, mean: f64) -> f64 {
    (1..=count).fold((-mean).exp(), |mass, k| mass * mean / f64::from(k))
}

fn by_enumeration(problem: &Problem) -> Answer {
    match problem {
        Problem::LogCounts(data) => {
            let heights = normal_grid(LOG_INTENSITY.0, LOG_INTENSITY.1, 1000);
            let density = |height: f64, i: usize| poisson(data.y[i], height.exp());
            enumerate(&Vec::from_iter(data.places()), data.rate, &heights, density)
        }
        Problem::GammaCounts(data) => {
            // Gamma(shape, rate) has the density rate × Poisson(shape - 1; rate × height).
            let ((shape, rate), step) = (INTENSITY, 0.002);
            let chance = |height: f64| step * rate * poisson(shape as u32 - 1, rate * height);
            let heights = (1..40_000).map(|k| step * f64::from(k));
            let heights = Vec::from_iter(heights.map(|height| (height, chance(height))));
            let density = |height: f64, i: usize| poisson(data.y[i], height);
            enumerate(&Vec::from_iter(data.places()), data.rate, &heights, density)
        }
        Problem::HeavyTails(data) => {
            let x = Vec::from_iter((0..data.y.len()).map(|i| i as f64));
            let density = |height: f64, i: usize| {
                let z = (data.y[i] - height) / data.noise;
                6.0 * 3_f64.sqrt() / (PI * data.noise * (3.0 + z * z).powi(2))
            };
            enumerate(
                &x,
                data.rate,
                &normal_grid(data.mean, data.sd, 1000),
                density,
            )
        }
        Problem::Uneven(data) | Problem::Lines(data) => {
            let ((x, y), prior) = (data.sorted(), &data.series);
            let slopes = match problem {
                Problem::Lines(_) => normal_grid(0.0, SLOPE_SD, 250),
                _ => vec![(0.0, 1.0)],
            };
            let mut lines = Vec::new();
            for (height, chance) in normal_grid(prior.mean, prior.sd, 200) {
                lines.extend(
                    slopes
                        .iter()
                        .map(|&(slope, share)| ((height, slope), chance * share)),
                );
            }
            enumerate(&x, prior.rate, &lines, |(height, slope), i| {
                log_normal_density(y[i], height + slope * x[i], prior.noise).exp()
            })
        }
        _ => unreachable!("the other models have stored answers"),
    }
}

#[test]
#[ignore = "long: run in release mode"]
fn they_agree_with_enumeration_on_a_few_points() {
    for name in [
        "log_counts_600",
        "gamma_counts_500",
        "student_500",
        "uneven_600",
        "shuffled_600",
        "lines_400",
    ] {
        let problem = Row::named(name).unwrap().simulated(1, 10);
        let ours = specialised::answer(&problem, EFFECTIVE_DRAWS);
        assert_agree(name, &ours, &by_enumeration(&problem), [1e-4; 3]);
    }
}
