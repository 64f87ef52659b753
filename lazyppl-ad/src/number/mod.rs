//! The Nagata number, and the chain rule for one and two arguments.

mod convert;
mod float;
mod functions;
mod joined;
mod operators;
mod partials;
mod recorded;
mod scalar;

use std::hint::cold_path;

use crate::tape;
pub use joined::Joined;
pub use partials::Partials;
pub use recorded::{add_partial_to_output, add_to_output, variable, variable_at, vary_alike};
pub use scalar::Scalar;

/// A differentiable `f64`.
pub type Real = Nagata<f64>;

/// A float that carries its dependence on the variables of the computation in progress.
///
/// It does arithmetic and compares with other numbers and with plain floats, on either side.
///
/// ```
/// use lazyppl_ad::Real;
///
/// let x = Real::from(3);
/// let y = (2.0 * x - 2.0).sqrt();
/// assert!(y < x && y == 2.0);
/// assert_eq!(y.value(), 2.0);
/// ```
// The differential is `scale` times that of the tape's node `handle`. So a function of one node
// only changes the scale, and the tape grows only where two different nodes meet.
//
// The handle keeps the floats apart. Side by side they are stored singly and loaded as a pair,
// which stalls the processor at every step of a loop.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Nagata<T> {
    value: T,
    handle: u64,
    scale: T,
}

/// A product in the chain rule, where zero beats infinity and NaN.
#[inline(always)]
pub(crate) fn times<T: Scalar>(left: T, right: T) -> T {
    let product = left * right;
    if product.is_nan() {
        cold_path();
        if left == T::ZERO || right == T::ZERO {
            return T::ZERO;
        }
    }
    product
}

impl<T: Scalar> Nagata<T> {
    /// A number that depends on no variable.
    #[must_use]
    #[inline(always)]
    pub const fn constant(value: T) -> Self {
        Self {
            value,
            scale: T::ZERO,
            handle: 0,
        }
    }

    /// The plain float. What is computed from it has no derivative.
    #[must_use]
    #[inline(always)]
    pub const fn value(self) -> T {
        self.value
    }

    /// Whether the number is known to depend on no variable, so that work on its derivative can be
    /// skipped. A number left from an earlier computation acts as a constant but may answer `false`.
    #[must_use]
    #[inline(always)]
    pub const fn is_constant(self) -> bool {
        self.handle == 0
    }

    /// Applies a function of your own, given its value and its derivative at `self.value()`.
    ///
    /// ```
    /// use lazyppl_ad::{Real, gradient};
    ///
    /// fn cube(x: Real) -> Real {
    ///     let v = x.value();
    ///     x.chain(v * v * v, 3.0 * v * v)
    /// }
    /// assert_eq!(gradient(&[2.0], |x| cube(x[0])), (8.0, vec![12.0]));
    /// ```
    #[must_use]
    #[inline(always)]
    pub fn chain(self, value: T, derivative: T) -> Self {
        Self {
            value,
            scale: times(self.scale, derivative),
            handle: self.handle,
        }
    }

    /// The result of a function of your own, given its value, and each argument with the partial
    /// derivative for it. It is recorded as one operation.
    ///
    /// ```
    /// use lazyppl_ad::{Real, gradient};
    ///
    /// fn area(width: Real, height: Real) -> Real {
    ///     let (w, h) = (width.value(), height.value());
    ///     Real::from_partials(w * h, [(width, h), (height, w)])
    /// }
    /// assert_eq!(gradient(&[2.0, 5.0], |x| area(x[0], x[1])), (10.0, vec![5.0, 2.0]));
    /// ```
    #[must_use]
    #[inline(always)]
    pub fn from_partials(value: T, partials: impl IntoIterator<Item = (Self, T)>) -> Self {
        let mut node = Partials::new();
        for (argument, partial) in partials {
            node.add(argument, partial);
        }
        node.finish(value)
    }

    /// [`chain`](Self::chain) with a derivative that is not worth computing for a constant.
    #[inline(always)]
    pub(crate) fn chain_with(self, value: T, derivative: impl FnOnce() -> T) -> Self {
        if self.is_constant() {
            Self::constant(value)
        } else {
            self.chain(value, derivative())
        }
    }

    /// A function of `self` with derivative one.
    #[inline(always)]
    fn shifted_to(self, value: T) -> Self {
        Self { value, ..self }
    }

    /// The number whose differential is the sum of those of `self` and `other`.
    #[inline(always)]
    fn merge(self, other: Self, value: T) -> Self {
        let (scale, handle) = if other.is_constant() {
            (self.scale, self.handle)
        } else if self.is_constant() {
            (other.scale, other.handle)
        } else if self.handle == other.handle {
            (self.scale + other.scale, self.handle)
        } else {
            (
                T::ONE,
                tape::join(self.differential(), other.differential()),
            )
        };
        Self {
            value,
            scale,
            handle,
        }
    }

    /// A function of two arguments, whose partial derivatives are computed only if needed.
    #[inline(always)]
    pub(crate) fn chain_both(
        self,
        other: Self,
        value: T,
        partials: impl FnOnce() -> (T, T),
    ) -> Self {
        if self.handle | other.handle == 0 {
            return Self::constant(value);
        }
        let (left, right) = partials();
        let mut scales = (self.scale * left, other.scale * right);
        // One test covers both products.
        if scales.0.is_nan() | scales.1.is_nan() {
            cold_path();
            scales = (times(self.scale, left), times(other.scale, right));
        }
        let (left, right) = (
            Self {
                scale: scales.0,
                ..self
            },
            Self {
                scale: scales.1,
                ..other
            },
        );
        left.merge(right, value)
    }

    /// A new variable of the current recording and its node index; outside one, a constant and 0.
    #[inline]
    pub(crate) fn variable(value: T) -> (Self, u32) {
        let (handle, index) = tape::new_node().unwrap_or((0, 0));
        (Self::at_node(value, handle), index)
    }

    #[inline]
    pub(crate) fn at_node(value: T, handle: u64) -> Self {
        Self {
            value,
            scale: T::ONE,
            handle,
        }
    }

    /// The same number in double precision.
    #[inline(always)]
    pub(crate) fn widened(self) -> Real {
        Real {
            value: self.value.widen(),
            handle: self.handle,
            scale: self.scale.widen(),
        }
    }

    /// The handle of the node behind this number, and the derivative with respect to it.
    #[inline]
    pub(crate) fn differential(self) -> (u64, f64) {
        (self.handle, self.scale.widen())
    }

    /// The index of the node behind this number, if it belongs to the current recording.
    #[inline]
    pub(crate) fn node(self) -> Option<u32> {
        tape::index(self.handle)
    }

    #[inline(always)]
    pub(crate) fn add_to_output(self) {
        if !self.is_constant() {
            tape::add_output(self.differential());
        }
    }
}
