//! Arithmetic between a borrowed collection and a float or another collection, as in `&v / 2.0`.
//!
//! No library may implement those operators, so the model macros turn them into method calls. The
//! inherent methods make a vector; for all other types the trait's methods apply the operator.

use std::ops::{Add, Div, Mul, Sub};

use super::{Element, Vector};

/// The two sides of an operator, and whether the left is the one that may be a collection.
#[derive(Debug)]
pub struct Operands<L, R, const LEFT: bool>(pub L, pub R);

pub trait Collection {}

impl<T: Element> Collection for &[T] {}
impl<T: Element> Collection for &&[T] {}
impl<T: Element> Collection for &Vec<T> {}
impl<T: Element, const N: usize> Collection for &[T; N] {}

macro_rules! methods {
    ($($name:ident: $operator:ident::$method:ident by $of_vectors:ident),*) => {
        /// The operators themselves.
        pub trait PlainArithmetic<L, R>: Sized {
            /// The two sides.
            fn __sides(self) -> (L, R);

            $(
                /// The operator of this name.
                #[track_caller]
                #[inline(always)]
                fn $name(self) -> L::Output
                where
                    L: $operator<R>,
                {
                    let (left, right) = self.__sides();
                    left.$method(right)
                }
            )*
        }

        methods!(for true, L: $($name by $of_vectors),*);
        methods!(for false, R: $($name by $of_vectors),*);
    };
    (for $left:literal, $collection:ident: $($name:ident by $of_vectors:ident),*) => {
        impl<'a, L: Into<Vector<'a>>, R: Into<Vector<'a>>> Operands<L, R, $left>
        where
            $collection: Collection,
        {
            $(
                /// The operator of this name, element by element.
                #[track_caller]
                #[inline]
                pub fn $name(self) -> Vector<'a> {
                    self.0.into().$of_vectors(self.1.into())
                }
            )*
        }
    };
}
methods!(
    __add: Add::add by add,
    __sub: Sub::sub by sub,
    __mul: Mul::mul by times,
    __div: Div::div by over
);

impl<L, R, const LEFT: bool> PlainArithmetic<L, R> for Operands<L, R, LEFT> {
    #[inline(always)]
    fn __sides(self) -> (L, R) {
        (self.0, self.1)
    }
}
