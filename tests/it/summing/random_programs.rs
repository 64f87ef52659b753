//! Random small programs, run by `sum_out!` and by plain recursion in floats.

use lazyppl::prelude::*;
use lazyppl_runtime::__private::engine::Gradient;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::support::slopes::{assert_near, checked_weight};

const PARAMETERS: usize = 4;
const STATES: usize = 17;

/// A statement on a register. Each number picks a parameter, together with the register.
enum Statement {
    Flip(usize),
    Choose(usize),
    Count(usize),
    Observe(usize, f64),
    /// Impossible at one value of the register in three.
    Detect(usize),
    Score(usize),
    Forbid(usize),
    If(Vec<Statement>, Vec<Statement>),
    /// The same statements, in a sum of their own whose value is read or not.
    Nested(Vec<Statement>, bool),
}
use Statement::{Choose, Count, Detect, Flip, Forbid, If, Nested, Observe, Score};

fn program(rng: &mut Pcg64, depth: usize) -> Vec<Statement> {
    let length = rng.random_range(1..4);
    let statement = |_| {
        let k = rng.random_range(0..STATES);
        match rng.random_range(0..if depth == 0 { 8 } else { 11 }) {
            0 => Flip(k),
            1 => Choose(k),
            2 => Count(k),
            3 | 4 => Observe(k, rng.random_range(-2.0..2.0)),
            5 => Detect(k),
            6 => Score(k),
            7 => Forbid(k),
            8 | 9 => If(program(rng, depth - 1), program(rng, depth - 1)),
            _ => Nested(program(rng, depth - 1), rng.random()),
        }
    };
    (0..length).map(statement).collect()
}

#[model]
fn run(statements: &[Statement], x: &[Real], start: usize) -> usize {
    let mut register = start;
    for statement in statements {
        let own = |k: usize| x[(k + register) % PARAMETERS];
        let change = match *statement {
            Flip(k) => usize::from(sample!(bernoulli(own(k).logistic()))),
            Choose(k) => 5 * sample!(categorical([own(k).exp(), 0.into(), 1.into()])),
            Count(k) => 3 * sample!(binomial_logit(2, own(k))),
            Observe(k, y) => (observe!(normal(own(k), own(k + 1).exp()), y), 0).1,
            Detect(k) => {
                let chance = own(k).logistic() * f64::from(!(register + k).is_multiple_of(3));
                (observe!(bernoulli(chance), true), 0).1
            }
            Score(k) => (score!(own(k).cosh()), 0).1,
            Forbid(k) => (condition!(register % 5 != k), 0).1,
            If(ref even, ref odd) => {
                let branch = if register.is_multiple_of(2) {
                    even
                } else {
                    odd
                };
                sample!(boxed(branch, x, register)) + STATES - register
            }
            Nested(ref inner, is_read) => {
                let end = sum_out! { sample!(boxed(inner, x, register)) };
                if is_read { *end + STATES - register } else { 0 }
            }
        };
        register = (register + change) % STATES;
    }
    register
}

fn boxed<'a>(
    statements: &'a [Statement],
    x: &'a [Real],
    start: usize,
) -> Box<dyn Meas<Output = usize> + 'a> {
    Box::new(run(statements, x, start))
}

