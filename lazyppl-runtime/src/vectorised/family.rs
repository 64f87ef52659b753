//! How a family states its log density over lanes, and the one loop that runs any such statement.
//!
//! A formula need hold only for valid parameters of ordinary size. Anywhere else it must not be
//! finite, and the scalar distribution then says what is wrong or gives the accurate value.

use std::marker::PhantomData;

use lazyppl_ad::__private::simd::{Lanes, Mask, Simd, WithSimd, run, starts};
use lazyppl_ad::__private::{BLOCK, quick_ln_1p};
use lazyppl_ad::{Real, Vector};

use super::facts::Facts;

/// The observation, and up to three parameters.
pub(super) const COLUMNS: usize = 4;

/// A block of values of the observation and each parameter. Summing leaves their derivatives.
pub(super) type Block = [[f64; BLOCK]; COLUMNS];

/// What the facts of a block's observations tell the formula.
pub(super) type Statistics = [[f64; BLOCK]; 2];

/// Quicker ways, given the parameters and the observations. Each gives `None` where it does not apply.
#[derive(Clone, Copy)]
pub(super) struct Shortcut {
    /// The whole sum, of so many terms.
    pub(super) sum: fn(&[Vector<'_>], &Vector<'_>, usize) -> Option<Real>,
    pub(super) terms: AppendTerms,
}

type AppendTerms = fn(&[Vector<'_>], &[f64], &mut Vec<f64>) -> Option<()>;

pub(super) struct Family {
    pub(super) names: &'static [&'static str],
    /// The parameters of the normaliser. If they are numbers, it is found only once.
    pub(super) shapes: &'static [usize],
    pub(super) facts: Option<Facts>,
    pub(super) shortcut: Option<Shortcut>,
    pub(super) sum_block: fn(Work<'_>) -> f64,
}

/// Which parts of the log density to sum, over the first `length` rows of a block.
pub(super) struct Work<'a> {
    pub(super) block: &'a mut Block,
    pub(super) length: usize,
    pub(super) statistics: &'a Statistics,
    pub(super) has_kernel: bool,
    pub(super) has_normaliser: bool,
}

/// `value - ln(1 + excess)`, and its derivative for the observation and each parameter.
#[derive(Clone, Copy)]
pub(super) struct Terms<S: Simd> {
    value: Lanes<S>,
    /// From 0 to 3, so that a block needs one logarithm, of a product.
    excess: Option<Lanes<S>>,
    slopes: [Lanes<S>; COLUMNS],
}

/// The terms with this value, and derivatives for the first few columns.
#[inline(always)]
pub(super) fn terms<S: Simd, const N: usize>(value: Lanes<S>, slopes: [Lanes<S>; N]) -> Terms<S> {
    let mut all = [value.filled(0.0); COLUMNS];
    all[..N].copy_from_slice(&slopes);
    Terms {
        value,
        excess: None,
        slopes: all,
    }
}

impl<S: Simd> Terms<S> {
    /// With `ln(1 + excess)` taken from the value. The derivatives already allow for it.
    #[inline(always)]
    pub(super) fn less_ln_1p(self, excess: Lanes<S>) -> Self {
        Self {
            excess: Some(excess),
            ..self
        }
    }

    /// NaN unless `is_valid`.
    #[inline(always)]
    pub(super) fn only_if(self, is_valid: Mask<S>) -> Self {
        Self {
            value: is_valid.select(self.value, f64::NAN),
            ..self
        }
    }

    #[inline(always)]
    fn plus(mut self, other: Self) -> Self {
        let ([a, b, c, d], [e, f, g, h]) = (self.slopes, other.slopes);
        (self.value, self.slopes) = (self.value + other.value, [a + e, b + f, c + g, d + h]);
        self
    }
}

/// A log density in two parts, less the constant among its facts.
pub(super) trait Formula {
    const PARAMETERS: usize;
    const HAS_NORMALISER: bool;

    fn kernel<S: Simd>(row: [Lanes<S>; COLUMNS], statistics: [Lanes<S>; 2]) -> Terms<S>;

    #[inline(always)]
    fn normaliser<S: Simd>(row: [Lanes<S>; COLUMNS]) -> Terms<S> {
        terms(row[0].filled(0.0), [])
    }
}

/// Being generic, this is compiled only for the families that a program uses.
pub(super) fn sum_block<F: Formula>(work: Work<'_>) -> f64 {
    run(Summing(work, PhantomData::<F>))
}

struct Summing<'a, F>(Work<'a>, PhantomData<F>);

impl<F: Formula> WithSimd for Summing<'_, F> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (work, zero) = (self.0, Lanes::splat(simd, 0.0));
        let (length, mut total, mut product_less_one) = (work.length.min(BLOCK), zero, zero);
        for at in starts::<S>(length) {
            // Not loops, which the compiler would keep, with the arrays in memory.
            let ([x, a, b, c], [first, second]) = (&mut *work.block, work.statistics);
            let row = [
                Lanes::load(simd, x, at),
                Lanes::load(simd, a, at),
                Lanes::load(simd, b, at),
                Lanes::load(simd, c, at),
            ];
            let statistics = [Lanes::load(simd, first, at), Lanes::load(simd, second, at)];
            let mut found = terms(zero, []);
            if work.has_kernel || !F::HAS_NORMALISER {
                found = F::kernel(row, statistics);
            }
            if F::HAS_NORMALISER && work.has_normaliser {
                found = found.plus(F::normaliser(row));
            }
            let present = Mask::first(simd, length - at);
            total = total + present.select(found.value, 0.0);
            if let Some(excess) = found.excess {
                let excess = present.select(excess, 0.0);
                product_less_one = product_less_one.mul_add(excess + 1.0, excess);
            }
            found.slopes[0].store(x, at);
            found.slopes[1].store(a, at);
            if F::PARAMETERS > 1 {
                found.slopes[2].store(b, at);
                found.slopes[3].store(c, at);
            }
        }
        let lanes = product_less_one.as_slice().iter();
        let excess = lanes.fold(0.0, |product, lane| product + lane + product * lane);
        total.total()
            - if excess == 0.0 {
                0.0
            } else {
                quick_ln_1p(excess)
            }
    }
}

