//! The Rust types that can be observed, or given as vectors and matrices.

use std::fmt::Debug;
use std::iter::once;
use std::rc::Rc;
use std::sync::Arc;

use lazyppl_ad::Real;

/// The sorts of scalar observation, each with the widest type that holds it.
pub trait Kind {
    type Wide: Copy;
}

#[derive(Debug)]
pub enum Reals {}
#[derive(Debug)]
pub enum Counts {}
/// `bool`, or integers that stand for one.
#[derive(Debug)]
pub enum Flags {}

impl Kind for Reals {
    type Wide = Real;
}
impl Kind for Counts {
    type Wide = i64;
}
impl Kind for Flags {
    type Wide = i64;
}

/// One observation, or a collection of independent ones.
pub trait Data<K: Kind> {
    fn values(&self) -> impl Iterator<Item = K::Wide>;

    #[inline(always)]
    fn single(&self) -> Option<K::Wide> {
        None
    }

    /// The observations, if they lie in memory as plain floats.
    #[inline(always)]
    fn floats(&self) -> Option<&[f64]> {
        None
    }

    #[inline(always)]
    fn floats_of(_slice: &[Self]) -> Option<&[f64]>
    where
        Self: Sized,
    {
        None
    }
}

macro_rules! scalar_data {
    ($kind:ty, |$x:ident: $scalar:ty| $wide:expr $(, $extra:item)?) => {
        impl Data<$kind> for $scalar {
            #[inline(always)]
            fn values(&self) -> impl Iterator<Item = <$kind as Kind>::Wide> {
                let $x = *self;
                once($wide)
            }

            #[inline(always)]
            fn single(&self) -> Option<<$kind as Kind>::Wide> {
                let $x = *self;
                Some($wide)
            }

            $(#[inline(always)] $extra)?
        }
    };
}
scalar_data!(Reals, |x: Real| x);
scalar_data!(Reals, |x: f32| x.into());
scalar_data!(
    Reals,
    |x: f64| x.into(),
    fn floats_of(slice: &[f64]) -> Option<&[f64]> {
        Some(slice)
    }
);
scalar_data!(Flags, |x: bool| x.into());

impl<K: Kind, T: Data<K>> Data<K> for [T] {
    #[inline(always)]
    fn values(&self) -> impl Iterator<Item = K::Wide> {
        self.iter().flat_map(T::values)
    }

    #[inline(always)]
    fn floats(&self) -> Option<&[f64]> {
        T::floats_of(self)
    }
}

/// `None` is a missing observation, which scores nothing.
impl<K: Kind, T: Data<K>> Data<K> for Option<T> {
    #[inline(always)]
    fn values(&self) -> impl Iterator<Item = K::Wide> {
        self.iter().flat_map(T::values)
    }

    #[inline(always)]
    fn single(&self) -> Option<K::Wide> {
        self.as_ref()?.single()
    }
}

/// What a discrete distribution draws: `bool` or an integer type.
#[diagnostic::on_unimplemented(message = "`{Self}` is not an integer type or `bool`")]
pub trait Outcome: Copy + Debug {
    #[doc(hidden)]
    type Kind: Kind<Wide = i64>;

    /// Saturates.
    #[doc(hidden)]
    fn widen(self) -> i64;

    /// Saturates.
    #[doc(hidden)]
    fn narrow(wide: i64) -> Self;
}

impl Outcome for bool {
    type Kind = Flags;

    #[inline(always)]
    fn widen(self) -> i64 {
        self.into()
    }

    #[inline(always)]
    fn narrow(wide: i64) -> Self {
        wide > 0
    }
}

/// A whole number of any primitive type, by value or by reference.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not an integer type",
    label = "a whole number is needed here"
)]
pub trait Integer: Copy {
    /// Saturates.
    #[doc(hidden)]
    fn whole(self) -> i64;
}

impl<T: Integer> Integer for &T {
    #[inline(always)]
    fn whole(self) -> i64 {
        (*self).whole()
    }
}

macro_rules! integers {
    ($($integer:ty),*) => {$(
        scalar_data!(Reals, |x: $integer| x.into());
        scalar_data!(Counts, |x: $integer| x.whole());
        scalar_data!(Flags, |x: $integer| x.whole());

        impl Integer for $integer {
            #[inline(always)]
            fn whole(self) -> i64 {
                i128::from(i64::MAX).min(self as i128) as i64
            }
        }

        impl Outcome for $integer {
            type Kind = Counts;

            #[inline(always)]
            fn widen(self) -> i64 {
                self.whole()
            }

            #[inline(always)]
            fn narrow(wide: i64) -> Self {
                if wide == i64::MAX {
                    return Self::MAX;
                }
                i128::from(wide).clamp(Self::MIN as i128, Self::MAX as i128) as Self
            }
        }
    )*};
}
integers!(i8, u8, i16, u16, i32, u32, i64, u64, isize, usize);

/// A slice, array or `Vec`, owned or behind a reference or smart pointer.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a slice, an array or a `Vec`",
    note = "collect an iterator into a `Vec` first"
)]
pub trait Sequence {
    /// The type of its elements.
    type Item;

    /// Its elements.
    fn items(&self) -> &[Self::Item];
}

impl<T> Sequence for [T] {
    type Item = T;

    #[inline(always)]
    fn items(&self) -> &[T] {
        self
    }
}

/// Implements both traits for a type that dereferences or coerces to `$inner`.
macro_rules! forward {
    ($([$($data:tt)*] [$($sequence:tt)*] $outer:ty => $inner:ty;)*) => {$(
        impl<K: Kind, $($data)*> Data<K> for $outer {
            #[inline(always)]
            fn values(&self) -> impl Iterator<Item = K::Wide> {
                <$inner as Data<K>>::values(self)
            }

            #[inline(always)]
            fn single(&self) -> Option<K::Wide> {
                <$inner as Data<K>>::single(self)
            }

            #[inline(always)]
            fn floats(&self) -> Option<&[f64]> {
                <$inner as Data<K>>::floats(self)
            }
        }

        impl<$($sequence)*> Sequence for $outer {
            type Item = <$inner as Sequence>::Item;

            #[inline(always)]
            fn items(&self) -> &[Self::Item] {
                <$inner as Sequence>::items(self)
            }
        }
    )*};
}
forward! {
    [T: Data<K>] [T] Vec<T> => [T];
    [T: Data<K>, const N: usize] [T, const N: usize] [T; N] => [T];
    [T: Data<K> + ?Sized] [T: Sequence + ?Sized] &T => T;
    [T: Data<K> + ?Sized] [T: Sequence + ?Sized] Box<T> => T;
    [T: Data<K> + ?Sized] [T: Sequence + ?Sized] Rc<T> => T;
    [T: Data<K> + ?Sized] [T: Sequence + ?Sized] Arc<T> => T;
}

/// A [`Sequence`] of numbers: `Real`s, floats or integers.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a slice, an array or a `Vec` of numbers",
    note = "give a number for each category or element, as in `[0.3, 0.7]`; collect an iterator into a `Vec` first"
)]
pub trait Numbers: Sequence<Item: Copy + Into<Real>> {}

#[diagnostic::do_not_recommend]
impl<V: Sequence<Item: Copy + Into<Real>> + ?Sized> Numbers for V {}

/// The elements of a vector.
#[inline(always)]
pub(crate) fn reals<V: Numbers + ?Sized>(
    vector: &V,
) -> impl DoubleEndedIterator<Item = Real> + ExactSizeIterator + Clone {
    vector.items().iter().map(|&x| x.into())
}
