//! Impls that never apply, so that the compiler says what to write for a common mistake.
//!
//! Each is bounded by a trait that nothing implements, and whose message is then the error.

use std::iter::{Map, Sum};
use std::ops::{AddAssign, DivAssign, MulAssign, SubAssign};

use crate::{Nagata, Vector};

#[diagnostic::on_unimplemented(
    message = "a plain float cannot hold a `Real`",
    label = "this would lose the derivative",
    note = "make the total a `Real`: write `let mut total = Real::from(0.0)`, or `.sum::<Real>()`",
    note = "if no derivative is needed, take the number's `.value()`"
)]
pub trait FitsInAFloat {}

#[diagnostic::on_unimplemented(
    message = "one number is needed here, not a vector",
    label = "a slice, a `Vec` or a `Vector`",
    note = "for a distribution with parameters for each element, add `_each` to its name, as in `normal_each(means, sd)`"
)]
pub trait IsOneNumber {}

#[diagnostic::on_unimplemented(
    message = "a vector is needed here, not an iterator",
    label = "an iterator",
    note = "pass the slice itself, or write `Vector::from_iter(..)`"
)]
pub trait IsAVector {}

macro_rules! assignments {
    ($($operator:ident::$method:ident),*) => {$(
        #[doc(hidden)]
        impl<T> $operator<Nagata<T>> for f64 where Nagata<T>: FitsInAFloat {
            fn $method(&mut self, _: Nagata<T>) {
                unreachable!()
            }
        }
    )*};
}
assignments!(
    AddAssign::add_assign,
    SubAssign::sub_assign,
    MulAssign::mul_assign,
    DivAssign::div_assign
);

macro_rules! sums {
    ($($term:ty),*) => {$(
        #[doc(hidden)]
        #[allow(clippy::extra_unused_lifetimes, reason = "one of the terms is borrowed")]
        impl<'a, T> Sum<$term> for f64 where Nagata<T>: FitsInAFloat {
            fn sum<I: Iterator<Item = $term>>(_: I) -> Self {
                unreachable!()
            }
        }
    )*};
}
sums!(Nagata<T>, &'a Nagata<T>);

macro_rules! conversions {
    ($([$($generics:tt)*] $from:ty => $to:ty;)*) => {$(
        #[doc(hidden)]
        impl<$($generics)*> From<$from> for $to {
            fn from(_: $from) -> Self {
                unreachable!()
            }
        }
    )*};
}
conversions! {
    [T: IsOneNumber] Vector<'_> => Nagata<T>;
    [T: IsOneNumber] &Vector<'_> => Nagata<T>;
    [T: IsOneNumber, E] Vec<E> => Nagata<T>;
    [T: IsOneNumber, E] &Vec<E> => Nagata<T>;
    [T: IsOneNumber, E] &[E] => Nagata<T>;
    [E: IsAVector] std::slice::Iter<'_, E> => Vector<'_>;
    [I: IsAVector, F] Map<I, F> => Vector<'_>;
}
