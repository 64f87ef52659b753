//! Starts and ends a recording, and keeps its buffers for the next.

use std::cell::RefCell;
use std::marker::PhantomData;
use std::mem;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{Extent, Tape, with_tape, with_tape_aside};

/// How many handles a tape reserves at a time.
const HANDLE_RANGE: u64 = 1 << 34;
/// Node indices are held in 32 bits.
const MAX_NODES: u64 = u32::MAX as u64;

static NEXT_RANGE: AtomicU64 = AtomicU64::new(HANDLE_RANGE);

thread_local! {
    /// Finished tapes, kept for their buffers and their unused handles.
    static SPARE: RefCell<Vec<Tape>> = const { RefCell::new(Vec::new()) };
}

/// While this guard lives, operations on its variables are recorded on this thread.
///
/// Recordings nest, and must end in the opposite order to that in which they start.
#[derive(Debug)]
pub struct Recording {
    /// The tape that this recording displaced.
    outer: Tape,
    /// Taken from the tape by the sweep.
    adjoints: Vec<f64>,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Recording {
    /// Starts a recording whose output is zero. It sees through any [`gradient`](crate::gradient())
    /// taken inside it, so a lazy value first computed there keeps its derivative.
    #[must_use]
    #[inline]
    pub fn start() -> Self {
        Self::on_new_tape(true)
    }

    #[inline]
    pub(super) fn on_new_tape(is_shared: bool) -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop());
        let mut tape = spare.ok().flatten().unwrap_or(Tape::IDLE);
        if tape.base + MAX_NODES > tape.range_end {
            tape.base = NEXT_RANGE.fetch_add(HANDLE_RANGE, Ordering::Relaxed);
            tape.range_end = tape.base + HANDLE_RANGE;
        }
        tape.is_shared = is_shared;
        Self {
            adjoints: Vec::new(),
            outer: with_tape(|current| mem::replace(current, tape)),
            stays_on_its_thread: PhantomData,
        }
    }

    /// The derivative of the output with respect to each node, by index. Call it once, last.
    pub fn sweep(&mut self) -> &[f64] {
        let length = with_tape_aside(|tape| {
            let nodes = tape.nodes.len() as u64;
            assert!(
                nodes <= MAX_NODES,
                "a derivative of {nodes} operations is more than the {MAX_NODES} that can be recorded"
            );
            let length = tape.nodes.len();
            self.adjoints = mem::take(&mut tape.adjoints);
            self.adjoints.resize(length.max(self.adjoints.len()), 0.0);
            tape.sweep(Extent::default(), &mut self.adjoints[..length]);
            length
        });
        &self.adjoints[..length]
    }
}

impl Drop for Recording {
    #[inline]
    fn drop(&mut self) {
        let outer = mem::replace(&mut self.outer, Tape::IDLE);
        let mut tape = with_tape(|current| mem::replace(current, outer));
        tape.base += tape.nodes.len() as u64;
        if !self.adjoints.is_empty() {
            tape.adjoints = mem::take(&mut self.adjoints);
        }
        let used = tape.nodes.len().min(tape.adjoints.len());
        tape.adjoints[..used].fill(0.0);
        tape.nodes.clear();
        tape.edges.clear();
        tape.operations.clear();
        // While the thread is ending there is no pool, and the tape is simply freed.
        let _ = SPARE.try_with(|spare| spare.borrow_mut().push(tape));
    }
}
