//! The arithmetic that builds vector expressions.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::length::paired_length;
use super::{Matrix, Source, Vector, common_length};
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

macro_rules! number_on_the_left {
    ($($number:ty),*) => {$(
        impl<'a> Add<Vector<'a>> for $number {
            type Output = Vector<'a>;

            #[inline]
            fn add(self, mut vector: Vector<'a>) -> Vector<'a> {
                vector.offset += self;
                vector
            }
        }

        impl<'a> Sub<Vector<'a>> for $number {
            type Output = Vector<'a>;

            #[inline]
            fn sub(self, vector: Vector<'a>) -> Vector<'a> {
                self + -vector
            }
        }

        impl<'a> Mul<Vector<'a>> for $number {
            type Output = Vector<'a>;

            #[inline]
            fn mul(self, vector: Vector<'a>) -> Vector<'a> {
                vector * self
            }
        }
    )*};
}
number_on_the_left!(Real, f64);

macro_rules! scale_collection {
    ($([$($generics:tt)*] $collection:ty),*) => {$(
        impl<'a, $($generics)*> Mul<&'a $collection> for Real {
            type Output = Vector<'a>;

            #[inline]
            fn mul(self, elements: &'a $collection) -> Vector<'a> {
                Vector::from(elements) * self
            }
        }
    )*};
}
scale_collection!([] [f64], [] Vec<f64>, [const N: usize] [f64; N]);
scale_collection!([] [Real], [] Vec<Real>, [const N: usize] [Real; N]);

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
