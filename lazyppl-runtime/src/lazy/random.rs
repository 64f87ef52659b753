//! Distributions over streams.

use super::Stream;
use crate::Prob;
use crate::model::body::from_seeds;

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
pub fn iid<P>(element: P) -> impl Prob<Output = Stream<P::Output>>
where
    P: Prob<Output: Clone> + 'static,
{
    from_seeds(move |seeds| {
        let (element, kept) = (element.clone(), seeds.keep());
        Stream::indexed(move |index| element.run(kept.seeds().element(index as u64)))
    })
}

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
