//! A description's posterior, by summing closed forms over every combination of its choices.

use std::f64::consts::TAU;

use lazyppl::ad::special::lgamma;

use super::description::{Chance, Choice, Description, LEVELS, Part, Rate, Regression, Total};

/// Counts are summed below this. That the rest has no mass is checked.
const COUNT_LIMIT: usize = 600;

/// The posterior of one recorded column.
#[derive(Debug)]
pub struct Column {
    pub variable: &'static str,
    pub index: usize,
    pub mean: f64,
    pub sd: f64,
}

impl Column {
    pub fn name(&self) -> String {
        format!("{}.{}", self.variable, self.index + 1)
    }
}

#[derive(Debug)]
pub struct Answer {
    pub log_evidence: f64,
    pub columns: Vec<Column>,
}

/// A part given the choices: the log probability of its data, and its number's mean and variance.
struct Fit {
    log_evidence: f64,
    mean: f64,
    variance: f64,
}

/// One combination of the choices.
struct Branch {
    values: Vec<usize>,
    fits: Vec<Fit>,
    log_mass: f64,
}

pub fn solve(description: &Description) -> Answer {
    let branches = branches(description);
    let peak = branches
        .iter()
        .map(|branch| branch.log_mass)
        .fold(f64::MIN, f64::max);
    let weight = |branch: &Branch| (branch.log_mass - peak).exp();
    let total: f64 = branches.iter().map(weight).sum();
    let average = |value: &dyn Fn(&Branch) -> f64| -> f64 {
        branches
            .iter()
            .map(|branch| weight(branch) / total * value(branch))
            .sum()
    };
    let at_limit = average(&|branch| f64::from(branch.values.contains(&(COUNT_LIMIT - 1))));
    assert!(
        at_limit < 1e-12,
        "a count reaches the limit in {description:?}"
    );

    let column = |variable, index, moments: &dyn Fn(&Branch) -> (f64, f64)| {
        let mean = average(&|branch| moments(branch).0);
        let variance = average(&|branch| (moments(branch).0 - mean).powi(2) + moments(branch).1);
        Column {
            variable,
            index,
            mean,
            sd: variance.sqrt(),
        }
    };
    let events = (0..description.choices.len() * LEVELS.len()).map(|index| {
        let (choice, level) = (index / LEVELS.len(), LEVELS[index % LEVELS.len()]);
        column("exceeds", index, &|branch| {
            (f64::from(branch.values[choice] > level), 0.0)
        })
    });
    let numbers = (0..description.parts.len()).map(|index| {
        column("number", index, &|branch| {
            (branch.fits[index].mean, branch.fits[index].variance)
        })
    });
    Answer {
        log_evidence: peak + total.ln(),
        columns: events.chain(numbers).collect(),
    }
}

fn branches(description: &Description) -> Vec<Branch> {
    let mut combinations = vec![(Vec::new(), 0.0)];
    for choice in &description.choices {
        let priors = log_priors(choice);
        let mut longer = Vec::new();
        for (values, so_far) in combinations {
            let extend = |(value, prior)| ([&values[..], &[value]].concat(), so_far + prior);
            longer.extend(priors.iter().copied().enumerate().map(extend));
        }
        combinations = longer;
    }
    let branch = |(values, log_prior): (Vec<usize>, f64)| {
        let fits = Vec::from_iter(description.parts.iter().map(|part| match part {
            Part::Regression(part) => regression(part, &values),
            Part::Rate(part) => rate(part, &values),
            Part::Chance(part) => chance(part, &values),
            Part::Total(part) => total(part, &values),
        }));
        let log_mass = log_prior + fits.iter().map(|fit| fit.log_evidence).sum::<f64>();
        Branch {
            values,
            fits,
            log_mass,
        }
    };
    combinations.into_iter().map(branch).collect()
}

fn log_priors(choice: &Choice) -> Vec<f64> {
    let counts = (0..COUNT_LIMIT).map(|count| count as f64);
    match *choice {
        Choice::Bernoulli(chance) => vec![(-chance).ln_1p(), chance.ln()],
        Choice::Categorical(weights) => {
            Vec::from(weights.map(|weight| (weight / weights.iter().sum::<f64>()).ln()))
        }
        Choice::Poisson(mean) => counts
            .map(|n| n * mean.ln() - mean - lgamma(n + 1.0))
            .collect(),
        Choice::Geometric(chance) => counts
            .map(|n| chance.ln() + n * (-chance).ln_1p())
            .collect(),
    }
}

