//! A probabilistic grammar, given one sentence that has several parses.

use lazyppl::prelude::*;

use super::fit;
use crate::support::assert_posterior_mean;

enum Phrase {
    Word(&'static str),
    Pair(Box<Phrase>, Box<Phrase>),
}

impl Phrase {
    fn words(&self) -> Vec<&'static str> {
        match self {
            Self::Word(word) => vec![word],
            Self::Pair(left, right) => [left.words(), right.words()].concat(),
        }
    }
}

#[model(prob)]
fn phrase(split: Real, vocabulary: &[&'static str]) -> Phrase {
    if sample!(bernoulli(split)) {
        let left = sample!(phrase(split, vocabulary));
        let right = sample!(phrase(split, vocabulary));
        Phrase::Pair(Box::new(left), Box::new(right))
    } else {
        Phrase::Word(vocabulary[sample!(discrete_uniform(0, vocabulary.len() - 1))])
    }
}

#[model]
fn parse(sentence: &str) -> Phrase {
    let split = sample!(uniform(0, 0.4));
    let tree = sample!(phrase(split, &["fish", "swim"]));
    condition!(tree.words().join(" ") == sentence);
    record!(
        split,
        leans_left = matches!(&tree, Phrase::Pair(left, _) if left.words().len() == 2)
    );
    tree
}

#[test]
#[ignore = "long: run with --ignored"]
fn finds_both_parses_and_the_rule_probability() {
    let model = parse("fish fish swim");
    let posterior = fit(&model);
    // Each of the two parses has weight p² (1 − p)³.
    let cells = super::grid(0.0, 0.4, 400).map(|p| (p, p.powi(2) * (1.0 - p).powi(3)));
    assert_posterior_mean(&posterior, "split", super::weighted_mean(cells));
    assert_posterior_mean(&posterior, "leans_left", 0.5);
    let trees = posterior.values(&model).unwrap();
    assert!(
        trees
            .iter()
            .all(|tree| tree.words() == ["fish", "fish", "swim"])
    );
}
