//! One register of floats, with the operators of a single float.

use std::ops::{Add, BitAnd, Div, Mul, Neg, Sub};
use std::slice;

use pulp::Simd;
use pulp::bytemuck::{cast_slice, cast_slice_mut};

/// No processor's register holds more floats.
pub const MOST_LANES: usize = 8;

/// Where each register's worth of `length` floats begins.
#[inline(always)]
pub fn starts<S: Simd>(length: usize) -> impl Iterator<Item = usize> {
    (0..length.div_ceil(S::F64_LANES)).map(|register| register * S::F64_LANES)
}

/// Starts a buffer at a cache line, so that no register of it straddles two.
#[derive(Clone, Copy, Debug)]
#[repr(align(64))]
pub struct Aligned<T>(pub T);

/// Floats that are operated on together. Holding `S` proves that the processor can.
#[derive(Clone, Copy, Debug)]
pub struct Lanes<S: Simd>(S, S::f64s);

/// A truth value for each lane.
#[derive(Clone, Copy, Debug)]
pub struct Mask<S: Simd>(S, S::m64s);

/// Lanes, or a float that stands for the same value in each.
pub trait Operand<S: Simd>: Copy {
    fn register(self, simd: S) -> S::f64s;
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn register(self, simd: S) -> S::f64s {
        simd.splat_f64s(self)
    }
}

impl<S: Simd> Operand<S> for Lanes<S> {
    #[inline(always)]
    fn register(self, _: S) -> S::f64s {
        self.1
    }
}

impl<S: Simd> Lanes<S> {
    /// The same value in each lane.
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self(simd, simd.splat_f64s(value))
    }

    /// [`splat`](Self::splat), for lanes like these.
    #[inline(always)]
    pub fn filled(self, value: f64) -> Self {
        Self::splat(self.0, value)
    }

    /// The elements from `at` on, with zeros past the end.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64], at: usize) -> Self {
        let rest = &values[at..];
        match S::as_simd_f64s(rest).0.first() {
            Some(&whole) => Self(simd, whole),
            None => {
                std::hint::cold_path();
                Self(simd, simd.partial_load_f64s(rest))
            }
        }
    }

    /// Writes from `at` on, as far as there is room.
    #[inline(always)]
    pub fn store(self, values: &mut [f64], at: usize) {
        let rest = &mut values[at..];
        match S::as_mut_simd_f64s(rest).0.first_mut() {
            Some(whole) => *whole = self.1,
            None => {
                std::hint::cold_path();
                self.0.partial_store_f64s(rest, self.1);
            }
        }
    }

    /// `self * factor + term`, fused where the processor can.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S>, term: impl Operand<S>) -> Self {
        let (factor, term) = (factor.register(self.0), term.register(self.0));
        Self(self.0, self.0.mul_add_e_f64s(self.1, factor, term))
    }

    /// Where `self < other`.
    #[inline(always)]
    pub fn less(self, other: impl Operand<S>) -> Mask<S> {
        Mask(
            self.0,
            self.0.less_than_f64s(self.1, other.register(self.0)),
        )
    }

    /// Where `self > other`.
    #[inline(always)]
    pub fn greater(self, other: impl Operand<S>) -> Mask<S> {
        Mask(
            self.0,
            self.0.less_than_f64s(other.register(self.0), self.1),
        )
    }

    /// Where `self == other`.
    #[inline(always)]
    pub fn equal(self, other: impl Operand<S>) -> Mask<S> {
        Mask(self.0, self.0.equal_f64s(self.1, other.register(self.0)))
    }

    /// The larger value. NaN in `self` stays, on every processor.
    #[inline(always)]
    pub fn at_least(self, floor: impl Operand<S>) -> Self {
        self.less(floor).select(floor, self)
    }

    /// The larger value, more quickly. With NaN it is either.
    #[inline(always)]
    pub fn larger(self, other: Self) -> Self {
        Self(self.0, self.0.max_f64s(self.1, other.1))
    }

    /// The smaller value. NaN in `self` stays, on every processor.
    #[inline(always)]
    pub fn at_most(self, ceiling: impl Operand<S>) -> Self {
        self.greater(ceiling).select(ceiling, self)
    }

    /// `-|self|`.
    #[inline(always)]
    pub fn negative_abs(self) -> Self {
        self.or_bits(-0.0)
    }

    /// The square root.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        Self(self.0, self.0.sqrt_f64s(self.1))
    }

    /// The sum of the lanes.
    #[inline(always)]
    pub fn total(self) -> f64 {
        self.0.reduce_sum_f64s(self.1)
    }

    /// The lanes, one by one.
    #[inline(always)]
    pub fn as_slice(&self) -> &[f64] {
        cast_slice(slice::from_ref(&self.1))
    }

    #[inline(always)]
    pub(super) fn and_bits(self, bits: f64) -> Self {
        Self(self.0, self.0.and_f64s(self.1, bits.register(self.0)))
    }

    #[inline(always)]
    pub(super) fn or_bits(self, bits: f64) -> Self {
        Self(self.0, self.0.or_f64s(self.1, bits.register(self.0)))
    }

    /// Shifts the lowest bits up into the exponent field, or that field down into them. pulp has
    /// no shift of 64 bits for every processor, but the compiler makes one instruction of this.
    #[inline(always)]
    pub(super) fn shift_exponent<const UP: bool>(mut self) -> Self {
        for bits in cast_slice_mut::<_, u64>(slice::from_mut(&mut self.1)) {
            *bits = if UP { *bits << 52 } else { *bits >> 52 };
        }
        self
    }
}

impl<S: Simd> Mask<S> {
    /// The first `count` lanes.
    #[inline(always)]
    pub fn first(simd: S, count: usize) -> Self {
        const COUNTS: [f64; MOST_LANES + 1] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0];
        Lanes::load(simd, &COUNTS, 0).less(COUNTS[count.min(MOST_LANES)])
    }

    /// Lanes of `set` where the mask holds, and of `clear` elsewhere.
    #[inline(always)]
    pub fn select(self, set: impl Operand<S>, clear: impl Operand<S>) -> Lanes<S> {
        let (set, clear) = (set.register(self.0), clear.register(self.0));
        Lanes(self.0, self.0.select_f64s(self.1, set, clear))
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0, self.0.and_m64s(self.1, other.1))
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(self.0, self.0.neg_f64s(self.1))
    }
}

macro_rules! operators {
    ($($operator:ident::$method:ident by $instruction:ident),*) => {$(
        impl<S: Simd, R: Operand<S>> $operator<R> for Lanes<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: R) -> Self {
                Self(self.0, self.0.$instruction(self.1, other.register(self.0)))
            }
        }

        impl<S: Simd> $operator<Lanes<S>> for f64 {
            type Output = Lanes<S>;

            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                other.filled(self).$method(other)
            }
        }
    )*};
}
operators!(
    Add::add by add_f64s,
    Sub::sub by sub_f64s,
    Mul::mul by mul_f64s,
    Div::div by div_f64s
);
