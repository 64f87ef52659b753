//! Makes sure of memory before it is taken, since a failed allocation would abort the program.

use std::cell::Cell;

use super::error::Problem;

/// Small claims are checked together, when they add up to this.
const STEP: usize = 4 << 20;
/// What the allocator adds to each block, at most.
pub(super) const OVERHEAD: usize = 32;

thread_local! {
    static UNCHECKED: Cell<usize> = const { Cell::new(0) };
}

/// Fails unless this many more bytes can be had now.
pub(super) fn claim(bytes: usize) -> Result<(), Problem> {
    let unchecked = UNCHECKED.get().saturating_add(bytes);
    if unchecked < STEP {
        UNCHECKED.set(unchecked);
        return Ok(());
    }
    UNCHECKED.set(0);
    let wanted = bytes.saturating_add(2 * STEP);
    crate::sampler::memory::require(wanted as f64, String::new, "").map_err(|_| exhausted())
}

pub(super) fn exhausted() -> Problem {
    Problem::new(
        "reading it takes more memory than this process can have; allow it more, or use fewer rows or columns",
    )
}

pub(super) fn claim_for<T>(count: usize) -> Result<(), Problem> {
    claim(
        count
            .saturating_mul(size_of::<T>())
            .saturating_add(OVERHEAD),
    )
}

/// For a text that is copied and split on its way to a value. Only a long one needs much for that.
pub(super) fn claim_for_text(length: usize) -> Result<(), Problem> {
    match length > 1 << 16 {
        true => claim(length.saturating_mul(24)),
        false => Ok(()),
    }
}

pub(super) fn push<T>(items: &mut Vec<T>, item: T) -> Result<(), Problem> {
    if items.len() == items.capacity() {
        claim_for::<T>(2 * items.len().max(2))?;
    }
    items.push(item);
    Ok(())
}
