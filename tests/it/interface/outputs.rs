//! What each process draws. Rustdoc omits these types, so the listing of the interface lacks them.

use lazyppl::prelude::*;
use lazyppl::processes::{Buffet, Mondrian, RandomMeasure, WienerPath};

fn draws<T>(_: impl Prob<Output = T>) {}

fn draws_a_function(_: impl Prob<Output: Fn(u8) -> Real + Clone>) {}

const _: fn() = || {
    draws::<Buffet>(indian_buffet(1));
    draws::<Mondrian<2>>(mondrian(1, [0.0..1.0, 0.0..1.0]));
    draws::<RandomMeasure<Real>>(dirichlet_process(1, normal(0, 1)));
    draws::<RandomMeasure<Real>>(pitman_yor_process(1, 0.5, normal(0, 1)));
    draws::<Stream<bool>>(unfold(0, |n| {
        bernoulli(0.5).map(move |heads| (heads, n + 1))
    }));
    draws::<WienerPath>(wiener(0.1));
    draws_a_function(memoize(|_: u8| normal(0, 1)));
};
