//! The numbers and collections that stand for a vector.

use std::borrow::Cow;

use super::{Source, Vector};
use crate::Real;

macro_rules! from_number {
    ($($number:ty),*) => {$(
        impl From<$number> for Vector<'_> {
            #[inline]
            fn from(number: $number) -> Self {
                Self::repeat(number.into())
            }
        }

        impl From<&$number> for Vector<'_> {
            #[inline]
            fn from(number: &$number) -> Self {
                Self::repeat(number.into())
            }
        }
    )*};
}
from_number!(Real, f64, i32, u32, i64, u64, usize);

/// What a collection may hold to stand for a [`Vector`]: [`Real`], `f64`, integers or `bool`.
/// This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "a collection of `{Self}` is not a vector",
    note = "its elements must be `Real`, `f64`, integers or `bool`"
)]
pub trait Element: Sealed {}

impl<T: Sealed> Element for T {}

pub trait Sealed: Copy + 'static {
    fn vector(elements: Cow<'_, [Self]>) -> Vector<'_>;
}

macro_rules! elements {
    (|$elements:ident| $source:expr, $($element:ty),*) => {$(
        impl Sealed for $element {
            #[inline]
            fn vector($elements: Cow<'_, [Self]>) -> Vector<'_> {
                Vector::of($source)
            }
        }
    )*};
}
elements!(|reals| Source::Reals(reals), Real);
elements!(|floats| Source::Data(floats), f64);
elements!(
    |flags| Source::Data(flags.iter().map(|&flag| flag.into()).collect()),
    bool
);
elements!(
    |integers| Source::Data(integers.iter().map(|&integer| integer as f64).collect()),
    i8,
    u8,
    i16,
    u16,
    i32,
    u32,
    i64,
    u64,
    isize,
    usize
);

macro_rules! from_collections {
    ($([$($generics:tt)*] |$elements:ident: $collection:ty| $held:expr;)*) => {$(
        impl<'a, T: Element, $($generics)*> From<$collection> for Vector<'a> {
            #[inline]
            fn from($elements: $collection) -> Self {
                T::vector($held)
            }
        }
    )*};
}
from_collections! {
    [] |elements: &'a [T]| Cow::Borrowed(elements);
    [] |elements: &&'a [T]| Cow::Borrowed(elements);
    [] |elements: &'a Vec<T>| Cow::Borrowed(elements);
    [const N: usize] |elements: &'a [T; N]| Cow::Borrowed(elements);
    [] |elements: Vec<T>| Cow::Owned(elements);
    [const N: usize] |elements: [T; N]| Cow::Owned(elements.to_vec());
}

impl<T: Element> FromIterator<T> for Vector<'_> {
    fn from_iter<I: IntoIterator<Item = T>>(elements: I) -> Self {
        Vec::from_iter(elements).into()
    }
}

impl<'a> From<&'a Vector<'_>> for Vector<'a> {
    #[inline]
    fn from(vector: &'a Vector<'_>) -> Self {
        let mut borrowed = Self::repeat(vector.offset);
        vector
            .terms()
            .for_each(|term| borrowed.push(term.borrowed()));
        borrowed
    }
}
