//! The backward sweep, from the output to every node.

use super::{Edge, Extent, Node, Parent, Tape, offset};
use crate::number::times;

/// The output's derivative for each node, complete from `unswept.len()` on.
struct Sweep<'a> {
    base: u64,
    unswept: &'a [Node],
    adjoints: &'a mut [f64],
}

impl Tape {
    /// Turns the output's direct derivative for each node after `start` into its total derivative.
    pub(super) fn sweep(&self, start: Extent, adjoints: &mut [f64]) {
        let mut sweep = Sweep {
            base: self.base,
            unswept: &self.nodes,
            adjoints,
        };
        let mut edges = &self.edges[..];
        let mut arrays = Vec::new();
        for (index, operation) in self
            .operations
            .iter()
            .enumerate()
            .skip(start.operations)
            .rev()
        {
            let (earlier, later) = edges.split_at(operation.edges_before);
            sweep.through(later, operation.nodes_before);
            operation.undo(index, self.base, sweep.adjoints, &mut arrays);
            edges = earlier;
        }
        sweep.through(&edges[start.edges..], start.nodes);
    }
}

impl Sweep<'_> {
    #[inline(always)]
    fn add(&mut self, (handle, amount): Parent) {
        if let Some(adjoint) = self.adjoints.get_mut(offset(handle, self.base)) {
            *adjoint += amount;
        }
    }

    /// Undoes these edges, and the nodes from `first` on, in the reverse of their recorded order.
    #[inline(always)]
    fn through(&mut self, edges: &[Edge], first: usize) {
        for edge in edges.iter().rev() {
            if self.unswept.len() > edge.nodes_before as usize {
                self.back_to(edge.nodes_before as usize);
            }
            let (handle, partial) = edge.parent;
            self.add((handle, times(self.adjoints[edge.target as usize], partial)));
        }
        self.back_to(first);
    }

    #[inline(always)]
    fn back_to(&mut self, first: usize) {
        let nodes = self.unswept;
        assert!(nodes.len() <= self.adjoints.len());
        // A node's parent is often the node before it, whose share then need not go through memory.
        let mut carried = 0.0;
        for index in (first..nodes.len()).rev() {
            let Node { partials, handles } = nodes[index];
            let adjoint = self.adjoints[index] + carried;
            self.adjoints[index] = adjoint;
            let mut amounts = partials.map(|partial| adjoint * partial);
            if amounts[0].is_nan() | amounts[1].is_nan() {
                std::hint::cold_path();
                amounts = partials.map(|partial| times(adjoint, partial));
            }
            let before = (self.base + index as u64).wrapping_sub(1);
            if handles[0] == before {
                carried = amounts[0];
                self.add((handles[1], amounts[1]));
            } else if handles[1] == before {
                carried = amounts[1];
                self.add((handles[0], amounts[0]));
            } else {
                carried = 0.0;
                self.add((handles[0], amounts[0]));
                self.add((handles[1], amounts[1]));
            }
        }
        self.add(((self.base + first as u64).wrapping_sub(1), carried));
        self.unswept = &nodes[..first];
    }
}
