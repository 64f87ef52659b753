//! The state of a differential equation.

use lazyppl_ad::__private::Partials;
use lazyppl_ad::Real;

use super::accuracy::Accuracy;

/// An array or `Vec` of numbers, from which a differential equation starts. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not the state of a differential equation",
    note = "give an array or a `Vec`, such as `[y]` for one equation"
)]
pub trait Start: Sealed {
    /// The same kind of collection, of `Real`s.
    type State: State;

    #[doc(hidden)]
    fn into_state(self) -> Self::State;
}

pub trait Sealed {}

pub trait State: AsRef<[Real]> + AsMut<[Real]> + Clone {}

impl<const N: usize> State for [Real; N] {}
impl State for Vec<Real> {}

impl<T: Into<Real>, const N: usize> Sealed for [T; N] {}
impl<T: Into<Real>, const N: usize> Start for [T; N] {
    type State = [Real; N];

    fn into_state(self) -> [Real; N] {
        self.map(T::into)
    }
}

impl<T: Into<Real>> Sealed for Vec<T> {}
impl<T: Into<Real>> Start for Vec<T> {
    type State = Vec<Real>;

    fn into_state(self) -> Vec<Real> {
        self.into_iter().map(T::into).collect()
    }
}

/// `state` plus `length` times a weighted sum of `slopes`.
#[inline(always)]
pub(super) fn advanced<S: State>(state: &S, length: f64, weights: &[f64], slopes: &[S]) -> S {
    let mut next = state.clone();
    for (k, own) in next.as_mut().iter_mut().enumerate() {
        let (mut change, mut partials) = (0.0, Partials::new());
        partials.add(*own, 1.0);
        for (weight, slope) in weights.iter().zip(slopes) {
            change += weight * slope.as_ref()[k].value();
            partials.add(slope.as_ref()[k], length * weight);
        }
        *own = partials.finish(own.value() + length * change);
    }
    next
}

/// The value of component `k` of a weighted sum of `slopes`.
#[inline(always)]
pub(super) fn blend<S: State>(weights: &[f64], slopes: &[S], k: usize) -> f64 {
    let terms = weights.iter().zip(slopes);
    terms
        .map(|(weight, slope)| weight * slope.as_ref()[k].value())
        .sum()
}

/// A state of the same type as `like`.
#[inline(always)]
pub(super) fn filled<S: State>(like: &S, component: impl Fn(usize) -> Real) -> S {
    let mut state = like.clone();
    (state.as_mut().iter_mut().enumerate()).for_each(|(k, own)| *own = component(k));
    state
}

/// The same values with no derivatives.
#[inline(always)]
pub(super) fn frozen<S: State>(mut state: S) -> S {
    (state.as_mut().iter_mut()).for_each(|own| *own = own.value().into());
    state
}

/// The point so far along the straight line from `state` with `slope`, with no derivatives.
pub(super) fn along<S: State>(state: &S, slope: &S, length: f64) -> S {
    let (from, slope) = (state.as_ref(), slope.as_ref());
    filled(state, |k| {
        (from[k].value() + length * slope[k].value()).into()
    })
}

/// One step of either method.
pub(super) struct Attempt<S> {
    pub(super) next: S,
    /// The slope there.
    pub(super) slope: S,
    pub(super) error: S,
}

impl<S: State> Attempt<S> {
    /// Its error over a `step` from `start`, in units of what is allowed where states have this `slope`.
    pub(super) fn size(&self, accuracy: &Accuracy, step: [f64; 2], [start, slope]: [&S; 2]) -> f64 {
        let ends = [start.as_ref(), self.next.as_ref()];
        accuracy.size(step, ends, slope.as_ref(), |k| {
            self.error.as_ref()[k].value()
        })
    }
}
