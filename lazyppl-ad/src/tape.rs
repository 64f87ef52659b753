//! The per-thread record of how numbers depend on each other, and the backward sweep over it.
//!
//! A number names its node by a *handle*, `base + index`. No two recordings, on any thread, share
//! a handle, so a foreign one falls outside `base..base + nodes` and is ignored. Handle 0 belongs
//! to no recording and marks constants.

use std::cell::{RefCell, UnsafeCell};
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::sync::atomic::{AtomicU64, Ordering};

use crate::number::times;
use crate::{Matrix, Real};

/// The index of a recording's implicit output.
const OUTPUT: u32 = 0;
/// How many handles a tape reserves at a time.
const HANDLE_RANGE: u64 = 1 << 34;
/// Edges hold node indices in 32 bits.
const MAX_NODES: u64 = u32::MAX as u64;

static NEXT_RANGE: AtomicU64 = AtomicU64::new(HANDLE_RANGE);

/// The derivative of node `target` with respect to node `source`.
///
/// Every edge that defines a node is recorded before any edge that uses it.
#[derive(Debug, Clone, Copy)]
struct Edge {
    target: u32,
    source: u32,
    partial: f64,
}

/// A run of nodes that is a matrix times the run of nodes just before it.
#[derive(Debug)]
struct Product {
    matrix: Matrix,
    first_input: usize,
    /// How many edges were recorded before it.
    position: usize,
}

#[derive(Debug)]
struct Tape {
    base: u64,
    /// Zero outside a recording, so that no handle is live.
    nodes: u64,
    range_end: u64,
    edges: Vec<Edge>,
    products: Vec<Product>,
    adjoints: Vec<f64>,
}

thread_local! {
    // Without a destructor, an access is a plain load. A `Recording` owns what it puts here.
    static CURRENT: UnsafeCell<ManuallyDrop<Tape>> =
        const { UnsafeCell::new(ManuallyDrop::new(Tape::IDLE)) };
    /// Finished tapes, kept for their buffers and their unused handles.
    static SPARE: RefCell<Vec<Tape>> = const { RefCell::new(Vec::new()) };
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
        nodes: 0,
        range_end: 0,
        edges: Vec::new(),
        products: Vec::new(),
        adjoints: Vec::new(),
    };

    #[inline(always)]
    fn index(&self, handle: u64) -> Option<u32> {
        let index = handle.wrapping_sub(self.base);
        (index < self.nodes).then_some(index as u32)
    }

    #[inline(always)]
    fn new_node(&mut self) -> Option<(u64, u32)> {
        let index = self.nodes;
        (index != 0).then(|| {
            self.nodes += 1;
            (self.base + index, index as u32)
        })
    }

    #[inline(always)]
    fn push(&mut self, target: u32, source: u64, partial: f64) {
        if let Some(source) = self.index(source) {
            self.edges.push(Edge {
                target,
                source,
                partial,
            });
        }
    }

    fn sweep(&self, adjoints: &mut Vec<f64>) {
        assert!(
            self.nodes <= MAX_NODES,
            "a derivative of {} operations is more than the {MAX_NODES} that can be recorded",
            self.nodes
        );
        adjoints.clear();
        adjoints.resize(self.nodes as usize, 0.0);
        adjoints[OUTPUT as usize] = 1.0;
        let mut end = self.edges.len();
        for Product {
            matrix,
            first_input,
            position,
        } in self.products.iter().rev()
        {
            sweep_edges(&self.edges[*position..end], adjoints);
            let (inputs, outputs) = adjoints[*first_input..].split_at_mut(matrix.columns());
            matrix.add_transposed_product(0, &outputs[..matrix.rows()], inputs);
            end = *position;
        }
        sweep_edges(&self.edges[..end], adjoints);
    }
}

fn sweep_edges(edges: &[Edge], adjoints: &mut [f64]) {
    for edge in edges.iter().rev() {
        adjoints[edge.source as usize] += times(adjoints[edge.target as usize], edge.partial);
    }
}

/// The handle and index of a node with no edges yet, or `None` outside a recording.
#[inline]
pub(crate) fn new_node() -> Option<(u64, u32)> {
    with_tape(Tape::new_node)
}

/// The index of a handle's node, if it belongs to the current recording.
#[inline]
pub(crate) fn index(handle: u64) -> Option<u32> {
    with_tape(|tape| tape.index(handle))
}

/// The handle of the current recording's node of this index.
#[inline]
pub(crate) fn handle(index: u32) -> u64 {
    with_tape(|tape| tape.base + u64::from(index))
}

