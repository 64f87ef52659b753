//! The types that a program's model may borrow as its data.

use serde::de::DeserializeOwned;

use crate::Result;
use crate::data::Source;

/// What a model may borrow as its data: a type that serde can read, or a slice of such rows.
pub trait Data: sealed::Read + 'static {}

impl<T: DeserializeOwned + 'static> Data for T {}

impl<T: DeserializeOwned + 'static> Data for [T] {}

mod sealed {
    use super::{DeserializeOwned, Result, Source};

    pub trait Read {
        fn read(source: &Source) -> Result<Box<Self>>;
    }

    impl<T: DeserializeOwned> Read for T {
        fn read(source: &Source) -> Result<Box<T>> {
            Ok(Box::new(source.parse()?))
        }
    }

    impl<T: DeserializeOwned> Read for [T] {
        fn read(source: &Source) -> Result<Box<[T]>> {
            Ok(source.parse::<Vec<T>>()?.into())
        }
    }
}
