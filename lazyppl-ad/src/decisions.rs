//! Lets a solver hear where a function is put together from pieces.
//!
//! A comparison, a rounding or a sign picks a piece. Two calls that decide alike are on the same
//! piece, and where they first differ the numbers compared say how the border between them moves.

use std::cell::{Cell, RefCell};

use crate::{Nagata, Real, Scalar};

/// Which of several intervals a number was found in.
#[derive(Clone, Copy, Debug)]
pub struct Decision {
    /// Names the interval.
    pub outcome: u64,
    /// The number.
    pub position: Real,
    /// Where the interval begins.
    pub start: Real,
}

thread_local! {
    static IS_LISTENING: Cell<bool> = const { Cell::new(false) };
    static SIGNATURE: Cell<u64> = const { Cell::new(0) };
    static KEPT: RefCell<Option<Vec<Decision>>> = const { RefCell::new(None) };
}

/// While this lives, decisions on this thread are heard. An enclosing listener misses them.
#[derive(Debug)]
pub struct Listener {
    outer: (bool, u64, Option<Vec<Decision>>),
}

impl Listener {
    /// Starts to listen.
    #[must_use]
    pub fn start() -> Self {
        Self {
            outer: (IS_LISTENING.replace(true), SIGNATURE.get(), KEPT.take()),
        }
    }

    /// What `run` gives, and a hash of its decisions.
    #[inline(always)]
    pub fn signed<T>(&self, run: impl FnOnce() -> T) -> (T, u64) {
        SIGNATURE.set(0);
        let result = run();
        (result, SIGNATURE.get())
    }

    /// The decisions of `run`, in order.
    pub fn transcript(&self, run: &mut dyn FnMut()) -> Vec<Decision> {
        KEPT.set(Some(Vec::new()));
        run();
        KEPT.take().unwrap_or_default()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        IS_LISTENING.set(self.outer.0);
        SIGNATURE.set(self.outer.1);
        KEPT.set(self.outer.2.take());
    }
}

/// Whether [`decide`] would be heard.
#[inline(always)]
#[must_use]
pub fn is_listening() -> bool {
    IS_LISTENING.get()
}

/// Tells the listener of an `outcome`. The position and the start are worked out only if it asks.
#[inline]
pub fn decide(outcome: u64, detail: impl FnOnce() -> (Real, Real)) {
    let mixed = (SIGNATURE.get() ^ outcome).wrapping_add(1);
    SIGNATURE.set(mixed.wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(29));
    if let Some(mut kept) = KEPT.take() {
        let (position, start) = detail();
        kept.push(Decision {
            outcome,
            position,
            start,
        });
        KEPT.set(Some(kept));
    }
}

/// Passes on the `outcome` of comparing two numbers.
#[inline(always)]
pub(crate) fn compared<T: Scalar>(outcome: bool, left: Nagata<T>, right: Nagata<T>) -> bool {
    #[cold]
    #[inline(never)]
    fn tell(outcome: bool, left: Real, right: Real) {
        decide(outcome.into(), || (left - right, 0.into()));
    }

    if is_listening() {
        tell(outcome, left.widened(), right.widened());
    }
    outcome
}

/// Tells that `number` lies in the interval that begins at `start`.
#[inline(always)]
pub(crate) fn rounded<T: Scalar>(number: impl FnOnce() -> Nagata<T>, start: impl FnOnce(T) -> T) {
    #[cold]
    #[inline(never)]
    fn tell(number: Real, start: f64) {
        decide((start + 0.0).to_bits(), || (number, start.into()));
    }

    if is_listening() {
        let number = number();
        tell(number.widened(), start(number.value()).widen());
    }
}
