//! Functions of each element, and products and quotients, which stay inside the pass that reads them.

use super::length::paired_length;
use super::{Source, Vector, as_number};
use crate::simd::{Lanes, Simd, starts};
use crate::{__dispatch as dispatch, Real};

#[derive(Debug, Clone, Copy)]
pub(super) enum Function {
    Exp,
    Ln,
    Logistic,
    Softplus,
    Sqrt,
    Square,
}

/// What is not linear in its arguments.
#[derive(Debug, Clone)]
pub(super) enum Elementwise<'a> {
    Of(Function, Vector<'a>),
    Product([Vector<'a>; 2]),
    Quotient([Vector<'a>; 2]),
}

macro_rules! functions {
    ($($(#[$doc:meta])* $name:ident: $function:ident, |$x:ident| $of_number:expr;)*) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name<'a>(vector: impl Into<Vector<'a>>) -> Vector<'a> {
            let vector = vector.into();
            match as_number(&vector) {
                Some($x) => Vector::repeat($of_number),
                None => Elementwise::Of(Function::$function, vector).into(),
            }
        }
    )*};
}

functions! {
    /// The exponential of each element, as an expression.
    ///
    /// ```
    /// use lazyppl_ad::{exp, gradient};
    ///
    /// let x = [0.0, 1.0];
    /// let (total, partials) = gradient(&[0.0], |slope| exp(slope[0] * &x).sum());
    /// assert_eq!((total, partials), (2.0, vec![1.0]));
    /// ```
    exp: Exp, |x| x.exp();
    /// The natural logarithm of each element, as an expression.
    ln: Ln, |x| x.ln();
    /// The logistic function `1 / (1 + exp(-x))` of each element, as an expression.
    #[doc(alias("logistic", "sigmoid", "expit"))]
    inv_logit: Logistic, |x| x.logistic();
    /// `ln(1 + exp(x))` of each element, as an expression.
    softplus: Softplus, |x| x.softplus();
    /// The square root of each element, as an expression.
    sqrt: Sqrt, |x| x.sqrt();
    /// The square of each element, as an expression.
    square: Square, |x| x.powi(2);
}

impl<'a> From<Elementwise<'a>> for Vector<'a> {
    fn from(elementwise: Elementwise<'a>) -> Self {
        Self::of(Source::Elementwise(Box::new(elementwise)))
    }
}

impl<'a> Vector<'a> {
    #[track_caller]
    #[inline]
    pub(super) fn times(self, other: Self) -> Self {
        paired_length(&self, &other);
        match (as_number(&self), as_number(&other)) {
            (_, Some(factor)) => self * factor,
            (Some(factor), _) => other * factor,
            _ => Elementwise::Product([self, other]).into(),
        }
    }

    #[track_caller]
    #[inline]
    pub(super) fn over(self, other: Self) -> Self {
        paired_length(&self, &other);
        match as_number(&other) {
            Some(divisor) => self / divisor,
            None => Elementwise::Quotient([self, other]).into(),
        }
    }
}

impl<'a> Elementwise<'a> {
    pub(super) fn arguments(&self) -> &[Vector<'a>] {
        match self {
            Self::Of(_, argument) => std::slice::from_ref(argument),
            Self::Product(both) | Self::Quotient(both) => both,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.arguments()
            .iter()
            .find_map(Vector::length)
            .unwrap_or(1)
    }

    pub(super) fn borrowed(&self) -> Elementwise<'_> {
        match self {
            Self::Of(function, argument) => Elementwise::Of(*function, argument.into()),
            Self::Product(both) => Elementwise::Product(both.each_ref().map(Vector::from)),
            Self::Quotient(both) => Elementwise::Quotient(both.each_ref().map(Vector::from)),
        }
    }

    pub(super) fn to_vec(&self) -> Vec<Real> {
        let pairs = |[left, right]: &[Vector<'_>; 2], operation: fn(Real, Real) -> Real| {
            let pairs = left.to_vec().into_iter().cycle().zip(right.to_vec());
            pairs.map(|(left, right)| operation(left, right)).collect()
        };
        match self {
            Self::Of(function, argument) => argument.map(*function),
            Self::Product(both) => pairs(both, |left, right| left * right),
            Self::Quotient(both) => pairs(both, |left, right| left / right),
        }
    }

    /// Turns the values of each argument into the derivatives for it, and writes the result's.
    pub(super) fn apply(&self, [first, second]: [&mut [f64]; 2], values: &mut [f64]) {
        if let Self::Of(function, _) = self {
            values.copy_from_slice(first);
            return function.apply(values, first);
        }
        let elements = values.iter_mut().zip(first.iter_mut().zip(second));
        if let Self::Product(_) = self {
            for (value, (left, right)) in elements {
                (*value, *left, *right) = (*left * *right, *right, *left);
            }
        } else {
            for (value, (left, right)) in elements {
                let (quotient, inverse) = (*left / *right, right.recip());
                (*value, *left, *right) = (quotient, inverse, -quotient * inverse);
            }
        }
    }
}

impl Function {
    /// Replaces each of `values` by the function there, and writes its derivative.
    pub(super) fn apply(self, values: &mut [f64], slopes: &mut [f64]) {
        apply(self, values, slopes);
    }
}

dispatch!(fn apply(function: Function, values: &'a mut [f64], slopes: &'a mut [f64]) -> () = apply_lanes);

#[inline(always)]
fn apply_lanes<S: Simd>(simd: S, function: Function, values: &mut [f64], slopes: &mut [f64]) {
    let slopes = &mut slopes[..values.len()];
    for at in starts::<S>(values.len()) {
        let x = Lanes::load(simd, values, at);
        let (value, slope) = match function {
            Function::Exp => {
                let value = x.exp();
                (value, value)
            }
            Function::Ln => (x.ln(), 1.0 / x),
            Function::Logistic | Function::Softplus => {
                let odds = x.negative_abs().exp();
                let larger = 1.0 / (1.0 + odds);
                let logistic = x.less(0.0).select(odds * larger, larger);
                if let Function::Logistic = function {
                    (logistic, odds * larger * larger)
                } else {
                    (x.at_least(0.0) + odds.ln_1p(), logistic)
                }
            }
            Function::Sqrt => (x.sqrt(), 0.5 / x.sqrt()),
            Function::Square => (x * x, x + x),
        };
        value.store(values, at);
        slope.store(slopes, at);
    }
}
