//! The Poisson process and `splice`.

use lazyppl::prelude::*;

use crate::support::assert_mean;
use crate::support::prior::{draw, failure};

fn draws<M: Meas>(model: &M) -> Vec<M::Output> {
    (0..20_000).map(|key| draw(model, key)).collect()
}

#[track_caller]
fn assert_chance(events: impl Iterator<Item = bool>, chance: f64) {
    assert_mean(events.map(u8::from), chance);
}

#[test]
fn counts_are_poisson_and_gaps_exponential() {
    let all = draws(&poisson_process(3, 2));
    let mut mass = (-2.6_f64).exp();
    for count in 0..7 {
        assert_chance(
            all.iter()
                .map(|points| points.count_below(4.7) - points.count_below(3.4) == count),
            mass,
        );
        mass *= 2.6 / (count + 1) as f64;
    }
    assert_chance(
        all.iter().map(|points| points.get(0) > 3.25),
        (-0.5_f64).exp(),
    );
    assert_chance(
        all.iter().map(|points| points.get(6) - points.get(5) > 0.5),
        (-1.0_f64).exp(),
    );
}

#[test]
fn marks_are_independent_of_each_other() {
    let all = draws(&poisson_process(0, 1).marked(bernoulli(0.3)));
    assert_chance(
        all.iter().map(|marked| marked.get(0).1 && marked.get(1).1),
        0.09,
    );
}

#[model(prob)]
fn arrivals(from: Real) -> Stream<Real> {
    let next = from + sample!(exponential(2));
    Stream::cons(next, lazy!(arrivals(next)))
}

#[test]
fn a_piece_lasts_until_the_next_point_of_either_kind_of_process() {
    let piece = normal(0, 1);
    for all in [
        draws(&splice(poisson_process(0, 2), piece)),
        draws(&splice(arrivals(0.into()), piece)),
    ] {
        assert_chance(all.iter().map(|f| f.at(0.5) == f.at(1.1)), (-1.2_f64).exp());
        for f in &all[..100] {
            let point = f.changepoint(2).value();
            assert_eq!((f.segment(point), f.segment(point.next_up())), (2, 3));
            assert!(f.at(point) == f.at(point.next_down()) && f.at(point) != f.at(point.next_up()));
        }
    }
}

#[test]
fn the_order_of_reading_does_not_matter() {
    let model = splice(poisson_process(0, 1), normal(0, 1));
    let xs = [0.2, 30.0, -1.0, 7.5, 7.6, 2.0];
    for (forwards, backwards) in draws(&model).iter().zip(draws(&model)).take(200) {
        let mut reversed: Vec<Real> = xs.iter().rev().map(|x| backwards.at(x)).collect();
        reversed.reverse();
        assert_eq!(xs.map(|x| forwards.at(x)).as_slice(), reversed);
    }
}

#[test]
fn a_bad_rate_or_an_endless_read_is_an_error() {
    let sampler = Sampler::new().chains(1).site_limit(10_000);
    let error = |rate: f64, x: f64| {
        let model = lazyppl::model! { sample!(poisson_process(0, rate)).count_below(x) };
        sampler.run(&model).unwrap_err().to_string()
    };
    assert!(error(-1.0, 1.0).contains("the rate must be positive"));
    assert!(error(1.0, f64::INFINITY).contains("more than 10000 sites"));
}

#[test]
fn gaps_in_place_of_changepoints_are_refused() {
    let message = failure(&prob! { sample!(splice(iid(exponential(1)), normal(0, 1))).at(5) });
    assert!(
        message.contains("each changepoint must be at least the one before it"),
        "{message}"
    );
}
