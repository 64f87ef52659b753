//! The density of each observation in each state, and its derivatives, with nothing on the tape.

use lazyppl_ad::__private::{Partials, Scratch, vary_alike};
use lazyppl_ad::Real;

use crate::Density;
use crate::model::QuickScore;

/// A quick score has this many arguments.
const SLOTS: usize = 3;
const ZERO: Real = Real::constant(0.0);

/// Step by step, each state's density is `factor * exp(exponent)`.
pub(super) struct Emissions {
    pub(super) states: usize,
    pub(super) factors: Scratch,
    pub(super) exponents: Scratch,
    /// By state and slot. Most arguments are the same at every step, and are then kept once.
    arguments: Vec<Argument>,
}

#[derive(Default)]
struct Argument {
    /// The step from which it is each number, once it has been other than constant.
    runs: Vec<(usize, Real)>,
    slopes: Scratch,
}

impl Argument {
    #[inline(always)]
    fn set(&mut self, [step, steps]: [usize; 2], (number, slope): (Real, f64)) {
        if number.is_constant() {
            return;
        }
        if self
            .runs
            .last()
            .is_none_or(|run| !vary_alike(run.1, number))
        {
            self.start_run(step, steps, number);
        }
        self.slopes[step] = slope;
    }

    #[inline]
    fn start_run(&mut self, step: usize, steps: usize, number: Real) {
        if self.runs.is_empty() {
            self.slopes = Scratch::zeros(steps);
        }
        self.runs.push((step, number));
    }
}

impl Emissions {
    #[inline]
    pub(super) fn new<Y: Clone, D: Density<Y>>(
        states: usize,
        series: &[Y],
        emission: &impl Fn(usize, usize) -> D,
    ) -> Self {
        let steps = series.len();
        let [mut factors, mut exponents] = [(); 2].map(|()| Scratch::to_overwrite(steps * states));
        let mut arguments = Vec::from_iter((0..states * SLOTS).map(|_| Argument::default()));
        // A state at a time, so that what its distribution computes of its parameters can be hoisted.
        for (state, own) in arguments.as_chunks_mut::<SLOTS>().0.iter_mut().enumerate() {
            for (step, y) in series.iter().enumerate() {
                let distribution = emission(step, state);
                let quick = distribution.quick_score(y).filter(QuickScore::is_valid);
                let score = quick.unwrap_or_else(|| {
                    let log = distribution.log_density(y.clone());
                    QuickScore {
                        factor: 1.0,
                        exponent: log.value(),
                        partials: [(log, 1.0), (ZERO, 0.0), (ZERO, 0.0)],
                    }
                });
                factors[step * states + state] = score.factor;
                exponents[step * states + state] = score.exponent;
                let [a, b, c] = score.partials;
                own[0].set([step, steps], a);
                own[1].set([step, steps], b);
                own[2].set([step, steps], c);
            }
        }
        Self {
            states,
            factors,
            exponents,
            arguments,
        }
    }

    pub(super) fn steps(&self) -> usize {
        self.factors.len() / self.states
    }

    pub(super) fn is_constant(&self) -> bool {
        self.arguments
            .iter()
            .all(|argument| argument.runs.is_empty())
    }

    /// Adds each argument, given the derivative for the logarithm of each density.
    pub(super) fn pull(&self, occupancy: &[f64], partials: &mut Partials<f64>) {
        for (index, Argument { runs, slopes }) in self.arguments.iter().enumerate() {
            let ends = runs.iter().skip(1).map(|run| run.0).chain([slopes.len()]);
            for (&(first, number), end) in runs.iter().zip(ends) {
                let term = |step: usize| match occupancy[step * self.states + index / SLOTS] {
                    0.0 => 0.0,
                    chance => chance * slopes[step],
                };
                partials.add(number, (first..end).map(term).sum());
            }
        }
    }
}
