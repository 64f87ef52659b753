//! A small model as data: discrete choices, and conjugate parts that are independent given them.

#[derive(Clone, Debug)]
pub struct Description {
    pub choices: Vec<Choice>,
    pub parts: Vec<Part>,
}

/// The prior of a whole number.
#[derive(Clone, Debug)]
pub enum Choice {
    Bernoulli(f64),
    Categorical([f64; 3]),
    Poisson(f64),
    /// Failures before the first success, at this chance of success.
    Geometric(f64),
}

impl Choice {
    pub fn is_count(&self) -> bool {
        matches!(self, Self::Poisson(_) | Self::Geometric(_))
    }
}

/// A statement about the choice with this index.
#[derive(Clone, Copy, Debug)]
pub enum Test {
    Is(usize, usize),
    Exceeds(usize, usize),
}

/// Open if all its tests hold.
#[derive(Clone, Debug, Default)]
pub struct Gate(pub Vec<Test>);

impl Gate {
    pub fn is_open(&self, values: &[usize]) -> bool {
        self.0.iter().all(|test| match *test {
            Test::Is(choice, value) => values[choice] == value,
            Test::Exceeds(choice, value) => values[choice] > value,
        })
    }
}

/// A normal coefficient, which is zero behind a closed gate.
#[derive(Clone, Debug)]
pub struct Term {
    pub gate: Gate,
    pub mean: f64,
    pub width: f64,
    pub predictor: Vec<f64>,
}

/// Each part has its own data, and one number whose posterior mean is checked.
#[derive(Clone, Debug)]
pub enum Part {
    Regression(Regression),
    Rate(Rate),
    Chance(Chance),
    Total(Total),
}

/// Its number is the first coefficient.
#[derive(Clone, Debug)]
pub struct Regression {
    pub terms: Vec<Term>,
    /// Whether one statement in a loop draws the coefficients, so that a gate shifts their addresses.
    pub shares_a_statement: bool,
    pub noise_gate: Gate,
    /// Behind a closed gate, and behind an open one.
    pub noises: [f64; 2],
    pub ys: Vec<f64>,
}

impl Regression {
    pub fn noise(&self, values: &[usize]) -> f64 {
        self.noises[usize::from(self.noise_gate.is_open(values))]
    }
}

/// Poisson counts, at a rate that has a gamma prior behind an open gate and is otherwise `usual`.
#[derive(Clone, Debug)]
pub struct Rate {
    pub gate: Gate,
    pub shape: f64,
    pub scale: f64,
    pub usual: f64,
    pub counts: Vec<usize>,
}

/// Successes, at a chance that has a beta prior behind an open gate and is otherwise `usual`.
#[derive(Clone, Debug)]
pub struct Chance {
    pub gate: Gate,
    pub shapes: [f64; 2],
    pub usual: f64,
    pub trials: usize,
    pub successes: usize,
}

/// A noisy reading of the sum of as many normal draws as a choice says.
#[derive(Clone, Debug)]
pub struct Total {
    pub choice: usize,
    pub mean: f64,
    pub width: f64,
    pub noise: f64,
    pub reading: f64,
}

/// The columns of probabilities: for each choice, that it exceeds each of these values.
pub const LEVELS: [usize; 4] = [0, 1, 3, 7];
