//! The one model that runs any description.

use lazyppl::prelude::*;

use super::description::{
    Chance, Choice, Description, LEVELS, Part, Rate, Regression, Term, Total,
};

/// Records `exceeds`, by choice and then by level, and `number`, by part.
#[model]
pub fn interpret(description: &Description) {
    let values = Vec::from_iter(
        description
            .choices
            .iter()
            .map(|prior| sample!(choose(prior))),
    );
    let number = Vec::from_iter(description.parts.iter().map(|part| match part {
        Part::Regression(part) => sample!(regression(part, &values)),
        Part::Rate(part) => sample!(rate(part, &values)),
        Part::Chance(part) => sample!(chance(part, &values)),
        Part::Total(part) => sample!(total(part, &values)),
    }));
    let exceeds = |&value: &usize| LEVELS.map(|level| value > level);
    record!(
        exceeds = Vec::from_iter(values.iter().flat_map(exceeds)),
        number
    );
}

#[model]
fn choose(prior: &Choice) -> usize {
    match *prior {
        Choice::Bernoulli(chance) => usize::from(sample!(bernoulli(chance))),
        Choice::Categorical(chances) => sample!(categorical(chances)),
        Choice::Poisson(mean) => sample!(poisson(mean)),
        Choice::Geometric(chance) => sample!(geometric(chance)),
    }
}

#[model]
fn coefficient(term: &Term, values: &[usize]) -> Real {
    if term.gate.is_open(values) {
        sample!(normal(term.mean, term.width))
    } else {
        0.into()
    }
}

#[model]
fn regression(part: &Regression, values: &[usize]) -> Real {
    let coefficients = Vec::from_iter(part.terms.iter().map(|term| {
        if part.shares_a_statement && !term.gate.is_open(values) {
            0.into()
        } else {
            sample!(coefficient(term, values))
        }
    }));
    let noise = part.noise(values);
    for (row, &y) in part.ys.iter().enumerate() {
        let terms = part.terms.iter().zip(&coefficients);
        let fit: Real = terms.map(|(term, &size)| size * term.predictor[row]).sum();
        observe!(normal(fit, noise), y);
    }
    coefficients[0]
}

#[model]
fn rate(part: &Rate, values: &[usize]) -> Real {
    let rate = if part.gate.is_open(values) {
        sample!(gamma(part.shape, part.scale.recip()))
    } else {
        part.usual.into()
    };
    observe!(poisson(rate), &part.counts);
    rate
}

#[model]
fn chance(part: &Chance, values: &[usize]) -> Real {
    let chance = if part.gate.is_open(values) {
        sample!(beta(part.shapes[0], part.shapes[1]))
    } else {
        part.usual.into()
    };
    observe!(binomial(part.trials, chance), part.successes);
    chance
}

#[model]
fn total(part: &Total, values: &[usize]) -> Real {
    let amounts = (0..values[part.choice]).map(|_| sample!(normal(part.mean, part.width)));
    let total: Real = amounts.sum();
    observe!(normal(total, part.noise), part.reading);
    total
}
