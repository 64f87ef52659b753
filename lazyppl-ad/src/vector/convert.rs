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
from_number!(Real, f64, i32);

macro_rules! from_collections {
    ([$($generics:tt)*] $collection:ty, $source:path, $holding:ident) => {
        impl<'a, $($generics)*> From<$collection> for Vector<'a> {
            #[inline]
            fn from(elements: $collection) -> Self {
                Self::of($source(Cow::$holding(elements)))
            }
        }
    };
    ($element:ty, $source:path) => {
        from_collections!([] &'a [$element], $source, Borrowed);
        from_collections!([] &'a Vec<$element>, $source, Borrowed);
        from_collections!([const N: usize] &'a [$element; N], $source, Borrowed);
        from_collections!([] Vec<$element>, $source, Owned);

        impl<const N: usize> From<[$element; N]> for Vector<'_> {
            #[inline]
            fn from(elements: [$element; N]) -> Self {
                elements.to_vec().into()
            }
        }

        impl<'a> From<&&'a [$element]> for Vector<'a> {
            #[inline]
            fn from(elements: &&'a [$element]) -> Self {
                (*elements).into()
            }
        }

        impl FromIterator<$element> for Vector<'_> {
            fn from_iter<I: IntoIterator<Item = $element>>(elements: I) -> Self {
                Vec::from_iter(elements).into()
            }
        }
    };
}
from_collections!(f64, Source::Data);
from_collections!(Real, Source::Reals);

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
