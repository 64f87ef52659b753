//! The recording behind one call of `gradient` or `sparse_gradient`.
//!
//! Inside a sampler's recording it is a stretch of the sampler's tape. A lazy value that is first
//! computed in that stretch is cached, and the sampler must still find what it depends on.

use std::cell::RefCell;

use super::{Extent, Recording, offset, with_tape, with_tape_aside};
use crate::{Nagata, Scalar};

thread_local! {
    /// By index on the shared tape. Only the stretch being swept means anything, so that many
    /// short stretches do not each pay for the whole tape.
    static ADJOINTS: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

pub(crate) struct Derivation {
    /// `None` on a shared tape.
    own: Option<Recording>,
    start: Extent,
}

impl Derivation {
    pub(crate) fn start() -> Self {
        let shared = with_tape(|tape| {
            tape.is_shared.then_some(Extent {
                nodes: tape.nodes.len(),
                edges: tape.edges.len(),
                operations: tape.operations.len(),
            })
        });
        Self {
            own: shared.is_none().then(|| Recording::on_new_tape(false)),
            start: shared.unwrap_or_default(),
        }
    }

    /// Gives `read` the derivative of `result` for each node made since the start, by index.
    pub(crate) fn finish<T: Scalar, R>(
        self,
        result: Nagata<T>,
        read: impl FnOnce(&[f64]) -> R,
    ) -> R {
        if let Some(mut recording) = self.own {
            result.add_to_output();
            return read(recording.sweep());
        }
        let (mut adjoints, (handle, partial)) = (ADJOINTS.take(), result.differential());
        with_tape_aside(|tape| {
            adjoints.truncate(self.start.nodes);
            adjoints.resize(tape.nodes.len(), 0.0);
            if let Some(adjoint) = adjoints.get_mut(offset(handle, tape.base)) {
                *adjoint = partial;
            }
            tape.sweep(self.start, &mut adjoints);
        });
        let found = read(&adjoints);
        ADJOINTS.set(adjoints);
        found
    }
}
