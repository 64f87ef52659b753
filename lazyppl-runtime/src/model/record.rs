//! What `record!` collects during one kept draw.

use std::panic::Location;
use std::sync::Arc;

use lazyppl_ad::{Matrix, Real, Vector};
use serde::{Deserialize, Serialize};

/// In [`Variable::structure`], a number.
pub const NUMBER: u32 = u32::MAX;
/// In [`Variable::structure`], a `None`.
pub const ABSENT: u32 = u32::MAX - 1;

/// A value that `record!` can store: a number, a boolean, or nested vectors and options of them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be recorded",
    label = "not a number, a boolean or a vector of them",
    note = "record its parts one by one, or collect them into a `Vec`"
)]
pub trait Record {
    #[doc(hidden)]
    fn record_into(&self, variable: &mut Variable);
}

/// The type of a recorded number.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Kind {
    /// Stored as 0 or 1.
    #[default]
    Boolean,
    /// A whole number.
    Integer,
    /// Any other number.
    Real,
}

/// Everything recorded under one name in one draw.
#[derive(Clone, Debug)]
pub struct Variable {
    /// The name in `record!`.
    pub name: &'static str,
    /// Where it was first recorded.
    pub location: &'static Location<'static>,
    /// The widest kind among the values.
    pub kind: Kind,
    /// How many times the name was recorded.
    pub count: usize,
    /// Whether a statement that recorded it stands in a loop or closure.
    pub repeated: bool,
    /// The numbers, depth first.
    pub values: Vec<f64>,
    /// The nesting, depth first: the length of each vector, or [`NUMBER`] or [`ABSENT`].
    pub structure: Vec<u32>,
    /// By depth of nesting, the names of the elements, where all vectors there have had the same.
    pub labels: Vec<Labels>,
    /// How many vectors are open while a value is recorded.
    depth: usize,
}

/// The names along one axis of a variable.
#[derive(Clone, Debug, Default)]
pub enum Labels {
    /// None so far.
    #[default]
    Unnamed,
    /// The levels of a factor.
    Named(Arc<[String]>),
    /// Those of several factors.
    Mixed,
}

impl Variable {
    /// Names the elements of the vector that is recorded next.
    pub(crate) fn label_next_axis(&mut self, names: &Arc<[String]>) {
        self.labels
            .resize(self.labels.len().max(self.depth + 1), Labels::Unnamed);
        let labels = &mut self.labels[self.depth];
        match labels {
            Labels::Unnamed => *labels = Labels::Named(Arc::clone(names)),
            Labels::Named(known) if Arc::ptr_eq(known, names) || known == names => {}
            _ => *labels = Labels::Mixed,
        }
    }
}

/// The variables of one draw, in the order first recorded. Buffers are reused between draws.
#[derive(Clone, Debug, Default)]
pub struct Records {
    variables: Vec<Variable>,
    /// Where the next name probably is: draws tend to record in the same order.
    expected: usize,
}

impl Records {
    /// The variables that this draw recorded.
    pub fn iter(&self) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(|variable| variable.count > 0)
    }

    /// Every variable recorded so far, in this draw or not. Each keeps its position.
    #[must_use]
    pub fn all(&self) -> &[Variable] {
        &self.variables
    }

    pub(crate) fn clear(&mut self) {
        self.expected = 0;
        for variable in &mut self.variables {
            variable.count = 0;
            variable.values.clear();
            variable.structure.clear();
        }
    }

    pub(crate) fn push<V: Record + ?Sized>(
        &mut self,
        name: &'static str,
        value: &V,
        repeated: bool,
        location: &'static Location<'static>,
    ) {
        let variables = &self.variables;
        let mut in_turn = (self.expected..variables.len()).chain((0..self.expected).rev());
        let known = in_turn
            .find(|&index| std::ptr::eq(variables[index].name, name))
            .or_else(|| variables.iter().position(|variable| variable.name == name));
        let index = known.unwrap_or_else(|| {
            let (kind, values, structure) = Default::default();
            self.variables.push(Variable {
                name,
                location,
                kind,
                count: 0,
                repeated,
                values,
                structure,
                labels: Vec::new(),
                depth: 0,
            });
            self.variables.len() - 1
        });
        self.expected = index + 1;
        let variable = &mut self.variables[index];
        (variable.count, variable.depth) = (variable.count + 1, 0);
        variable.repeated |= repeated;
        value.record_into(variable);
    }
}

macro_rules! record_numbers {
    ($kind:ident, |$x:ident| $value:expr, $($number:ty),*) => {$(
        impl Record for $number {
            fn record_into(&self, variable: &mut Variable) {
                let $x = *self;
                variable.kind = variable.kind.max(Kind::$kind);
                variable.values.push($value);
                variable.structure.push(NUMBER);
            }
        }
    )*};
}
record_numbers!(Boolean, |x| f64::from(u8::from(x)), bool);
record_numbers!(
    Integer,
    |x| x as f64,
    i8,
    i16,
    i32,
    i64,
    isize,
    u8,
    u16,
    u32,
    u64,
    usize
);
record_numbers!(Real, |x| f64::from(x), f32);
record_numbers!(Real, |x| x, f64);
record_numbers!(Real, |x| x.value(), Real);

impl<T: Record> Record for [T] {
    fn record_into(&self, variable: &mut Variable) {
        variable.structure.push(self.len() as u32);
        variable.depth += 1;
        self.iter()
            .for_each(|element| element.record_into(variable));
        variable.depth -= 1;
    }
}

impl<T: Record> Record for Vec<T> {
    fn record_into(&self, variable: &mut Variable) {
        self.as_slice().record_into(variable);
    }
}

impl<T: Record, const N: usize> Record for [T; N] {
    fn record_into(&self, variable: &mut Variable) {
        self.as_slice().record_into(variable);
    }
}

impl Record for Vector<'_> {
    fn record_into(&self, variable: &mut Variable) {
        self.to_vec().record_into(variable);
    }
}

impl Record for Matrix {
    fn record_into(&self, variable: &mut Variable) {
        variable.structure.push(self.rows() as u32);
        for row in 0..self.rows() {
            variable.structure.push(self.columns() as u32);
            (0..self.columns()).for_each(|column| self[(row, column)].record_into(variable));
        }
    }
}

impl<T: Record> Record for Option<T> {
    fn record_into(&self, variable: &mut Variable) {
        match self {
            Some(value) => value.record_into(variable),
            None => variable.structure.push(ABSENT),
        }
    }
}

macro_rules! record_through {
    ($($pointer:ty),*) => {$(
        impl<T: Record + ?Sized> Record for $pointer {
            fn record_into(&self, variable: &mut Variable) {
                (**self).record_into(variable);
            }
        }
    )*};
}
record_through!(&T, &mut T, Box<T>, std::rc::Rc<T>, std::sync::Arc<T>);

impl<T: Record> Record for crate::Lazy<T> {
    fn record_into(&self, variable: &mut Variable) {
        self.force().record_into(variable);
    }
}
