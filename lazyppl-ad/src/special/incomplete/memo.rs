//! Remembers recent roots. A sampler reruns a model with most of its seeds unchanged, and solving
//! for the same quantiles again would be much of its time.

use std::cell::Cell;

use super::{Level, Root};

const SLOT_BITS: u32 = 7;

type Entry = Option<([u64; 4], Root)>;

thread_local! {
    static RECENT: [Cell<Entry>; 1 << SLOT_BITS] = const { [const { Cell::new(None) }; 1 << SLOT_BITS] };
}

/// What `solve` gives, which must depend on the other arguments alone. The gamma's second shape is 0.
#[inline]
pub(super) fn remembered(shapes: [f64; 2], level: Level, solve: impl FnOnce() -> Root) -> Root {
    let key = [
        shapes[0].to_bits(),
        shapes[1].to_bits(),
        level.log.to_bits(),
        level.upper.into(),
    ];
    let hash = key.iter().fold(0_u64, |hash, part| {
        (hash ^ part).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    });
    RECENT.with(|recent| {
        let slot = &recent[(hash >> (u64::BITS - SLOT_BITS)) as usize];
        match slot.get() {
            Some((known, root)) if known == key => root,
            _ => {
                let root = solve();
                slot.set(Some((key, root)));
                root
            }
        }
    })
}
