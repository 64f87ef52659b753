//! Distributions over streams.

use super::Stream;
use crate::model::body::from_seeds;
use crate::{Meas, Prob, Seeds};

/// An infinite stream of independent draws from `element`.
///
/// Each element has its own seeds, so reading one takes constant time and draws no other.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn trials_to_first_success(p: f64) -> usize {
///     let trials = sample!(iid(bernoulli(p)));
///     1 + trials.iter().take_while(|heads| !heads).count()
/// }
/// ```
pub fn iid<P: Prob + 'static>(element: P) -> Iid<P> {
    Iid {
        element,
        clone: P::clone,
    }
}

/// See [`iid`].
#[derive(Debug)]
#[must_use = "a distribution does nothing until it is sampled"]
pub struct Iid<P> {
    element: P,
    /// Stands for the bound `P: Prob`, which only `iid` states, so that a scoring model gives one
    /// error there, and no more where the stream is sampled.
    clone: fn(&P) -> P,
}

impl<P> Clone for Iid<P> {
    fn clone(&self) -> Self {
        Self {
            element: (self.clone)(&self.element),
            clone: self.clone,
        }
    }
}

impl<P: Meas<Output: Clone> + 'static> Meas for Iid<P> {
    type Output = Stream<P::Output>;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        let (element, kept) = ((self.clone)(&self.element), seeds.keep());
        Stream::indexed(move |index| element.run(kept.seeds().element(index as u64)))
    }
}

impl<P: Meas<Output: Clone> + 'static> Prob for Iid<P> {}

/// The infinite stream of a Markov chain: from each state, `step` draws an element and the next
/// state.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn autoregression(memory: f64) -> Stream<Real> {
///     sample!(unfold(Real::from(0.0), move |last| prob! {
///         let next = sample!(normal(memory * last, 1));
///         (next, next)
///     }))
/// }
/// ```
pub fn unfold<S, T, P, F>(start: S, step: F) -> impl Prob<Output = Stream<T>>
where
    S: Clone + 'static,
    T: Clone + 'static,
    P: Prob<Output = (T, S)>,
    F: Fn(S) -> P + Clone + 'static,
{
    from_seeds(move |seeds| {
        let (step, kept) = (step.clone(), seeds.keep());
        Stream::unfold((0, start.clone()), move |(index, state)| {
            let (value, next) = step(state).run(kept.seeds().element(index));
            (value, (index + 1, next))
        })
    })
}
