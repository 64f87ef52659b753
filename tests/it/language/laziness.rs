//! `Lazy` and `Stream`: read once, in any order, and never overflowing the stack.

use std::cell::Cell;
use std::rc::Rc;

use lazyppl::prelude::*;

use super::{all_differ, seed};
use crate::support::prior::{assert_means, draw, failure};

#[model(prob)]
fn walk(from: f64) -> Stream<f64> {
    let next = from + sample!(seed());
    Stream::cons(next, lazy!(walk(next)))
}

fn counted(calls: &Rc<Cell<u32>>) -> impl Prob<Output = f64> + use<> {
    let calls = Rc::clone(calls);
    prob! {
        calls.set(calls.get() + 1);
        sample!(seed())
    }
}

#[test]
fn values_are_drawn_when_first_read_and_once() {
    let calls = Rc::new(Cell::new(0));
    let element = counted(&calls);
    let model = prob! { (lazy!(element.clone()), sample!(iid(element.clone()))) };
    let (one, many) = draw(&model, 1);
    let doubled = many.map(|x| 2.0 * x);
    assert_eq!(format!("{one:?} {many:?}"), "Lazy(..) Stream(..)");
    assert_eq!(calls.get(), 0);
    assert_eq!(one.get(), *one.clone());
    for index in [0, 20, 500, usize::MAX] {
        assert_eq!(doubled.get(index), 2.0 * many.get(index));
    }
    assert_eq!(calls.get(), 5);
}

#[test]
fn streams_do_not_depend_on_the_order_of_reading() {
    fn check(model: impl Prob<Output = Stream<f64>>) {
        let forwards: Vec<f64> = draw(&model, 1).iter().take(300).collect();
        assert!(all_differ(&forwards));
        let stream = draw(&model, 1);
        for index in (0..600).map(|i| (299 + i * 77) % 300) {
            assert_eq!(stream.get(index), forwards[index]);
            assert_eq!(
                stream.skip(index / 2).get(index - index / 2),
                forwards[index]
            );
        }
        let stepped: Vec<f64> = stream.iter().skip(1).step_by(7).take(3).collect();
        assert_eq!(stepped, [forwards[1], forwards[8], forwards[15]]);
    }
    check(iid(seed()));
    check(walk(0.0));
    check(unfold(0.0, |x| prob! { (x, x + sample!(seed())) }));
    check(prob! { sample!(walk(0.0)).zip(&sample!(iid(seed()))).map(|(x, y)| x * y) });
    check(prob! { Stream::cons(1.0, sample!(iid(seed())).scan(0.0, |sum, x| sum + x)) });
}

#[test]
fn random_walks_have_the_right_covariance() {
    let moments = |x: Stream<f64>| [x.get(4), x.get(4).powi(2), x.get(1) * x.get(4)];
    let chain = unfold(
        0.0,
        |x| prob! { let next = x + sample!(seed()); (next, next) },
    );
    let summed = prob! { sample!(iid(seed())).scan(0.0, |sum, x| sum + x) };
    assert_means(&walk(0.0), 3000, moments, [0.0, 5.0, 2.0]);
    assert_means(&chain, 3000, moments, [0.0, 5.0, 2.0]);
    assert_means(&summed, 3000, moments, [0.0, 5.0, 2.0]);
}

#[test]
fn an_iterator_reads_no_further_than_it_yields() {
    let stream = Stream::cons(1, Lazy::new(|| panic!("read too far")));
    assert_eq!(stream.iter().take(1).sum::<i32>(), 1);
}

#[test]
fn a_stream_a_million_long_is_read_and_dropped() {
    let marker = Rc::new(());
    fn repeat(marker: Rc<()>) -> Stream<Rc<()>> {
        Stream::cons(Rc::clone(&marker), Lazy::new(|| repeat(marker)))
    }
    let stream = repeat(Rc::clone(&marker));
    drop(stream.get(1_000_000));
    assert!(Rc::strong_count(&marker) > 1_000_000);
    drop(stream);
    assert_eq!(Rc::strong_count(&marker), 1);
    assert!(draw(&walk(0.0), 1).get(100_000).is_finite());
}

#[test]
fn deep_chains_are_read_and_dropped() {
    let depth = 100_000;
    let chain = || (0..depth).fold(Lazy::from(0), |last, _| last.map(|n| n + 1));
    assert_eq!(chain().get(), depth);
    drop(chain());
    let mapped = (0..depth).fold(Stream::from_fn(|i| i), |last, _| last.map(|n| n + 1));
    assert_eq!(mapped.get(2), depth + 2);

    struct Tree([Lazy<Tree>; 2]);
    #[model(prob)]
    fn tree() -> Tree {
        Tree([lazy!(tree()), lazy!(tree())])
    }
    let root = draw(&tree(), 1);
    let leaf = (0..depth).fold(&root, |node, level| &node.0[level % 2]);
    assert!(!std::ptr::eq(leaf, &root));
}

#[test]
fn an_endless_loop_stops_at_the_site_limit() {
    let endless = prob! { sample!(iid(normal(0, 1))).iter().map(|_| ()).collect::<Vec<_>>() };
    let message = failure(&endless);
    assert!(
        message.contains("laziness.rs") && message.contains("sites"),
        "{message}"
    );
}
