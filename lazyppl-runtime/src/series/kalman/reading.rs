//! What a state-space model can be observed at.

use lazyppl_ad::Real;

/// What is read at one step: an `f64` or a `Real`, an `Option` of one if it may be missing, or an
/// array or `Vec` of those for several series. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a reading of a state-space model",
    note = "give each step an `f64`, an `Option<f64>`, or an array or `Vec` of those"
)]
pub trait Reading: Sealed {
    /// A forecast of one: `f64`, or `Vec<f64>` for several series.
    type Draw;

    #[doc(hidden)]
    fn from_values(values: Vec<f64>) -> Self::Draw;
}

pub trait Sealed {
    fn append(&self, all: &mut Vec<Option<Real>>);
}

macro_rules! single {
    ($($type:ty: |$y:ident| $value:expr;)*) => {$(
        impl Sealed for $type {
            fn append(&self, all: &mut Vec<Option<Real>>) {
                let $y = *self;
                all.push($value);
            }
        }

        impl Reading for $type {
            type Draw = f64;

            fn from_values(values: Vec<f64>) -> f64 {
                values[0]
            }
        }
    )*};
}
single! {
    f64: |y| Some(y.into());
    Real: |y| Some(y);
    Option<f64>: |y| y.map(Real::from);
    Option<Real>: |y| y;
}

macro_rules! several {
    ($([$($generics:tt)*] $type:ty;)*) => {$(
        impl<Y: Reading<Draw = f64>, $($generics)*> Sealed for $type {
            fn append(&self, all: &mut Vec<Option<Real>>) {
                self.iter().for_each(|y| y.append(all));
            }
        }

        impl<Y: Reading<Draw = f64>, $($generics)*> Reading for $type {
            type Draw = Vec<f64>;

            fn from_values(values: Vec<f64>) -> Vec<f64> {
                values
            }
        }
    )*};
}
several! {
    [] Vec<Y>;
    [const N: usize] [Y; N];
}

/// The readings one after another. A step of another width is a mistake in the model.
#[track_caller]
pub(super) fn flatten(series: &[impl Reading], width: usize) -> Vec<Option<Real>> {
    let mut all = Vec::with_capacity(series.len() * width);
    for (step, reading) in series.iter().enumerate() {
        reading.append(&mut all);
        assert!(
            all.len() == (step + 1) * width,
            "{}: state_space has {width} readings at each step, but step {} (counted from 1) has {}",
            std::panic::Location::caller(),
            step + 1,
            all.len() - step * width
        );
    }
    all
}
