//! Random expressions, against the textbook Nagata number: a value and its own sparse map.

use std::collections::BTreeMap;

use lazyppl_ad::{Real, sparse_gradient};
use rand::RngExt;

use crate::support::{assert_close, generator, uniforms};

#[derive(Clone)]
struct Plain {
    value: f64,
    partials: BTreeMap<usize, f64>,
}

fn combine<'a>(value: f64, arguments: impl IntoIterator<Item = (&'a Plain, f64)>) -> Plain {
    let mut partials = BTreeMap::new();
    for (argument, weight) in arguments {
        for (&key, partial) in &argument.partials {
            *partials.entry(key).or_default() += weight * partial;
        }
    }
    Plain { value, partials }
}

#[test]
fn random_expressions_agree() {
    const VARIABLES: usize = 12;
    for seed in 0..2000 {
        let mut random = generator(seed);
        let point = uniforms(&mut random, VARIABLES);
        let mut expected = combine(0.0, []);
        let actual = sparse_gradient(|variables| {
            // Each step reuses earlier results, so the expression is a graph, not a tree.
            let mut results = vec![(Real::from(0.5), combine(0.5, []))];
            for _ in 0..random.random_range(1..60) {
                let mut pick = || &results[random.random_range(0..results.len())];
                let ((x, p), (y, q), (z, r)) = (pick(), pick(), pick());
                let (a, b, c) = (p.value, q.value, r.value);
                let (number, plain) = match random.random_range(0..12) {
                    0..=2 => {
                        let key = random.random_range(0..VARIABLES);
                        let (value, partials) = (point[key], BTreeMap::from([(key, 1.0)]));
                        (variables.get(key, value), Plain { value, partials })
                    }
                    3 => (x + y, combine(a + b, [(p, 1.0), (q, 1.0)])),
                    4 => (x - y, combine(a - b, [(p, 1.0), (q, -1.0)])),
                    5 => (x * y, combine(a * b, [(p, b), (q, a)])),
                    6 => {
                        let d = 1.0 + b * b;
                        let partials = [(p, 1.0 / d), (q, -2.0 * a * b / (d * d))];
                        (x / (1.0 + y * y), combine(a / d, partials))
                    }
                    7 => (x.sin(), combine(a.sin(), [(p, a.cos())])),
                    8 => (1.0 - 0.7 * x, combine(1.0 - 0.7 * a, [(p, -0.7)])),
                    9 => (x.max(y), if b > a { q.clone() } else { p.clone() }),
                    10 => (
                        x.mul_add(y, z),
                        combine(a.mul_add(b, c), [(p, b), (q, a), (r, 1.0)]),
                    ),
                    _ => {
                        // The product is recorded while the sum is still being built.
                        let terms = [(x, y), (y, z)].into_iter().map(|(u, v)| u * v);
                        (
                            terms.sum(),
                            combine(a * b + b * c, [(p, b), (q, a + c), (r, b)]),
                        )
                    }
                };
                if plain.value.abs() < 10.0 {
                    results.push((number, plain));
                }
            }
            let last = &results[results.len().saturating_sub(4)..];
            let total = last.iter().map(|(_, plain)| plain.value).sum();
            expected = combine(total, last.iter().map(|(_, plain)| (plain, 1.0)));
            last.iter().map(|(number, _)| number).sum()
        });
        let context = format!("seed {seed}");
        assert_eq!(actual.value(), expected.value, "{context}");
        for key in 0..VARIABLES {
            let partial = expected.partials.get(&key).copied().unwrap_or(0.0);
            assert_close(actual.partial(&key), partial, 1e-12, 1.0, &context);
        }
    }
}
