//! Makes up a description, and data for it, from a number.
//!
//! The data come from a branch picked without regard to its prior, so the mass is often in a rare one.

use lazyppl::prelude::{binomial, normal, poisson};
use rand::RngExt;
use rand_pcg::Pcg64;

use super::description::{
    Chance, Choice, Description, Gate, Part, Rate, Regression, Term, Test, Total,
};

/// How extreme the models may be. Each pair is a range that is uniform in the logarithm.
#[derive(Clone, Copy)]
pub struct Ranges {
    widths: (f64, f64),
    noises: (f64, f64),
    rare_chances: (f64, f64),
    /// How many of their standard deviations the data may lie from a prior.
    conflicts: (f64, f64),
    most_rows: usize,
    most_count: usize,
}

pub const HARD: Ranges = Ranges {
    widths: (1e-3, 1e6),
    noises: (0.03, 10.0),
    rare_chances: (1e-10, 0.1),
    conflicts: (4.0, 15.0),
    most_rows: 20,
    most_count: 10,
};

/// Mild enough for importance sampling from the prior.
pub const EASY: Ranges = Ranges {
    widths: (0.5, 1.5),
    noises: (1.0, 2.0),
    rare_chances: (0.1, 0.3),
    conflicts: (0.5, 1.0),
    most_rows: 3,
    most_count: 2,
};

struct Generator {
    rng: Pcg64,
    ranges: Ranges,
    choices: Vec<Choice>,
    /// The values that the data are simulated from.
    truth: Vec<usize>,
}

pub fn generate(number: u64, ranges: Ranges) -> Description {
    let state = u128::from(number).wrapping_mul(0x9e37_79b9_7f4a_7c15_f39c_c060_5ced_c835);
    let mut generator = Generator {
        rng: Pcg64::new(state, number.into()),
        ranges,
        choices: Vec::new(),
        truth: Vec::new(),
    };
    for _ in 0..generator.up_to(3) {
        generator.add_choice();
    }
    let parts = (0..generator.up_to(3)).map(|_| generator.part()).collect();
    let choices = generator.choices;
    Description { choices, parts }
}

impl Generator {
    fn uniform(&mut self) -> f64 {
        self.rng.random::<f64>().max(f64::EPSILON)
    }

    fn happens(&mut self, chance: f64) -> bool {
        self.uniform() < chance
    }

    fn below(&mut self, bound: usize) -> usize {
        (self.uniform() * bound as f64) as usize
    }

    fn up_to(&mut self, most: usize) -> usize {
        1 + self.below(most)
    }

    fn within(&mut self, (low, high): (f64, f64)) -> f64 {
        low * (high / low).powf(self.uniform())
    }

    fn normal(&mut self) -> f64 {
        normal(0, 1).quantile(self.uniform()).value()
    }

    fn chance(&mut self) -> f64 {
        if self.happens(0.5) {
            self.within(self.ranges.rare_chances)
        } else {
            0.2 + 0.6 * self.uniform()
        }
    }

    /// At most one is a count, which keeps the exact sum short.
    fn add_choice(&mut self) {
        let kinds = if self.choices.iter().any(Choice::is_count) {
            4
        } else {
            6
        };
        let counts = self.ranges.most_count + 1;
        let (choice, values) = match self.below(kinds) {
            0 | 1 => (Choice::Bernoulli(self.chance()), 2),
            2 => (Choice::Bernoulli(1.0 - self.chance()), 2),
            3 => (Choice::Categorical([0; 3].map(|_| self.chance())), 3),
            4 => (Choice::Poisson(self.within((0.1, 3.0))), counts),
            _ => (Choice::Geometric(self.within((0.4, 0.9))), counts),
        };
        let truth = self.below(values);
        self.choices.push(choice);
        self.truth.push(truth);
    }

    fn test(&mut self, choice: usize) -> Test {
        match self.choices[choice] {
            Choice::Bernoulli(_) => Test::Is(choice, self.below(2)),
            Choice::Categorical(_) => Test::Is(choice, self.below(3)),
            _ => Test::Exceeds(choice, self.below(self.ranges.most_count / 2)),
        }
    }

    /// Tests one choice, or a combination.
    fn gate(&mut self) -> Gate {
        let first = self.below(self.choices.len());
        let mut tests = Vec::new();
        for choice in 0..self.choices.len() {
            if choice == first || self.happens(0.3) {
                tests.push(self.test(choice));
            }
        }
        Gate(tests)
    }

