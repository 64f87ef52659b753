//! A matrix of data, laid out for products with coefficients.

mod basis;
mod product;

use std::fmt;
use std::ops::Index;
use std::sync::{Arc, OnceLock};

use super::BLOCK;
use crate::simd::{Aligned, MOST_LANES};

/// A matrix of finite floats, such as a regression's predictors. Clones share their storage.
///
/// Build it once, outside the function to be differentiated. `&matrix * &coefficients` is a
/// [`Vector`](crate::Vector).
///
/// ```
/// use lazyppl_ad::{Matrix, gradient};
///
/// let x = Matrix::from_rows([[1.0, 2.0], [3.0, 4.0], [5.0, 6.0]])?;
/// let (value, partials) = gradient(&[1.0, -1.0], |beta| (&x * beta).sum());
/// assert_eq!((value, partials), (-3.0, vec![9.0, 12.0]));
/// # Ok::<(), lazyppl_ad::MatrixError>(())
/// ```
#[derive(Clone)]
pub struct Matrix(Arc<Storage>);

struct Storage {
    rows: usize,
    columns: usize,
    /// Panels of `BLOCK` rows, the last perhaps fewer, each stored column by column.
    entries: Vec<f64>,
    /// So many floats come before the entries, which then start at a cache line.
    padding: usize,
    basis: OnceLock<Option<basis::Basis>>,
}

/// Why data does not make a [`Matrix`]. Rows and columns count from 0.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MatrixError {
    /// The rows, or the columns, differ in length.
    #[error(
        "{direction} {index} of a matrix has {length} entries, but {direction} 0 has {expected}"
    )]
    #[non_exhaustive]
    Ragged {
        /// `"row"` or `"column"`.
        direction: &'static str,
        /// The first whose length differs.
        index: usize,
        /// Its length.
        length: usize,
        /// The length of those before it.
        expected: usize,
    },
    /// An entry is infinite or NaN.
    #[error("a matrix has {value} at row {row}, column {column} (from 0); entries must be finite")]
    #[non_exhaustive]
    NotFinite {
        /// The entry's row.
        row: usize,
        /// The entry's column.
        column: usize,
        /// The entry.
        value: f64,
    },
}

impl Matrix {
    /// The matrix with `entry(row, column)` at each place, counting from 0.
    ///
    /// # Errors
    ///
    /// If an entry is not finite.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut entry: impl FnMut(usize, usize) -> f64,
    ) -> Result<Self, MatrixError> {
        let entries = vec![0.0; rows.saturating_mul(columns).saturating_add(MOST_LANES)];
        let mut storage = Storage {
            rows,
            columns,
            padding: entries
                .as_ptr()
                .align_offset(align_of::<Aligned<f64>>())
                .min(MOST_LANES),
            entries,
            basis: OnceLock::new(),
        };
        for row in 0..rows {
            for column in 0..columns {
                let value = entry(row, column);
                if !value.is_finite() {
                    return Err(MatrixError::NotFinite { row, column, value });
                }
                let position = storage.position(row, column);
                storage.entries[position] = value;
            }
        }
        Ok(Self(Arc::new(storage)))
    }

    /// The matrix with these rows.
    ///
    /// # Errors
    ///
    /// If their lengths differ, or an entry is not finite.
    pub fn from_rows(
        rows: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Self, MatrixError> {
        let rows = Vec::from_iter(rows);
        let columns = equal_length("row", &rows)?;
        Self::from_fn(rows.len(), columns, |row, column| {
            rows[row].as_ref()[column]
        })
    }

    /// The matrix with these columns.
    ///
    /// # Errors
    ///
    /// If their lengths differ, or an entry is not finite.
    pub fn from_columns(
        columns: impl IntoIterator<Item = impl AsRef<[f64]>>,
    ) -> Result<Self, MatrixError> {
        let columns = Vec::from_iter(columns);
        let rows = equal_length("column", &columns)?;
        Self::from_fn(rows, columns.len(), |row, column| {
            columns[column].as_ref()[row]
        })
    }

    /// The number of rows.
    #[must_use]
    #[inline]
    pub fn rows(&self) -> usize {
        self.0.rows
    }

    /// The number of columns.
    #[must_use]
    #[inline]
    pub fn columns(&self) -> usize {
        self.0.columns
    }
}

impl Storage {
    #[inline]
    fn all(&self) -> &[f64] {
        &self.entries[self.padding..][..self.rows * self.columns]
    }

    /// The height of the panel that begins at row `start`.
    #[inline]
    fn panel_height(&self, start: usize) -> usize {
        BLOCK.min(self.rows - start)
    }

    #[inline]
    fn position(&self, row: usize, column: usize) -> usize {
        let start = row - row % BLOCK;
        self.padding + start * self.columns + column * self.panel_height(start) + row % BLOCK
    }
}

fn equal_length(
    direction: &'static str,
    lines: &[impl AsRef<[f64]>],
) -> Result<usize, MatrixError> {
    let expected = lines.first().map_or(0, |line| line.as_ref().len());
    let mut lengths = lines.iter().map(|line| line.as_ref().len()).enumerate();
    match lengths.find(|&(_, length)| length != expected) {
        Some((index, length)) => Err(MatrixError::Ragged {
            direction,
            index,
            length,
            expected,
        }),
        None => Ok(expected),
    }
}

/// The entry at `(row, column)`, counting from 0.
impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    #[track_caller]
    #[inline]
    fn index(&self, (row, column): (usize, usize)) -> &f64 {
        let (rows, columns) = (self.rows(), self.columns());
        assert!(
            row < rows && column < columns,
            "entry ({row}, {column}) is outside a {rows} by {columns} matrix"
        );
        &self.0.entries[self.0.position(row, column)]
    }
}

impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        (self.rows(), self.columns()) == (other.rows(), other.columns())
            && self.0.all() == other.0.all()
    }
}

impl fmt::Debug for Matrix {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |row| Vec::from_iter((0..self.columns()).map(|column| self[(row, column)]));
        formatter
            .debug_list()
            .entries((0..self.rows()).map(row))
            .finish()
    }
}

/// From a sequence of rows.
#[cfg(feature = "serde")]
impl<'de> serde::Deserialize<'de> for Matrix {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Self::from_rows(Vec::<Vec<f64>>::deserialize(deserializer)?)
            .map_err(serde::de::Error::custom)
    }
}
