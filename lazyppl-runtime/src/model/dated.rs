//! Runs a model as the release that began a stored run did, so that its draws keep their values.
//!
//! Format 1 gave every Gaussian process the usual jitter, harmless or not. Formats 1 and 2 chose
//! the steps of a differential equation by simpler rules.

use std::cell::RefCell;

use super::scoped::with_value;
use super::{Meas, Seeds};

/// Runs begun in this format or a later one have today's arithmetic.
const UNDATED: u32 = 3;

thread_local! {
    static FORMAT: RefCell<Option<u32>> = const { RefCell::new(None) };
}

/// A model in a run that was begun in some format.
#[derive(Debug)]
pub struct Dated<'a, M: ?Sized> {
    model: &'a M,
    format: Option<u32>,
}

impl<'a, M: ?Sized> Dated<'a, M> {
    /// `model`, with the arithmetic of the release that wrote `format`.
    pub fn new(model: &'a M, format: u32) -> Self {
        let format = (format < UNDATED).then_some(format);
        Self { model, format }
    }
}

#[doc(hidden)]
impl<M: Meas + ?Sized> Meas for Dated<'_, M> {
    type Output = M::Output;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> M::Output {
        // The world keeps the format for the lazy values that are first read after the run.
        seeds.world.format.set(self.format);
        as_in(self.format, || self.model.run(seeds))
    }
}

/// What `run` gives with the arithmetic of an earlier `format`, if there is one.
pub(super) fn as_in<T>(format: Option<u32>, run: impl FnOnce() -> T) -> T {
    match format {
        Some(format) => with_value(&FORMAT, format, run).0,
        None => run(),
    }
}

/// The earlier format whose arithmetic is in force.
pub(crate) fn format() -> Option<u32> {
    FORMAT.with_borrow(|format| *format)
}

pub(crate) fn is_format_1() -> bool {
    format() == Some(1)
}
