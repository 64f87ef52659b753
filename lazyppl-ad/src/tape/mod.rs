//! The per-thread record of how numbers depend on each other.
//!
//! A number names its node by a *handle*, `base + index`. No two recordings, on any thread, share
//! a handle, so a foreign one is out of range when the sweep comes to it, and is ignored. Handle 0
//! belongs to no recording and marks constants.

mod array;
mod derivation;
mod recording;
mod sweep;

use std::cell::UnsafeCell;
use std::mem::ManuallyDrop;

use array::Operation;
pub use array::{Array, Backward};
pub(crate) use derivation::Derivation;
pub use recording::Recording;

/// A handle, and the derivative of something with respect to its node.
type Parent = (u64, f64);

/// A node and its first two parents. Nearly all have no more.
#[derive(Debug, Clone, Copy)]
#[repr(C)]
struct Node {
    partials: [f64; 2],
    handles: [u64; 2],
}

impl Node {
    const ORPHAN: Self = Self::new((0, 0.0), (0, 0.0));

    #[inline(always)]
    const fn new(left: Parent, right: Parent) -> Self {
        Self {
            partials: [left.1, right.1],
            handles: [left.0, right.0],
        }
    }
}

/// One of any number of further parents of a node. It is recorded before any use of that node.
#[derive(Debug, Clone, Copy)]
struct Edge {
    parent: Parent,
    target: u32,
    nodes_before: u32,
}

#[derive(Debug)]
struct Tape {
    /// Zero outside a recording, when the vectors have no capacity either.
    base: u64,
    range_end: u64,
    /// Whether a [`Derivation`] inside this recording is recorded on this tape too.
    is_shared: bool,
    nodes: Vec<Node>,
    edges: Vec<Edge>,
    operations: Vec<Operation>,
    /// The direct derivative of the output for each node. Any missing or spare entries are zero.
    adjoints: Vec<f64>,
}

/// How much a tape held at some moment.
#[derive(Debug, Clone, Copy, Default)]
struct Extent {
    nodes: usize,
    edges: usize,
    operations: usize,
}

thread_local! {
    // Without a destructor, an access is a plain load. A `Recording` owns what it puts here.
    static CURRENT: UnsafeCell<ManuallyDrop<Tape>> =
        const { UnsafeCell::new(ManuallyDrop::new(Tape::IDLE)) };
}

/// Lends out this thread's tape. `action` must not call back into this function.
#[inline(always)]
fn with_tape<R>(action: impl FnOnce(&mut Tape) -> R) -> R {
    let tape = CURRENT.with(UnsafeCell::get);
    // SAFETY: the cell is this thread's own and has no destructor, so it outlives the call. Every
    // `action` is written in this crate and none reaches the tape again, so the borrow is unique.
    // A `RefCell` would add two stores and a test to every recorded operation.
    action(unsafe { &mut *tape })
}

impl Tape {
    const IDLE: Self = Self {
        base: 0,
        range_end: 0,
        is_shared: false,
        nodes: Vec::new(),
        edges: Vec::new(),
        operations: Vec::new(),
        adjoints: Vec::new(),
    };
}

/// Lends out this thread's tape to an action that may call anything, and finds no recording if it does.
fn with_tape_aside<R>(action: impl FnOnce(&mut Tape) -> R) -> R {
    struct Aside(Tape);

    impl Drop for Aside {
        fn drop(&mut self) {
            with_tape(|current| std::mem::swap(current, &mut self.0));
        }
    }

    let mut aside = Aside(with_tape(|current| std::mem::replace(current, Tape::IDLE)));
    action(&mut aside.0)
}

/// Appends an item and gives its index; outside a recording, does nothing.
#[inline(always)]
fn record<T>(list: &mut Vec<T>, base: &u64, item: T) -> Option<usize> {
    #[cold]
    #[inline(never)]
    fn grow<T>(list: &mut Vec<T>) {
        list.reserve(1);
    }

    // A loop, so that the compiler knows that `push` has room.
    while list.len() == list.capacity() {
        std::hint::cold_path();
        if *base == 0 {
            return None;
        }
        grow(list);
    }
    let index = list.len();
    list.push(item);
    Some(index)
}

/// Whether operations on this thread are being recorded.
#[inline]
#[must_use]
pub fn is_recording() -> bool {
    with_tape(|tape| tape.base != 0)
}

/// The handle and index of a node with no parents yet, or `None` outside a recording.
#[inline]
pub(crate) fn new_node() -> Option<(u64, u32)> {
    with_tape(|tape| {
        let index = record(&mut tape.nodes, &tape.base, Node::ORPHAN)?;
        Some((tape.base + index as u64, index as u32))
    })
}

/// Records a node with two parents, and gives its handle; outside a recording, 0.
#[inline(always)]
pub(crate) fn join(left: Parent, right: Parent) -> u64 {
    with_tape(|tape| {
        record(&mut tape.nodes, &tape.base, Node::new(left, right))
            .map_or(0, |index| tape.base + index as u64)
    })
}

/// Gives the node with the handle `target` another parent.
#[inline]
pub(crate) fn add_edge(target: u64, parent: Parent) {
    with_tape(|tape| {
        let (target, nodes_before) = (offset(target, tape.base) as u32, tape.nodes.len() as u32);
        record(
            &mut tape.edges,
            &tape.base,
            Edge {
                parent,
                target,
                nodes_before,
            },
        );
    });
}

/// Gives the node with the handle `target` many parents. Making them must not touch the tape.
#[inline]
pub(crate) fn add_edges(target: u64, parents: impl Iterator<Item = Parent>) {
    with_tape(|tape| {
        if tape.base != 0 {
            let (target, nodes_before) =
                (offset(target, tape.base) as u32, tape.nodes.len() as u32);
            tape.edges.extend(parents.map(|parent| Edge {
                parent,
                target,
                nodes_before,
            }));
        }
    });
}

/// Adds a term to the output. Summing now, beside other work, is quicker than in the sweep.
#[inline(always)]
pub(crate) fn add_output((handle, partial): Parent) {
    #[cold]
    #[inline(never)]
    fn add_beyond(tape: &mut Tape, index: usize, partial: f64) {
        if index < tape.nodes.len() {
            tape.adjoints.resize(tape.nodes.capacity(), 0.0);
            tape.adjoints[index] += partial;
        }
    }

    with_tape(|tape| {
        let index = offset(handle, tape.base);
        match tape.adjoints.get_mut(index) {
            Some(adjoint) => *adjoint += partial,
            None => add_beyond(tape, index, partial),
        }
    });
}

/// The index that a handle has if it is of the recording with this base; otherwise, too large.
#[inline(always)]
fn offset(handle: u64, base: u64) -> usize {
    usize::try_from(handle.wrapping_sub(base)).unwrap_or(usize::MAX)
}

/// The index of a handle's node, if it belongs to the current recording.
#[inline]
pub(crate) fn index(handle: u64) -> Option<u32> {
    with_tape(|tape| {
        let index = offset(handle, tape.base);
        (index < tape.nodes.len()).then_some(index as u32)
    })
}

/// The handle of the current recording's node of this index.
#[inline]
pub(crate) fn handle(index: u32) -> u64 {
    with_tape(|tape| tape.base + u64::from(index))
}
