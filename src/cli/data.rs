//! The types that a program's model may borrow as its data.

use serde::de::DeserializeOwned;

use crate::Result;
use crate::data::{Reading, Source};

/// What a model may borrow as its data: a type that serde can read, or a slice of such rows.
pub trait Data: sealed::Read + 'static {}

impl<T: DeserializeOwned + 'static> Data for T {}

impl<T: DeserializeOwned + 'static> Data for [T] {}

mod sealed {
    use super::{DeserializeOwned, Reading, Result, Source};

    pub trait Read {
        fn read(source: &Source) -> Result<(Box<Self>, Reading)>;
    }

    impl<T: DeserializeOwned> Read for T {
        fn read(source: &Source) -> Result<(Box<T>, Reading)> {
            let (value, reading) = source.read()?;
            Ok((Box::new(value), reading))
        }
    }

    impl<T: DeserializeOwned> Read for [T] {
        fn read(source: &Source) -> Result<(Box<[T]>, Reading)> {
            let (rows, reading) = source.read::<Vec<T>>()?;
            Ok((rows.into(), reading))
        }
    }
}
