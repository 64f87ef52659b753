//! Arithmetic and comparisons, between numbers, plain floats and references to either.

use std::cmp::Ordering;
use std::iter::{Product, Sum};
use std::ops::{
    Add, AddAssign, Div, DivAssign, Mul, MulAssign, Neg, Rem, RemAssign, Sub, SubAssign,
};

use super::{Nagata, Partials, Scalar};
use crate::decisions::{compared, rounded};

impl<T: Scalar> Neg for Nagata<T> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self {
            value: -self.value,
            scale: -self.scale,
            handle: self.handle,
        }
    }
}

impl<T: Scalar> Neg for &Nagata<T> {
    type Output = Nagata<T>;

    #[inline(always)]
    fn neg(self) -> Nagata<T> {
        -*self
    }
}

/// Implements an operator by value, and for a reference on either side or both.
macro_rules! with_references {
    ([$($generics:tt)*] $operator:ident::$method:ident,
     |$a:ident: $left:ty, $b:ident: $right:ty| -> $output:ty $body:block) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = $output;

            #[inline(always)]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $body
            }
        }
        with_references!([$($generics)*] $operator::$method, $left, $right, $output, &$left, $right);
        with_references!([$($generics)*] $operator::$method, $left, $right, $output, $left, &$right);
        with_references!([$($generics)*] $operator::$method, $left, $right, $output, &$left, &$right);
    };
    ([$($generics:tt)*] $operator:ident::$method:ident,
     $left:ty, $right:ty, $output:ty, $given_left:ty, $given_right:ty) => {
        impl<$($generics)*> $operator<$given_right> for $given_left {
            type Output = $output;

            #[inline(always)]
            fn $method(self, other: $given_right) -> $output {
                let (left, right): (&$left, &$right) = (&self, &other);
                $operator::$method(*left, *right)
            }
        }
    };
}

/// Implements an operator and its assigning form from three rules, for a plain float on neither
/// side, on the right and on the left.
macro_rules! operator {
    ($operator:ident::$method:ident, $assign:ident::$assign_method:ident,
     |$a:ident, $b:ident| $neither:block $right:block $left:block) => {
        with_references!([T: Scalar] $operator::$method,
            |$a: Nagata<T>, $b: Nagata<T>| -> Nagata<T> $neither);
        with_references!([T: Scalar] $operator::$method, |$a: Nagata<T>, $b: T| -> Nagata<T> $right);
        with_references!([] $operator::$method, |$a: f64, $b: Nagata<f64>| -> Nagata<f64> $left);
        with_references!([] $operator::$method, |$a: f32, $b: Nagata<f32>| -> Nagata<f32> $left);
        assigning!($assign::$assign_method, $method, Nagata<T>);
        assigning!($assign::$assign_method, $method, &Nagata<T>);
        assigning!($assign::$assign_method, $method, T);
        assigning!($assign::$assign_method, $method, &T);
    };
}

macro_rules! assigning {
    ($assign:ident::$assign_method:ident, $method:ident, $right:ty) => {
        impl<T: Scalar> $assign<$right> for Nagata<T> {
            #[inline(always)]
            fn $assign_method(&mut self, other: $right) {
                *self = (*self).$method(other);
            }
        }
    };
}

operator!(Add::add, AddAssign::add_assign, |a, b|
    { a.merge(b, a.value + b.value) }
    { a.shifted_to(a.value + b) }
    { b.shifted_to(a + b.value) }
);
operator!(Sub::sub, SubAssign::sub_assign, |a, b|
    { a.merge(-b, a.value - b.value) }
    { a.shifted_to(a.value - b) }
    { (-b).shifted_to(a - b.value) }
);
operator!(Mul::mul, MulAssign::mul_assign, |a, b|
    { a.chain_both(b, a.value * b.value, || (b.value, a.value)) }
    { a.chain(a.value * b, b) }
    { b.chain(a * b.value, a) }
);
operator!(Div::div, DivAssign::div_assign, |a, b|
    {
        let quotient = a.value / b.value;
        a.chain_both(b, quotient, || (b.value.recip(), -quotient / b.value))
    }
    { a.chain_with(a.value / b, || b.recip()) }
    {
        let quotient = a / b.value;
        b.chain_with(quotient, || -quotient / b.value)
    }
);
operator!(Rem::rem, RemAssign::rem_assign, |a, b|
    {
        tell_quotient(a, b);
        let rest = a.value % b.value;
        a.chain_both(b, rest, || (T::ONE, -whole_quotient(a.value, b.value, rest)))
    }
    {
        tell_quotient(a, Nagata::constant(b));
        a.shifted_to(a.value % b)
    }
    { Nagata::constant(a) % b }
);

