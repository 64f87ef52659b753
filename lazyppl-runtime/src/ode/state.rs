//! The state of a differential equation.

use lazyppl_ad::__private::Partials;
use lazyppl_ad::Real;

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
