//! The squared distance from `intercept + matrix * coefficients` to data, without visiting the rows.
//!
//! Write the matrix, with a column of ones before it, as `Q R`, where the columns of `Q` are
//! orthonormal. Then `|Q R b - y|² = |R b - Qᵀy|² + |y - Q Qᵀy|²`, and only the first term, which
//! has a row for each column, depends on `b`. This is exact algebra, and unlike the normal equations
//! it is as accurate as summing the residuals.

use std::sync::OnceLock;

use super::Matrix;
use crate::scratch::Scratch;
use crate::simd::slices;

/// Factorising costs about as much as one pass over the matrix for each column.
const MAX_COLUMNS: usize = 256;
/// With fewer rows for each column, little would be saved.
const MIN_ROWS_PER_COLUMN: usize = 4;
/// How many data vectors are remembered. Any others are projected on each use, to the same result.
const REMEMBERED: usize = 8;
/// The magnitudes whose squares can be summed without overflow or underflow.
const SAFE_MAGNITUDES: std::ops::Range<f64> = 1e-100..1e100;

/// An orthonormal basis of the span of a column of ones and a matrix's columns.
pub(crate) struct Basis {
    rows: usize,
    /// The columns of `Q`, end to end. One is zero if it would depend on those before it.
    directions: Vec<f64>,
    /// `R` without its first column, which is the square root of `rows`, then zeros.
    coordinates: Matrix,
    projections: [OnceLock<Projection>; REMEMBERED],
}

struct Projection {
    data: Vec<f64>,
    coordinates: Vec<f64>,
    /// The squared length of what lies outside the span.
    outside: f64,
}

impl Matrix {
    /// The basis, found on first use; `None` if this matrix would not gain from one.
    #[inline]
    pub(crate) fn basis(&self) -> Option<&Basis> {
        self.0.basis.get_or_init(|| Basis::of(self)).as_ref()
    }
}

impl Basis {
    /// By Gram-Schmidt, twice over, which keeps orthogonality to rounding.
    fn of(matrix: &Matrix) -> Option<Self> {
        let (rows, size) = (matrix.rows(), matrix.columns() + 1);
        if matrix.columns() > MAX_COLUMNS || rows < MIN_ROWS_PER_COLUMN * size {
            return None;
        }
        let mut directions = Vec::with_capacity(rows * size);
        directions.resize(rows, (rows as f64).sqrt().recip());
        let mut coordinates = vec![vec![0.0; size]; matrix.columns()];
        for (column, coordinates) in coordinates.iter_mut().enumerate() {
            let mut rest = Vec::from_iter((0..rows).map(|row| matrix[(row, column)]));
            let largest = rest.iter().fold(0.0, |largest, x| x.abs().max(largest));
            if largest != 0.0 && !SAFE_MAGNITUDES.contains(&largest) {
                return None;
            }
            let once = remove_span(&directions, &mut rest, coordinates).sqrt();
            let length = remove_span(&directions, &mut rest, coordinates).sqrt();
            // If the second round took away most of what was left, that was only rounding error.
            if length > 0.5 * once && length > f64::EPSILON * largest {
                coordinates[column + 1] = length;
                directions.extend(rest.iter().map(|x| x / length));
            } else {
                directions.resize(directions.len() + rows, 0.0);
            }
        }
        Some(Self {
            rows,
            directions,
            coordinates: Matrix::from_fn(size, size - 1, |row, column| coordinates[column][row])
                .ok()?,
            projections: Default::default(),
        })
    }

    /// The matrix's columns in this basis.
    #[inline]
    pub(crate) fn coordinates(&self) -> &Matrix {
        &self.coordinates
    }

    /// The first coordinate of a column of ones. Its others are zero.
    #[inline]
    pub(crate) fn ones(&self) -> f64 {
        (self.rows as f64).sqrt()
    }

    /// Writes the coordinates of `data`, and gives the squared length of what they leave out.
    pub(crate) fn project(&self, data: &[f64], coordinates: &mut [f64]) -> f64 {
        let afresh = |coordinates: &mut [f64]| {
            let mut rest = Scratch::empty();
            rest.extend_from_slice(data);
            coordinates.fill(0.0);
            remove_span(&self.directions, &mut rest, coordinates)
        };
        for slot in &self.projections {
            let known = slot.get_or_init(|| Projection {
                outside: afresh(coordinates),
                coordinates: coordinates.to_vec(),
                data: data.to_vec(),
            });
            // By content: the same address may hold other data by now.
            if slices::identical(&known.data, data) {
                coordinates.copy_from_slice(&known.coordinates);
                return known.outside;
            }
        }
        afresh(coordinates)
    }
}

/// Moves the part of `rest` along each direction into `coordinates`; gives the squared length left.
fn remove_span(directions: &[f64], rest: &mut [f64], coordinates: &mut [f64]) -> f64 {
    for (direction, coordinate) in directions.chunks_exact(rest.len()).zip(coordinates) {
        let along = slices::dot(direction, rest);
        slices::add_scaled(rest, -along, direction);
        *coordinate += along;
    }
    slices::dot(rest, rest)
}
