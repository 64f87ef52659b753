//! Operations on whole arrays, such as a factorisation, each recorded once with its own adjoint.

use std::fmt;

use super::{Node, new_node, offset, with_tape};
use crate::Real;
use crate::scratch::Scratch;
use crate::simd::slices;

/// How an array of floats depends on the variables. The floats themselves are the caller's.
///
/// As with a number, one from another recording acts as a constant.
#[derive(Clone, Copy, Debug, Default)]
pub struct Array {
    /// A node that says which recording the array belongs to.
    witness: u64,
    operation: usize,
}

type Adjoint = Box<dyn Fn(Scratch, &mut Backward<'_>)>;

pub(super) struct Operation {
    pub(super) nodes_before: usize,
    pub(super) edges_before: usize,
    step: Step,
}

enum Step {
    /// Makes an array, and passes its derivatives back.
    Derive(Adjoint),
    /// Makes the nodes that follow from the elements of an array.
    Unpack(Array, usize),
}

/// Takes the derivatives that an operation passes back to its inputs.
#[derive(Debug)]
pub struct Backward<'a> {
    base: u64,
    numbers: &'a mut [f64],
    /// By operation; `None` for zeros.
    arrays: &'a mut [Option<Scratch>],
}

impl Array {
    /// An array that depends on no variable.
    pub const CONSTANT: Self = Self {
        witness: 0,
        operation: 0,
    };

    /// Whether derivatives for it would be ignored.
    #[must_use]
    #[inline]
    pub fn is_constant(self) -> bool {
        super::index(self.witness).is_none()
    }

    /// The array of these numbers.
    pub fn pack(elements: impl Iterator<Item = Real> + Clone) -> Self {
        if elements.clone().all(|element| element.node().is_none()) {
            return Self::CONSTANT;
        }
        let elements = Vec::from_iter(elements);
        Self::record(Box::new(move |adjoint, backward| {
            for (&element, &amount) in elements.iter().zip(adjoint.iter()) {
                backward.add_to_number(element, amount);
            }
        }))
    }

    /// A function of `inputs`. Given the derivative for each element of the result, `adjoint`
    /// passes on those for the inputs. It is not called if they would all be ignored.
    pub fn derived(
        inputs: &[Self],
        adjoint: impl Fn(Scratch, &mut Backward<'_>) + 'static,
    ) -> Self {
        if inputs.iter().all(|input| input.is_constant()) {
            return Self::CONSTANT;
        }
        Self::record(Box::new(adjoint))
    }

    fn record(adjoint: Adjoint) -> Self {
        let Some((witness, _)) = new_node() else {
            return Self::CONSTANT;
        };
        let operation = push(Step::Derive(adjoint));
        Self { witness, operation }
    }

    /// The elements as separate numbers, given their values.
    #[must_use]
    pub fn unpack(self, values: &[f64]) -> Vec<Real> {
        if self.is_constant() {
            return values.iter().map(Real::from).collect();
        }
        let first = self.make_nodes(values.len());
        let at_node = |(index, &value)| Real::at_node(value, first + index as u64);
        values.iter().enumerate().map(at_node).collect()
    }

    /// The element of an array of one, given its value.
    #[must_use]
    pub fn number(self, value: f64) -> Real {
        if self.is_constant() {
            return Real::constant(value);
        }
        Real::at_node(value, self.make_nodes(1))
    }

    /// Gives the handle of the first.
    fn make_nodes(self, length: usize) -> u64 {
        push(Step::Unpack(self, length));
        with_tape(|tape| {
            let first = tape.nodes.len();
            tape.nodes.resize(first + length, Node::ORPHAN);
            tape.base + first as u64
        })
    }
}

fn push(step: Step) -> usize {
    with_tape(|tape| {
        tape.operations.push(Operation {
            nodes_before: tape.nodes.len(),
            edges_before: tape.edges.len(),
            step,
        });
        tape.operations.len() - 1
    })
}

impl Operation {
    /// Passes back the derivatives of operation `index`, once all that follows it has been undone.
    pub(super) fn undo(
        &self,
        index: usize,
        base: u64,
        numbers: &mut [f64],
        arrays: &mut Vec<Option<Scratch>>,
    ) {
        arrays.resize_with(index + 1, || None);
        let own = arrays.pop().flatten();
        let mut backward = Backward {
            base,
            numbers,
            arrays,
        };
        match (&self.step, own) {
            (Step::Derive(adjoint), Some(own)) => adjoint(own, &mut backward),
            (Step::Derive(_), None) => {}
            (&Step::Unpack(array, length), _) => {
                let adjoint = &backward.numbers[self.nodes_before..][..length];
                // An unused result must not spread the NaN that its adjoint may make of zeros.
                if adjoint.iter().any(|&amount| amount != 0.0) {
                    backward.add(array, Scratch::copy_of(adjoint));
                }
            }
        }
    }
}

impl Backward<'_> {
    /// Whether derivatives for `array` count.
    #[must_use]
    #[inline]
    pub fn wants(&self, array: Array) -> bool {
        offset(array.witness, self.base) < self.numbers.len()
    }

    /// Adds to the derivative for each element of an input.
    pub fn add(&mut self, array: Array, amounts: Scratch) {
        if self.wants(array) {
            match &mut self.arrays[array.operation] {
                Some(sums) => slices::add_scaled(sums, 1.0, &amounts),
                none => *none = Some(amounts),
            }
        }
    }

    /// The derivatives so far for an input of this length, to be added to; `None` if they do not count.
    pub fn sums(&mut self, array: Array, length: usize) -> Option<&mut [f64]> {
        self.wants(array).then(|| {
            let sums = self.arrays[array.operation].get_or_insert_with(|| Scratch::zeros(length));
            sums.as_mut_slice()
        })
    }

    #[inline]
    fn add_to_number(&mut self, number: Real, amount: f64) {
        let (handle, scale) = number.differential();
        if let Some(sum) = self.numbers.get_mut(offset(handle, self.base)) {
            *sum += crate::number::times(scale, amount);
        }
    }
}

impl fmt::Debug for Operation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Operation(..)")
    }
}
