//! The arithmetic that builds vector expressions.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::length::paired_length;
use super::{Element, Matrix, Source, Vector, common_length};
use crate::Real;

impl<'a, R: Into<Vector<'a>>> Add<R> for Vector<'a> {
    type Output = Self;

    #[track_caller]
    #[inline]
    fn add(mut self, other: R) -> Self {
        let other = other.into();
        paired_length(&self, &other);
        self.offset += other.offset;
        let terms = other.first_terms.into_iter().flatten();
        terms
            .chain(other.later_terms)
            .for_each(|term| self.push(term));
        self
    }
}

impl<'a, R: Into<Vector<'a>>> Sub<R> for Vector<'a> {
    type Output = Self;

    #[track_caller]
    #[inline]
    fn sub(self, other: R) -> Self {
        self + -other.into()
    }
}

impl Vector<'_> {
    #[inline]
    fn scaled(mut self, factor: Real) -> Self {
        // Most offsets are absent, and must stay so under an infinite factor.
        if self.offset != 0.0 || !self.offset.is_constant() || self.length().is_none() {
            self.offset *= factor;
        }
        for term in self
            .first_terms
            .iter_mut()
            .flatten()
            .chain(&mut self.later_terms)
        {
            term.factor *= factor;
        }
        self
    }
}

impl Neg for Vector<'_> {
    type Output = Self;

    #[inline]
    fn neg(self) -> Self {
        self.scaled(Real::constant(-1.0))
    }
}

impl<R: Into<Real>> Mul<R> for Vector<'_> {
    type Output = Self;

    #[inline]
    fn mul(self, factor: R) -> Self {
        self.scaled(factor.into())
    }
}

impl<R: Into<Real>> Div<R> for Vector<'_> {
    type Output = Self;

    #[inline]
    fn div(self, divisor: R) -> Self {
        self.scaled(divisor.into().recip())
    }
}

/// Implements operators by making a vector of each side.
macro_rules! through_vectors {
    (all $($sides:tt)*) => {
        through_vectors!(Add::add by add, $($sides)*);
        through_vectors!(Sub::sub by sub, $($sides)*);
        through_vectors!(products $($sides)*);
    };
    (products $($sides:tt)*) => {
        through_vectors!(Mul::mul by times, $($sides)*);
        through_vectors!(Div::div by over, $($sides)*);
    };
    ($operator:ident::$method:ident by $of_vectors:ident, [$($generics:tt)*] $left:ty, $right:ty) => {
        impl<'a, $($generics)*> $operator<$right> for $left {
            type Output = Vector<'a>;

            #[track_caller]
            #[inline]
            fn $method(self, other: $right) -> Vector<'a> {
                Vector::from(self).$of_vectors(Vector::from(other))
            }
        }
    };
}

// Rust lets no library put a plain float, or another collection, beside a collection. In a model
// the macro does that, through `Operands`.
macro_rules! collections {
    ($([$($generics:tt)*] $collection:ty),*) => {$(
        through_vectors!(all [T: Element, $($generics)*] Real, $collection);
        through_vectors!(all [T: Element, $($generics)*] $collection, Real);
        through_vectors!(all [T: Element, $($generics)*] $collection, Vector<'a>);
        through_vectors!(products [T: Element, $($generics)*] Vector<'a>, $collection);
    )*};
}
collections!([] &'a [T], [] &'a Vec<T>, [const N: usize] &'a [T; N]);
through_vectors!(all [] Real, Vector<'a>);
through_vectors!(all [] f64, Vector<'a>);
through_vectors!(all [] Real, &'a Vector<'_>);
through_vectors!(all [] f64, &'a Vector<'_>);
through_vectors!(products [] Vector<'a>, Vector<'a>);
through_vectors!(products [] Vector<'a>, &'a Vector<'_>);

macro_rules! by_reference {
    ($($operator:ident::$method:ident),*) => {$(
        impl<'a, R> $operator<R> for &'a Vector<'_>
        where
            Vector<'a>: $operator<R, Output = Vector<'a>>,
        {
            type Output = Vector<'a>;

            #[track_caller]
            #[inline]
            fn $method(self, other: R) -> Vector<'a> {
                Vector::from(self).$method(other)
            }
        }
    )*};
}
by_reference!(Add::add, Sub::sub, Mul::mul, Div::div);

impl<'a> Neg for &'a Vector<'_> {
    type Output = Vector<'a>;

    #[inline]
    fn neg(self) -> Vector<'a> {
        -Vector::from(self)
    }
}

/// The product with a slice, array or `Vec` of coefficients, one for each column.
impl<'a, C: AsRef<[Real]> + ?Sized> Mul<&'a C> for &'a Matrix {
    type Output = Vector<'a>;

    #[track_caller]
    #[inline]
    fn mul(self, coefficients: &'a C) -> Vector<'a> {
        let coefficients = coefficients.as_ref();
        let _ = common_length([
            ("matrix columns", Some(self.columns())),
            ("coefficients", Some(coefficients.len())),
        ]);
        Vector::of(Source::Product(self, coefficients))
    }
}
