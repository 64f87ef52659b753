//! The things that stand for a matrix.

use lazyppl_ad::{Matrix, Real};

use super::RealMatrix;
use crate::Invalid;
use crate::distributions::{Numbers, Rows, Sequence, reals};
use crate::model::record::{Record, Variable};
use crate::model::require::Require;

/// A [`RealMatrix`], a [`Matrix`], or a sequence of rows such as `[[f64; 2]; 2]` or
/// `&Vec<Vec<Real>>`. This trait is sealed.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a matrix",
    note = "give a `RealMatrix`, a `Matrix`, or a slice, array or `Vec` of rows"
)]
pub trait ToMatrix: Sealed {}

#[diagnostic::do_not_recommend]
impl<M: Sealed> ToMatrix for M {}

pub trait Sealed {
    /// The matrix, or else the length of a row that differs from the first's.
    fn matrix(&self) -> Result<RealMatrix, usize>;

    /// Gives `visit` each row in turn.
    fn each_row(&self, visit: &mut dyn FnMut(&mut dyn Iterator<Item = Real>)) {
        for row in self.matrix().iter().flat_map(RealMatrix::to_rows) {
            visit(&mut row.into_iter());
        }
    }
}

impl<M: Rows> Sealed for M {
    fn matrix(&self) -> Result<RealMatrix, usize> {
        let rows = self.items();
        let mut lengths = rows.iter().map(|row| row.items().len());
        let columns = lengths.next().unwrap_or(0);
        match lengths.find(|&length| length != columns) {
            Some(length) => Err(length),
            None => Ok(RealMatrix::from_fn(rows.len(), columns, |i, j| {
                rows[i].items()[j]
            })),
        }
    }

    fn each_row(&self, visit: &mut dyn FnMut(&mut dyn Iterator<Item = Real>)) {
        self.items().iter().for_each(|row| visit(&mut reals(row)));
    }
}

macro_rules! matrices {
    ($(|$matrix:ident: $type:ty| $converted:expr;)*) => {$(
        impl Sealed for $type {
            fn matrix(&self) -> Result<RealMatrix, usize> {
                let $matrix = self;
                Ok($converted)
            }
        }

        impl Sealed for &$type {
            fn matrix(&self) -> Result<RealMatrix, usize> {
                (*self).matrix()
            }
        }
    )*};
}
matrices! {
    |own: RealMatrix| own.clone();
    |data: Matrix| RealMatrix::from_fn(data.rows(), data.columns(), |i, j| data[(i, j)]);
}

impl RealMatrix {
    /// The matrix with these rows, or with the entries of a [`Matrix`].
    ///
    /// # Panics
    /// If the rows differ in length.
    #[track_caller]
    pub fn from_rows(rows: impl ToMatrix) -> Self {
        match rows.matrix() {
            Ok(matrix) => matrix,
            Err(length) => panic!("a row of a matrix has {length} entries, unlike the first"),
        }
    }

    /// The square matrix with this diagonal, and zeros elsewhere.
    pub fn from_diagonal(diagonal: impl Numbers) -> Self {
        let diagonal = diagonal.items();
        let entry = |i: usize, j| {
            if i == j {
                diagonal[i].into()
            } else {
                Real::constant(0.0)
            }
        };
        Self::from_fn(diagonal.len(), diagonal.len(), entry)
    }

    /// The matrix with this one column.
    pub(crate) fn from_vector(vector: &(impl Numbers + ?Sized)) -> Self {
        let entries = vector.items().iter().map(|&entry| entry.into());
        Self::from_entries([vector.items().len(), 1], entries)
    }

    /// Appends the entries row by row, if the matrix has this shape.
    pub(crate) fn append_rows(
        require: Require,
        matrix: &impl ToMatrix,
        [rows, columns]: [usize; 2],
        entries: &mut Vec<Real>,
    ) -> Result<(), Invalid> {
        let (mut count, mut fits) = (0, Ok(()));
        matrix.each_row(&mut |row| {
            let before = entries.len();
            entries.extend(row);
            let (length, requirement) = (entries.len() - before, "the length of the start");
            fits =
                fits.and(require.that(length == columns, "each row's length", requirement, length));
            count += 1;
        });
        let requirement = "the length of the start, or for loadings the number of sds";
        fits.and(require.that(count == rows, "the number of rows", requirement, count))
    }

    /// The matrix, if it is square and finite.
    pub(crate) fn square(require: Require, matrix: &impl ToMatrix) -> Result<Self, Invalid> {
        let ragged = |length: usize| {
            Invalid::new(
                require.0,
                "each row's length",
                "the number of rows",
                length as f64,
            )
        };
        let matrix = matrix.matrix().map_err(ragged)?;
        if matrix.columns() != matrix.rows() {
            return Err(ragged(matrix.columns()));
        }
        (matrix.values.iter()).try_for_each(|entry| require.finite("each entry", entry))?;
        Ok(matrix)
    }
}

impl Record for RealMatrix {
    fn record_into(&self, variable: &mut Variable) {
        self.to_rows().record_into(variable);
    }
}
