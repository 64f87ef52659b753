//! Sums, multiples, products and transposes of matrices.

use std::ops::{Add, Mul, Neg, Sub};

use lazyppl_ad::__private::simd::slices::{add_scaled, dot};
use lazyppl_ad::__private::{Array, Scratch};
use lazyppl_ad::Real;

use super::RealMatrix;
use super::dense::{View, add_product};
use crate::distributions::Numbers;

impl RealMatrix {
    /// The matrix with rows and columns exchanged.
    pub fn transpose(&self) -> Self {
        let (input, [rows, columns]) = (self.array, self.shape);
        let array = Array::derived(&[input], move |adjoint, backward| {
            backward.add(
                input,
                transposed(View::new(&adjoint, [columns, rows], columns)),
            );
        });
        Self::new([columns, rows], transposed(self.view()), array)
    }

    #[track_caller]
    fn plus(&self, sign: f64, other: &Self) -> Self {
        self.expect_fit(self.shape == other.shape, "add", other);
        let (mut values, inputs) = (Scratch::copy_of(&self.values), [self.array, other.array]);
        add_scaled(&mut values, sign, &other.values);
        let array = Array::derived(&inputs, move |adjoint, backward| {
            if let Some(sums) = backward.sums(inputs[1], adjoint.len()) {
                add_scaled(sums, sign, &adjoint);
            }
            backward.add(inputs[0], adjoint);
        });
        Self::new(self.shape, values, array)
    }

    fn scaled(&self, factor: Real) -> Self {
        let (matrix, number) = (self.clone(), Array::pack([factor].into_iter()));
        let array = Array::derived(&[self.array, number], move |adjoint, backward| {
            if let Some(sums) = backward.sums(number, 1) {
                sums[0] += dot(&adjoint, &matrix.values);
            }
            if let Some(sums) = matrix.sums(backward) {
                add_scaled(sums, factor.value(), &adjoint);
            }
        });
        let values = self.values.iter().map(|value| factor.value() * value);
        Self::new(self.shape, values.collect(), array)
    }

    #[track_caller]
    fn times(&self, other: &Self) -> Self {
        self.expect_fit(self.columns() == other.rows(), "multiply", other);
        let (left, right, shape) = (self.clone(), other.clone(), [self.rows(), other.columns()]);
        let mut values = Scratch::zeros(shape[0] * shape[1]);
        add_product(&mut values, shape[0], 1.0, left.view(), right.view());
        let array = Array::derived(&[self.array, other.array], move |adjoint, backward| {
            let adjoint = View::new(&adjoint, shape, shape[0]);
            if let Some(sums) = left.sums(backward) {
                add_product(sums, left.rows(), 1.0, adjoint, right.view().transposed());
            }
            if let Some(sums) = right.sums(backward) {
                add_product(sums, right.rows(), 1.0, left.view().transposed(), adjoint);
            }
        });
        Self::new(shape, values, array)
    }
}

fn transposed(matrix: View<'_>) -> Scratch {
    let [rows, columns] = matrix.shape;
    let row = |row| (0..columns).map(move |column| matrix.at(row, column));
    (0..rows).flat_map(row).collect()
}

/// Implements an operator for a matrix on the left, owned or borrowed.
macro_rules! operator {
    ($([$($generics:tt)*] $operator:ident::$method:ident, |$a:ident, $b:ident: $($right:ty),+| -> $output:ty $body:block)*) => {$(
        operator!(@each [$($generics)*] $operator::$method, $a, $b, $output, $body, $($right),+);
    )*};
    (@each $generics:tt $operator:ident::$method:ident, $a:ident, $b:ident, $output:ty, $body:block, $($right:ty),+) => {$(
        operator!(@one $generics $operator::$method, $a: RealMatrix, $b: $right, $output, $body);
        operator!(@one $generics $operator::$method, $a: &RealMatrix, $b: $right, $output, $body);
    )+};
    (@one [$($generics:tt)*] $operator:ident::$method:ident, $a:ident: $left:ty, $b:ident: $right:ty, $output:ty, $body:block) => {
        impl<$($generics)*> $operator<$right> for $left {
            type Output = $output;

            #[track_caller]
            #[allow(clippy::needless_borrow, reason = "the body serves owned and borrowed sides")]
            fn $method(self, $b: $right) -> $output {
                let $a = self;
                $body
            }
        }
    };
}

operator! {
    [] Add::add, |a, b: RealMatrix, &RealMatrix| -> RealMatrix { a.plus(1.0, &b) }
    [] Sub::sub, |a, b: RealMatrix, &RealMatrix| -> RealMatrix { a.plus(-1.0, &b) }
    [] Mul::mul, |a, b: RealMatrix, &RealMatrix| -> RealMatrix { a.times(&b) }
    [] Mul::mul, |a, factor: Real, f64| -> RealMatrix { a.scaled(Into::into(factor)) }
    [V: Numbers + ?Sized] Mul::mul, |a, vector: &V| -> Vec<Real> {
        a.times(&RealMatrix::from_vector(vector)).entries()
    }
}

macro_rules! number_on_the_left {
    ($($number:ty: $matrix:ty),*) => {$(
        impl Mul<$matrix> for $number {
            type Output = RealMatrix;

            fn mul(self, matrix: $matrix) -> RealMatrix {
                matrix * self
            }
        }
    )*};
}
number_on_the_left!(Real: RealMatrix, Real: &RealMatrix, f64: RealMatrix, f64: &RealMatrix);

impl Neg for RealMatrix {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}