/// Defines the `_each` function of each family in a table.
macro_rules! families {
    ($(
        $(#[$doc:meta])*
        $name:ident($($parameter:ident),+) of $scalar:ident: $distribution:ty {
            $(scalar: $made:expr;)?
            $(facts: $facts:expr;)?
            $(shortcut: $shortcut:expr;)?
            $(normaliser: $shapes:expr, |$shape_row:pat_param| $normaliser:expr;)?
            kernel: |$row:pat_param, $statistics:pat_param| $kernel:expr;
        }
    )*) => {$(
        #[doc = concat!(
            "[`", stringify!($scalar), "`](crate::distributions::", stringify!($scalar),
            "()) for each element, where each parameter is a number or a [`Vector`].\n"
        )]
        $(#[$doc])*
        ///
        /// # Panics
        /// If lengths differ.
        #[inline]
        #[track_caller]
        pub fn $name<'a>(
            $($parameter: impl Into<Vector<'a>>),+
        ) -> Each<'a, $distribution, { [$(stringify!($parameter)),+].len() }> {
            const NAMES: &[&str] = &[$(stringify!($parameter)),+];
            const SHAPES: &[usize] = &families!(@first $($shapes,)? []);
            struct Own;
            impl Formula for Own {
                const PARAMETERS: usize = NAMES.len();
                const HAS_NORMALISER: bool = !SHAPES.is_empty();

                #[inline(always)]
                fn kernel<S: Simd>($row: [Lanes<S>; COLUMNS], $statistics: [Lanes<S>; 2]) -> Terms<S> {
                    $kernel
                }

                $(#[inline(always)]
                fn normaliser<S: Simd>($shape_row: [Lanes<S>; COLUMNS]) -> Terms<S> {
                    $normaliser
                })?
            }
            const FAMILY: Family = Family {
                names: NAMES,
                shapes: SHAPES,
                facts: families!(@first $(Some($facts),)? None),
                shortcut: families!(@first $(Some($shortcut),)? None),
                sum_block: sum_block::<Own>,
            };
            Each::new(
                &FAMILY,
                families!(@first $($made,)? |[$($parameter),+]| distributions::$scalar($($parameter),+)),
                [$($parameter.into()),+],
            )
        }
    )*};
    (@first $chosen:expr $(, $otherwise:expr)?) => {
        $chosen
    };
}
pub(super) use families;
