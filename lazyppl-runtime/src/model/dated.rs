//! Runs a model as the release that began a stored run did, so that its draws keep their values.
//!
//! Format 1 gave every Gaussian process the usual jitter, harmless or not.

use std::cell::RefCell;

use super::scoped::with_value;
use super::{Meas, Seeds};

thread_local! {
    static FORMAT_1: RefCell<Option<()>> = const { RefCell::new(None) };
}

/// A model in a run that was begun in some format.
#[derive(Debug)]
pub struct Dated<'a, M: ?Sized> {
    model: &'a M,
    format: u32,
}

impl<'a, M: ?Sized> Dated<'a, M> {
    /// `model`, with the arithmetic of the release that wrote `format`.
    pub fn new(model: &'a M, format: u32) -> Self {
        Self { model, format }
    }
}

#[doc(hidden)]
impl<M: Meas + ?Sized> Meas for Dated<'_, M> {
    type Output = M::Output;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> M::Output {
        if self.format == 1 {
            with_value(&FORMAT_1, (), || self.model.run(seeds)).0
        } else {
            self.model.run(seeds)
        }
    }
}

pub(crate) fn is_format_1() -> bool {
    FORMAT_1.with_borrow(Option::is_some)
}