/// A remainder jumps where the quotient is whole.
#[inline(always)]
fn tell_quotient<T: Scalar>(dividend: Nagata<T>, divisor: Nagata<T>) {
    rounded(|| dividend / divisor, T::floor);
}

/// How many times the divisor was taken away to leave `rest`.
#[inline]
fn whole_quotient<T: Scalar>(dividend: T, divisor: T, rest: T) -> T {
    ((dividend - rest) / divisor).round()
}

macro_rules! compare {
    ([$($generics:tt)*] |$a:ident: $left:ty, $b:ident: $right:ty| $x:expr, $y:expr) => {
        impl<$($generics)*> PartialEq<$right> for $left {
            #[inline(always)]
            fn eq(&self, $b: &$right) -> bool {
                let $a = self;
                $x.value == $y.value
            }
        }

        impl<$($generics)*> PartialOrd<$right> for $left {
            #[inline(always)]
            fn partial_cmp(&self, $b: &$right) -> Option<Ordering> {
                let $a = self;
                compared($x.value < $y.value, $x, $y);
                $x.value.partial_cmp(&$y.value)
            }

            compare!(lt <, |$a, $b: $right| $x, $y);
            compare!(le <=, |$a, $b: $right| $x, $y);
            compare!(gt >, |$a, $b: $right| $x, $y);
            compare!(ge >=, |$a, $b: $right| $x, $y);
        }
    };
    ($method:ident $operator:tt, |$a:ident, $b:ident: $right:ty| $x:expr, $y:expr) => {
        #[inline(always)]
        fn $method(&self, $b: &$right) -> bool {
            let $a = self;
            compared($x.value $operator $y.value, $x, $y)
        }
    };
}
compare!([T: Scalar] |a: Nagata<T>, b: Nagata<T>| *a, *b);
compare!([T: Scalar] |a: Nagata<T>, b: T| *a, Nagata::constant(*b));
compare!([] |a: f64, b: Nagata<f64>| Nagata::constant(*a), *b);
compare!([] |a: f32, b: Nagata<f32>| Nagata::constant(*a), *b);

/// A sum is recorded as one operation.
impl<T: Scalar> Sum for Nagata<T> {
    #[inline]
    fn sum<I: Iterator<Item = Self>>(terms: I) -> Self {
        let mut partials = Partials::new();
        let mut total = T::ZERO;
        for term in terms {
            total = total + term.value;
            partials.add(term, T::ONE);
        }
        partials.finish(total)
    }
}

impl<'a, T: Scalar> Sum<&'a Self> for Nagata<T> {
    #[inline]
    fn sum<I: Iterator<Item = &'a Self>>(terms: I) -> Self {
        terms.copied().sum()
    }
}

impl Sum<f64> for Nagata<f64> {
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        Self::constant(terms.sum())
    }
}

impl<'a> Sum<&'a f64> for Nagata<f64> {
    fn sum<I: Iterator<Item = &'a f64>>(terms: I) -> Self {
        Self::constant(terms.sum())
    }
}

impl<T: Scalar> Product for Nagata<T> {
    #[inline]
    fn product<I: Iterator<Item = Self>>(factors: I) -> Self {
        factors.fold(Self::constant(T::ONE), Mul::mul)
    }
}

impl<'a, T: Scalar> Product<&'a Self> for Nagata<T> {
    #[inline]
    fn product<I: Iterator<Item = &'a Self>>(factors: I) -> Self {
        factors.copied().product()
    }
}