    fn part(&mut self) -> Part {
        match (
            self.below(8),
            self.choices.iter().position(Choice::is_count),
        ) {
            (0, _) => Part::Rate(self.rate()),
            (1, _) => Part::Chance(self.trials()),
            (2..=4, Some(choice)) => Part::Total(self.total(choice)),
            _ => Part::Regression(self.regression()),
        }
    }

    /// How far the truth lies from a prior's mean: as the prior expects, in conflict with it, or
    /// where it is hard to tell from nothing.
    fn departure(&mut self, width: f64, noise: f64) -> f64 {
        let deviate = self.normal();
        match self.below(4) {
            0 => width * deviate,
            1 => (width + noise) * self.within(self.ranges.conflicts).copysign(deviate),
            _ => width.min(4.0 * noise) * deviate,
        }
    }

    fn regression(&mut self) -> Regression {
        let (rows, noise) = (
            self.up_to(self.ranges.most_rows),
            self.within(self.ranges.noises),
        );
        let is_polynomial = self.happens(0.5);
        let (mut terms, mut ys) = (Vec::new(), vec![0.0; rows]);
        for power in 0..self.up_to(4) {
            let predictor = Vec::from_iter((1..=rows).map(|row| {
                if is_polynomial {
                    (row as f64 / rows as f64).powi(power as i32)
                } else {
                    self.normal()
                }
            }));
            let is_gated = self.happens(if power == 0 { 0.3 } else { 0.8 });
            let gate = if is_gated {
                self.gate()
            } else {
                Gate::default()
            };
            let offset = noise * self.within(self.ranges.conflicts);
            let mean = if self.happens(0.3) { offset } else { 0.0 };
            let width = self.within(self.ranges.widths);
            let size = f64::from(gate.is_open(&self.truth)) * (mean + self.departure(width, noise));
            ys.iter_mut()
                .zip(&predictor)
                .for_each(|(y, x)| *y += size * x);
            terms.push(Term {
                gate,
                mean,
                width,
                predictor,
            });
        }
        let other_noise = if self.happens(0.25) {
            self.within(self.ranges.noises)
        } else {
            noise
        };
        let mut part = Regression {
            terms,
            shares_a_statement: self.happens(0.25),
            noise_gate: self.gate(),
            noises: [noise, other_noise],
            ys,
        };
        let noise = part.noise(&self.truth);
        part.ys.iter_mut().for_each(|y| *y += noise * self.normal());
        part
    }

    fn rate(&mut self) -> Rate {
        let (gate, shape, usual) = (
            self.gate(),
            self.within((0.5, 20.0)),
            self.within((0.5, 5.0)),
        );
        let width = self.within(self.ranges.widths);
        let rate = match (gate.is_open(&self.truth), self.happens(0.5)) {
            (false, _) => usual,
            (true, true) => usual * self.normal().exp(),
            (true, false) => (width * shape.sqrt() + self.departure(width, 1.0)).abs(),
        };
        let rows = 0..self.up_to(self.ranges.most_rows);
        let counts = rows
            .map(|_| poisson(rate).quantile(self.uniform()))
            .collect();
        Rate {
            gate,
            shape,
            scale: width / shape.sqrt(),
            usual,
            counts,
        }
    }

    fn trials(&mut self) -> Chance {
        let (gate, usual) = (self.gate(), self.within((0.05, 0.9)));
        // A beta prior's width is about the inverse root of its shapes.
        let shapes = [0; 2].map(|_| self.within((0.5, self.ranges.widths.0.powi(-2))));
        let chance = if gate.is_open(&self.truth) {
            self.uniform()
        } else {
            usual
        };
        let trials = self.up_to(self.ranges.most_rows.pow(2));
        let successes = binomial(trials, chance).quantile(self.uniform());
        Chance {
            gate,
            shapes,
            usual,
            trials,
            successes,
        }
    }

    fn total(&mut self, choice: usize) -> Total {
        let (width, noise) = (
            self.within(self.ranges.widths),
            self.within(self.ranges.noises),
        );
        let step = (width + noise) * self.within(self.ranges.conflicts);
        let mean = if self.happens(0.6) { step } else { 0.0 };
        let count = self.truth[choice] as f64;
        let sum = count * mean + count.sqrt() * self.departure(width, noise);
        Total {
            choice,
            mean,
            width,
            noise,
            reading: sum + noise * self.normal(),
        }
    }
}
