//! Linear algebra on parameters, with each operation recorded once.

mod cholesky;
mod convert;
mod dense;
mod general;
mod operators;
mod panels;
mod triangular;

use std::fmt;
use std::sync::Arc;

use lazyppl_ad::__private::{Array, Backward, Scratch};
use lazyppl_ad::Real;

pub use cholesky::Cholesky;
pub use convert::ToMatrix;
use dense::View;

/// A matrix of [`Real`]s. Clones share their storage.
///
/// A product, a factorisation or a solve is one operation, differentiated by matrix algebra and
/// not entry by entry. For a matrix of data times coefficients, [`Matrix`](lazyppl_ad::Matrix) is quicker.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn smooth_counts(x: &[f64], counts: &[u32]) {
///     let length = sample!(log_normal(0, 1));
///     let kernel = |i: usize, j: usize| (-(x[i] - x[j]).abs() / length).exp();
///     let covariance = RealMatrix::from_fn(x.len(), x.len(), kernel);
///     let white = sample!(normal(0, 1).repeat(x.len()));
///     let log_rates = covariance.cholesky().unwrap().factor() * &white;
///     observe!(poisson_log_each(log_rates), counts);
/// }
/// # let _ = smooth_counts(&[0.0, 1.0], &[2, 5]);
///
/// let a = RealMatrix::from_rows([[1, 2], [3, 4]]);
/// assert_eq!((&a * &a.transpose()).get(1, 0), 11.0);
/// ```
///
/// # Panics
/// Sizes that do not fit together panic, with both and the caller's line.
#[derive(Clone)]
#[must_use]
pub struct RealMatrix {
    shape: [usize; 2],
    /// Column by column.
    values: Arc<Scratch>,
    array: Array,
}

impl RealMatrix {
    /// The matrix with `entry(row, column)` at each place, counting from 0. It is asked row by row.
    pub fn from_fn<T: Into<Real>>(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> T,
    ) -> Self {
        let mut entries = vec![Real::constant(0.0); rows.saturating_mul(columns)];
        for row in 0..rows {
            for column in 0..columns {
                entries[column * rows + row] = entry(row, column).into();
            }
        }
        Self::from_entries([rows, columns], entries.iter().copied())
    }

    /// The matrix with ones on its diagonal and zeros elsewhere.
    pub fn identity(size: usize) -> Self {
        Self::from_fn(size, size, |row, column| f64::from(row == column))
    }

    /// `entries` go column by column.
    pub(crate) fn from_entries(
        shape: [usize; 2],
        entries: impl Iterator<Item = Real> + Clone,
    ) -> Self {
        Self::new(
            shape,
            entries.clone().map(Real::value).collect(),
            Array::pack(entries),
        )
    }

    pub(crate) fn new(shape: [usize; 2], values: Scratch, array: Array) -> Self {
        Self {
            shape,
            values: Arc::new(values),
            array,
        }
    }

    /// The number of rows.
    #[must_use]
    pub fn rows(&self) -> usize {
        self.shape[0]
    }

    /// The number of columns.
    #[must_use]
    pub fn columns(&self) -> usize {
        self.shape[1]
    }

    /// The entry at this place, counting from 0. To read many, [`to_rows`](Self::to_rows) is quicker.
    #[must_use]
    #[track_caller]
    pub fn get(&self, row: usize, column: usize) -> Real {
        self.expect_place(row, column);
        self.line(column * self.rows() + row, 1, 1)[0]
    }

    /// The entries on the diagonal.
    #[must_use]
    pub fn diagonal(&self) -> Vec<Real> {
        self.line(0, self.rows() + 1, self.rows().min(self.columns()))
    }

    /// The entries of a row, counting from 0.
    #[must_use]
    #[track_caller]
    pub fn row(&self, row: usize) -> Vec<Real> {
        self.expect_place(row, 0);
        self.line(row, self.rows(), self.columns())
    }

    /// The entries of a column, counting from 0.
    #[must_use]
    #[track_caller]
    pub fn column(&self, column: usize) -> Vec<Real> {
        self.expect_place(0, column);
        self.line(column * self.rows(), 1, self.rows())
    }

    /// All the entries, as rows.
    #[must_use]
    pub fn to_rows(&self) -> Vec<Vec<Real>> {
        let (entries, [rows, columns]) = (self.entries(), self.shape);
        let row = |row| Vec::from_iter((0..columns).map(|column| entries[column * rows + row]));
        (0..rows).map(row).collect()
    }

    /// Column by column.
    pub(crate) fn entries(&self) -> Vec<Real> {
        self.array.unpack(&self.values)
    }

    /// Column by column.
    pub(crate) fn values(&self) -> &[f64] {
        &self.values
    }

    #[inline]
    pub(crate) fn value(&self, row: usize, column: usize) -> f64 {
        self.values[column * self.rows() + row]
    }

    /// So many entries, from `first` on and `step` apart.
    fn line(&self, first: usize, step: usize, count: usize) -> Vec<Real> {
        let (array, length) = (self.array, self.values.len());
        let values = Scratch::from_iter((0..count).map(|k| self.values[first + k * step]));
        let line = Array::derived(&[array], move |adjoint, backward| {
            if let Some(sums) = backward.sums(array, length) {
                (adjoint.iter().enumerate())
                    .for_each(|(k, amount)| sums[first + k * step] += amount);
            }
        });
        line.unpack(&values)
    }

    #[track_caller]
    fn expect_place(&self, row: usize, column: usize) {
        let [rows, columns] = self.shape;
        assert!(
            row < rows && column < columns,
            "entry ({row}, {column}) is outside a {rows} by {columns} matrix"
        );
    }

    #[track_caller]
    fn expect_fit(&self, fits: bool, operation: &str, other: &Self) {
        let (place, [a, b], [c, d]) = (std::panic::Location::caller(), self.shape, other.shape);
        assert!(
            fits,
            "size mismatch at {}:{}: cannot {operation} a {a} by {b} matrix and a {c} by {d} one",
            place.file(),
            place.line()
        );
    }

    fn view(&self) -> View<'_> {
        View::new(&self.values, self.shape, self.rows())
    }

    /// The derivatives so far for the entries, if they count.
    fn sums<'b>(&self, backward: &'b mut Backward<'_>) -> Option<&'b mut [f64]> {
        backward.sums(self.array, self.values.len())
    }
}

impl fmt::Debug for RealMatrix {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |row| Vec::from_iter((0..self.columns()).map(|column| self.value(row, column)));
        f.debug_list().entries((0..self.rows()).map(row)).finish()
    }
}
