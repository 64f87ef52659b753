//! One of two laws, which lets a mixture have components of different families.

use lazyppl_ad::Real;

use crate::distributions::{ContinuousLaw, DiscreteLaw, Tail};
use crate::model::require::Checked;

#[derive(Clone, Copy, Debug)]
pub enum Either<A, B> {
    First(A),
    Second(B),
}

macro_rules! delegate {
    ($($method:ident($($argument:ident: $type:ty),*) -> $output:ty;)*) => {$(
        #[inline]
        fn $method(&self $(, $argument: $type)*) -> $output {
            match self {
                Self::First(law) => law.$method($($argument),*),
                Self::Second(law) => law.$method($($argument),*),
            }
        }
    )*};
}

impl<A: ContinuousLaw, B: ContinuousLaw> ContinuousLaw for Either<A, B> {
    delegate! {
        check() -> Checked;
        support() -> (Real, Real);
        log_density(x: Real) -> Real;
        log_density_observed(x: Real) -> Real;
        tail(x: Real) -> Tail;
        quantile(tail: Tail) -> Real;
        quick_log_mass(low: Real, high: Real) -> Option<Real>;
    }
}

impl<A: DiscreteLaw, B: DiscreteLaw<Value = A::Value>> DiscreteLaw for Either<A, B> {
    type Value = A::Value;

    delegate! {
        check() -> Checked;
        support() -> (i64, i64);
        log_mass(k: i64) -> Real;
        tail(k: i64) -> Tail;
    }
}