/// Every path's last register and weight, with none merged.
fn enumerate(statements: &[Statement], x: &[f64], start: usize) -> Vec<(usize, f64)> {
    statements
        .iter()
        .fold(vec![(start, 1.0)], |paths, statement| {
            let extend = |(register, weight): (usize, f64)| {
                let own = |k: usize| x[(k + register) % PARAMETERS];
                let chance = |k| 1.0 / (1.0 + (-own(k)).exp());
                let ends = match *statement {
                    Flip(k) => vec![(register, 1.0 - chance(k)), (register + 1, chance(k))],
                    Choose(k) => vec![(register, chance(k)), (register + 10, 1.0 - chance(k))],
                    Count(k) => {
                        let (p, q) = (chance(k), 1.0 - chance(k));
                        vec![
                            (register, q * q),
                            (register + 3, 2.0 * p * q),
                            (register + 6, p * p),
                        ]
                    }
                    Observe(k, y) => {
                        let sd = own(k + 1).exp();
                        let density = (-0.5 * ((y - own(k)) / sd).powi(2)).exp() / sd;
                        vec![(register, density / std::f64::consts::TAU.sqrt())]
                    }
                    Detect(k) => vec![(register, chance(k) * f64::from((register + k) % 3 > 0))],
                    Score(k) => vec![(register, own(k).cosh())],
                    Forbid(k) => vec![(register, f64::from(register % 5 != k))],
                    If(ref even, ref odd) => {
                        enumerate(if register % 2 == 0 { even } else { odd }, x, register)
                    }
                    Nested(ref inner, is_read) => {
                        let ends = enumerate(inner, x, register).into_iter();
                        ends.map(|(end, own)| (if is_read { end } else { register }, own))
                            .collect()
                    }
                };
                ends.into_iter()
                    .map(move |(end, own)| (end % STATES, weight * own))
            };
            paths.into_iter().flat_map(extend).collect()
        })
}

#[model]
fn summed(steps: &[Vec<Statement>], is_chain: bool) {
    let x = Vec::from_iter(
        sample!(normal(0, 1).repeat(PARAMETERS))
            .iter()
            .map(|x| 0.5 * x),
    );
    if is_chain {
        sum_out!(
            register = 0,
            for step in steps {
                sample!(run(step, &x, register))
            }
        );
    } else {
        sum_out! { steps.iter().fold(0, |register, step| sample!(run(step, &x, register))) };
    }
}

#[test]
fn sums_equal_enumeration_and_gradients_equal_differences() {
    let (mut rng, mut checked, mut widest) = (Pcg64::seed_from_u64(1), 0, 0);
    for seed in 0..200 {
        let steps = Vec::from_iter((0..4).map(|_| program(&mut rng, 2)));
        let paths = |x: &[f64]| {
            steps.iter().fold(vec![(0, 1.0)], |paths, step| {
                let onward = |(start, weight): (usize, f64)| {
                    (enumerate(step, x, start).into_iter())
                        .map(move |(end, own)| (end, weight * own))
                };
                paths.into_iter().flat_map(onward).collect()
            })
        };
        let total = |x: &[f64]| paths(x).iter().map(|path| path.1).sum::<f64>();
        let mut ends = Vec::from_iter(paths(&[0.0; PARAMETERS]).iter().map(|path| path.0));
        if total(&[0.0; PARAMETERS]) == 0.0 || ends.len() > 500 {
            continue;
        }
        for is_chain in [false, true] {
            let (seeds, log_weight) = checked_weight(&summed(&steps, is_chain), seed);
            let x = Vec::from_iter(seeds.iter().map(|seed| 0.5 * seed));
            assert_near(log_weight, total(&x).ln(), 1e-11);
        }
        ends.sort_unstable();
        ends.dedup();
        (checked, widest) = (checked + 1, widest.max(ends.len()));
    }
    assert!(
        checked > 100 && widest > 13,
        "{checked} programs, with up to {widest} states"
    );
}

#[test]
fn a_long_chain_does_not_underflow() {
    let model = lazyppl::model! {
        let x = sample!(normal(0, 1));
        sum_out!(_ = false, for _ in 0..5000 {
            let heads = sample!(bernoulli(0.25));
            score_log!(x - if heads { 800.0 } else { 801.0 });
            heads
        });
    };
    let mut at = Gradient::new(&model, 1).unwrap();
    let (seeds, (log_weight, slopes)) = (at.seeds_mut().to_vec(), at.differentiate());
    assert_near(slopes[0], 5000, 1e-9);
    let step = seeds[0] - 800.0 + (0.25 + 0.75 / std::f64::consts::E).ln();
    assert_near(log_weight, 5000.0 * step, 1e-12);
}