/// Records that the node of index `target` depends on the node of handle `source`.
#[inline]
pub(crate) fn add_edge(target: u32, source: u64, partial: f64) {
    with_tape(|tape| tape.push(target, source, partial));
}

#[inline]
pub(crate) fn add_output_edge(source: u64, partial: f64) {
    add_edge(OUTPUT, source, partial);
}

/// Records a matrix times `inputs`, and gives the handle of its first row; the other rows follow.
/// Gives `None` if the product is constant.
pub(crate) fn add_product(matrix: &Matrix, inputs: &[Real]) -> Option<u64> {
    inputs.iter().find_map(|input| input.node())?;
    with_tape(|tape| {
        let first_input = tape.nodes as usize;
        for input in inputs {
            let (_, target) = tape.new_node()?;
            let (source, partial) = input.differential();
            tape.push(target, source, partial);
        }
        tape.products.push(Product {
            matrix: matrix.clone(),
            first_input,
            position: tape.edges.len(),
        });
        let first_output = tape.base + tape.nodes;
        tape.nodes += matrix.rows() as u64;
        Some(first_output)
    })
}

/// Records a node with two parents, and gives its handle.
#[inline(always)]
pub(crate) fn join(left: u64, left_partial: f64, right: u64, right_partial: f64) -> u64 {
    with_tape(|tape| {
        let (base, nodes, length) = (tape.base, tape.nodes, tape.edges.len());
        let (Some(left), Some(right), [first, second, ..]) = (
            tape.index(left),
            tape.index(right),
            tape.edges.spare_capacity_mut(),
        ) else {
            return join_slowly(tape, [(left, left_partial), (right, right_partial)]);
        };
        let edge = |source, partial| Edge {
            target: nodes as u32,
            source,
            partial,
        };
        first.write(edge(left, left_partial));
        second.write(edge(right, right_partial));
        // SAFETY: the two elements after the old length have just been written. Two calls of
        // `push` would put two growth paths into every inlined operation.
        unsafe { tape.edges.set_len(length + 2) };
        tape.nodes = nodes + 1;
        base + nodes
    })
}

/// The buffer is full, or a parent is foreign.
#[cold]
#[inline(never)]
fn join_slowly(tape: &mut Tape, parents: [(u64, f64); 2]) -> u64 {
    if parents.iter().all(|parent| tape.index(parent.0).is_none()) {
        return 0;
    }
    tape.new_node().map_or(0, |(handle, target)| {
        for (source, partial) in parents {
            tape.push(target, source, partial);
        }
        handle
    })
}

/// While this guard lives, operations on its variables are recorded on this thread.
///
/// Recordings nest, and must end in the opposite order to that in which they start.
#[derive(Debug)]
pub struct Recording {
    /// The tape that this recording displaced.
    outer: Tape,
    adjoints: Vec<f64>,
    stays_on_its_thread: PhantomData<*const ()>,
}

impl Recording {
    /// Starts a recording whose output is zero.
    #[must_use]
    #[inline]
    pub fn start() -> Self {
        let spare = SPARE.try_with(|spare| spare.borrow_mut().pop());
        let mut tape = spare.ok().flatten().unwrap_or(Tape::IDLE);
        if tape.base + MAX_NODES > tape.range_end {
            tape.base = NEXT_RANGE.fetch_add(HANDLE_RANGE, Ordering::Relaxed);
            tape.range_end = tape.base + HANDLE_RANGE;
        }
        tape.nodes = 1;
        Self {
            adjoints: mem::take(&mut tape.adjoints),
            outer: with_tape(|current| mem::replace(current, tape)),
            stays_on_its_thread: PhantomData,
        }
    }

    /// The derivative of the output with respect to each node, by index.
    pub fn sweep(&mut self) -> &[f64] {
        with_tape(|tape| tape.sweep(&mut self.adjoints));
        &self.adjoints
    }
}

impl Drop for Recording {
    #[inline]
    fn drop(&mut self) {
        let outer = mem::replace(&mut self.outer, Tape::IDLE);
        let mut tape = with_tape(|current| mem::replace(current, outer));
        tape.base += tape.nodes;
        tape.edges.clear();
        tape.products.clear();
        tape.adjoints = mem::take(&mut self.adjoints);
        // While the thread is ending there is no pool, and the tape is simply freed.
        let _ = SPARE.try_with(|spare| spare.borrow_mut().push(tape));
    }
}
