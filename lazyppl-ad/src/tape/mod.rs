//! The per-thread record of how numbers depend on each other.
//!
//! A number names its node by a *handle*, `base + index`. No two recordings, on any thread, share
//! a handle, so a foreign one is out of range when the sweep comes to it, and is ignored. Handle 0
//! belongs to no recording and marks constants.

mod derivation;
mod recording;
mod sweep;

use std::cell::UnsafeCell;
use std::mem::ManuallyDrop;

use crate::{Matrix, Real};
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

/// A run of nodes that is a matrix times the run of nodes just before it.
#[derive(Debug)]
struct Product {
    matrix: Matrix,
    first_output: usize,
    edges_before: usize,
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
    products: Vec<Product>,
    /// The direct derivative of the output for each node. Any missing or spare entries are zero.
    adjoints: Vec<f64>,
}

/// How much a tape held at some moment.
#[derive(Debug, Clone, Copy, Default)]
struct Extent {
    nodes: usize,
    edges: usize,
    products: usize,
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
    // `action` is written in this module and none reaches the tape again, so the borrow is unique.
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
        products: Vec::new(),
        adjoints: Vec::new(),
    };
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

/// Gives the node of index `target` another parent.
#[inline]
pub(crate) fn add_edge(target: u32, parent: Parent) {
    with_tape(|tape| {
        let nodes_before = tape.nodes.len() as u32;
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

/// Records a matrix times `inputs`, and gives the handle of its first row; the other rows follow.
/// Gives `None` if the product is constant.
pub(crate) fn add_product(matrix: &Matrix, inputs: &[Real]) -> Option<u64> {
    inputs.iter().find_map(|input| input.node())?;
    with_tape(|tape| {
        let inputs = inputs
            .iter()
            .map(|input| Node::new(input.differential(), (0, 0.0)));
        tape.nodes.extend(inputs);
        let first_output = tape.nodes.len();
        tape.nodes
            .resize(first_output + matrix.rows(), Node::ORPHAN);
        tape.products.push(Product {
            matrix: matrix.clone(),
            first_output,
            edges_before: tape.edges.len(),
        });
        Some(tape.base + first_output as u64)
    })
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