/// Rotates each row into a triangular system in the standardised coefficients. Normal equations
/// would square a condition number that reaches 1e8.
fn regression(part: &Regression, values: &[usize]) -> Fit {
    let open = Vec::from_iter(part.terms.iter().filter(|term| term.gate.is_open(values)));
    let (size, noise) = (open.len(), part.noise(values));
    // The prior's rows, each with its right-hand side last.
    let unit = |i| Vec::from_iter((0..=size).map(|j| f64::from(i == j)));
    let mut system = Vec::from_iter((0..size).map(unit));
    let mut log_evidence = 0.0;
    for (index, y) in part.ys.iter().enumerate() {
        let expected: f64 = open
            .iter()
            .map(|term| term.mean * term.predictor[index])
            .sum();
        let entries = open.iter().map(|term| term.width * term.predictor[index]);
        let mut row = Vec::from_iter(entries.chain([y - expected]).map(|entry| entry / noise));
        for (k, upper) in system.iter_mut().enumerate() {
            let length = upper[k].hypot(row[k]);
            let (cos, sin) = (upper[k] / length, row[k] / length);
            for (a, b) in upper.iter_mut().zip(&mut row).skip(k) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        }
        log_evidence -= 0.5 * row[size].powi(2) + (noise * TAU.sqrt()).ln();
    }
    log_evidence -= (0..size).map(|k| system[k][k].ln()).sum::<f64>();

    let first = &part.terms[0];
    if !first.gate.is_open(values) {
        return Fit {
            log_evidence,
            mean: 0.0,
            variance: 0.0,
        };
    }
    // The first row of the triangle's inverse, in the coefficient's own units.
    let mut inverse: Vec<f64> = Vec::new();
    for k in 0..size {
        let known: f64 = inverse.iter().zip(&system).map(|(x, row)| x * row[k]).sum();
        inverse.push((first.width * f64::from(k == 0) - known) / system[k][k]);
    }
    let shift: f64 = inverse
        .iter()
        .zip(&system)
        .map(|(x, row)| x * row[size])
        .sum();
    Fit {
        log_evidence,
        mean: first.mean + shift,
        variance: inverse.iter().map(|x| x * x).sum(),
    }
}

fn rate(part: &Rate, values: &[usize]) -> Fit {
    let (exposure, events) = (
        part.counts.len() as f64,
        part.counts.iter().sum::<usize>() as f64,
    );
    let orderings: f64 = part
        .counts
        .iter()
        .map(|&count| lgamma(count as f64 + 1.0))
        .sum();
    if !part.gate.is_open(values) {
        let log_evidence = events * part.usual.ln() - exposure * part.usual - orderings;
        return Fit {
            log_evidence,
            mean: part.usual,
            variance: 0.0,
        };
    }
    let log_integral = |shape: f64, rate: f64| lgamma(shape) - shape * rate.ln();
    let (shape, rate) = (part.shape + events, part.scale.recip() + exposure);
    Fit {
        log_evidence: log_integral(shape, rate)
            - log_integral(part.shape, part.scale.recip())
            - orderings,
        mean: shape / rate,
        variance: shape / (rate * rate),
    }
}

fn chance(part: &Chance, values: &[usize]) -> Fit {
    let (wins, losses) = (part.successes as f64, (part.trials - part.successes) as f64);
    let ways = lgamma(wins + losses + 1.0) - lgamma(wins + 1.0) - lgamma(losses + 1.0);
    if !part.gate.is_open(values) {
        let log_evidence = ways + wins * part.usual.ln() + losses * (-part.usual).ln_1p();
        return Fit {
            log_evidence,
            mean: part.usual,
            variance: 0.0,
        };
    }
    let log_beta = |a: f64, b: f64| lgamma(a) + lgamma(b) - lgamma(a + b);
    let (a, b) = (part.shapes[0] + wins, part.shapes[1] + losses);
    Fit {
        log_evidence: ways + log_beta(a, b) - log_beta(part.shapes[0], part.shapes[1]),
        mean: a / (a + b),
        variance: a * b / ((a + b).powi(2) * (a + b + 1.0)),
    }
}

fn total(part: &Total, values: &[usize]) -> Fit {
    let (count, noise) = (values[part.choice] as f64, part.noise.powi(2));
    let (prior, surprise) = (count * part.width.powi(2), part.reading - count * part.mean);
    Fit {
        log_evidence: -0.5 * (surprise.powi(2) / (prior + noise) + (TAU * (prior + noise)).ln()),
        mean: count * part.mean + surprise * prior / (prior + noise),
        variance: prior * noise / (prior + noise),
    }
}
