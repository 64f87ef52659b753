//! Sticks, restaurants, random measures, the buffet and the Mondrian.

use std::collections::HashSet;
use std::hash::Hash;

use lazyppl::prelude::*;

use super::assert_order_does_not_matter;
use crate::support::prior::{assert_means, draw};

/// (concentration, discount), covering both constructions and the edges of their ranges.
const PARAMETERS: [(f64, f64); 8] = [
    (1.0, 0.0),
    (0.07, 0.0),
    (6.3, 0.0),
    (300.0, 0.0),
    (1.0, 0.25),
    (-0.2, 0.3),
    (2.0, 0.9),
    (0.5, 1e-9),
];

/// Checks against the seating rule: the number of tables, and who sits together.
#[track_caller]
fn assert_seating<T: Hash + Eq + Clone>(
    process: impl Prob<Output: Meas<Output = T>>,
    (concentration, discount): (f64, f64),
) {
    let customers = lazyppl::model! {
        let restaurant = sample!(process);
        (0..12).map(|_| sample!(restaurant)).collect::<Vec<T>>()
    };
    let tables = (1..12).fold(1.0, |k, n| {
        k + (concentration + discount * k) / (concentration + f64::from(n))
    });
    let two = (1.0 - discount) / (1.0 + concentration);
    let statistics = |seats: Vec<T>| {
        let sizes = || {
            seats
                .iter()
                .map(|a| seats.iter().filter(|&b| a == b).count() as f64)
        };
        let pairs = sizes().map(|n| n - 1.0).sum::<f64>() / 132.0;
        let triples = sizes().map(|n| (n - 1.0) * (n - 2.0)).sum::<f64>() / 1320.0;
        [
            seats.iter().collect::<HashSet<_>>().len() as f64,
            pairs,
            triples + pairs,
        ]
    };
    let three = two * (2.0 - discount) / (2.0 + concentration);
    assert_means(&customers, 2000, statistics, [tables, two, three + two]);
}

#[test]
fn restaurants_seat_by_the_rule() {
    for (concentration, discount) in PARAMETERS {
        assert_seating(
            chinese_restaurant(concentration).discount(discount),
            (concentration, discount),
        );
    }
}

#[test]
fn sticks_seat_by_the_rule_and_have_beta_weights() {
    for (concentration, discount) in [(2.0, 0.0), (1.0, 0.25)] {
        let sticks = stick_breaking(concentration).discount(discount);
        assert_seating(sticks, (concentration, discount));
        let share = |k: f64| (1.0 - discount) / (1.0 + concentration + k * discount);
        let expected = [share(0.0), (1.0 - share(0.0)) * share(1.0)];
        assert_means(
            &sticks,
            3000,
            |sticks| [0, 1].map(|k| sticks.weight(k).value()),
            expected,
        );
        assert_order_does_not_matter(&sticks, |sticks, i| sticks.weight(i));
    }
    let total: Real = draw(&stick_breaking(2), 1).weights().iter().take(200).sum();
    assert!((total - 1.0).abs() < 1e-12);
}

#[test]
fn random_measures_have_their_base_and_their_ties() {
    #[model(prob)]
    fn pair(process: impl Prob<Output: Prob<Output = Real>>) -> [f64; 2] {
        let measure = sample!(process);
        [sample!(measure).value(), sample!(measure).value()]
    }
    let moments = |[x, y]: [f64; 2]| [x, x * x, x * y, (x == y).into()];
    let base = normal(0, 2);
    assert_means(
        &pair(dirichlet_process(3, base)),
        4000,
        moments,
        [0.0, 4.0, 1.0, 0.25],
    );
    assert_means(
        &pair(pitman_yor_process(1, 0.6, base)),
        4000,
        moments,
        [0.0, 4.0, 0.8, 0.2],
    );
    // In a hierarchy, two draws tie at the lower level, or else at the upper.
    let hierarchy = prob! { sample!(dirichlet_process(1, sample!(dirichlet_process(3, base)))) };
    assert_means(&pair(hierarchy), 4000, moments, [0.0, 4.0, 2.5, 0.625]);
}

#[test]
fn customers_may_be_seated_in_any_order() {
    for (concentration, discount) in PARAMETERS {
        let customers = prob! {
            let measure = sample!(pitman_yor_process(concentration, discount, normal(0, 1)));
            sample!(iid(measure.labelled()))
        };
        assert_order_does_not_matter(&customers, Stream::get);
    }
}

#[test]
fn a_huge_concentration_costs_little() {
    let tables = prob! {
        let restaurant = sample!(chinese_restaurant(1e12));
        (0..50).map(|_| sample!(restaurant)).collect::<HashSet<_>>()
    };
    assert_eq!(draw(&tables, 1).len(), 50);
}

#[test]
fn the_buffet_serves_poisson_numbers_of_dishes() {
    let plates = prob! {
        let buffet = sample!(indian_buffet(1.7));
        (0..60).map(|customer| buffet.dishes(customer)).collect::<Vec<_>>()
    };
    let statistics = |plates: Vec<Vec<Label>>| {
        let (first, last) = (plates[0].len() as f64, plates[59].len() as f64);
        let shared = plates[3]
            .iter()
            .filter(|dish| plates[50].contains(dish))
            .count();
        let all = plates.concat();
        let once = all
            .iter()
            .filter(|&a| all.iter().filter(|&b| a == b).count() == 1)
            .count();
        let distinct = all.iter().collect::<HashSet<_>>().len();
        [
            first,
            last,
            (last - 1.7).powi(2),
            shared as f64,
            distinct as f64,
            once as f64,
        ]
    };
    let harmonic: f64 = (1..=60).map(|n| 1.0 / f64::from(n)).sum();
    assert_means(
        &plates,
        3000,
        statistics,
        [1.7, 1.7, 1.7, 0.85, 1.7 * harmonic, 1.7],
    );
    assert_order_does_not_matter(&indian_buffet(8), |buffet, i| buffet.dishes(i));
}

#[test]
fn a_mondrian_separates_points_by_their_distance() {
    let process = mondrian(1.5, [0.0..1.0, -1.0..1.0]);
    let statistics = |blocks: lazyppl::processes::Mondrian<2>| {
        let together = |a: [f64; 2], b: [f64; 2]| f64::from(blocks.block(a) == blocks.block(b));
        // A slice of a Mondrian is a Poisson process.
        let slice: HashSet<_> = (0..=100)
            .map(|i| blocks.block([0.3, f64::from(i) / 50.0 - 1.0]))
            .collect();
        [
            together([0.1, 0.0], [0.3, 0.0]),
            together([0.5, -0.9], [0.9, -0.4]),
            slice.len() as f64,
        ]
    };
    let expected = [
        (-0.3_f64).exp(),
        (-1.35_f64).exp(),
        1.0 - 100.0 * (-0.03_f64).exp_m1(),
    ];
    assert_means(&process, 4000, statistics, expected);
    let fine = mondrian(1e6, [0.0..40.0, 0.0..7.0]);
    assert_order_does_not_matter(&fine, |blocks, i| blocks.block([i, i % 7]));
}
