//! Arithmetic on small square matrices of floats, held row by row.
//!
//! A zero on the left annuls even an infinity, so a state that nothing reads may overflow.

/// A matrix by its entries other than zero. Transitions are mostly zeros.
#[derive(Clone, Debug)]
pub(super) struct Sparse {
    size: usize,
    /// Row by row, unless the matrix was transposed.
    entries: Vec<(usize, usize, f64)>,
}

#[inline]
pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    let product = |(&a, b): (&f64, &f64)| if a == 0.0 { 0.0 } else { a * b };
    left.iter().zip(right).map(product).sum()
}

/// The sum of the sizes of the terms of [`dot`].
pub(super) fn bulk(left: &[f64], right: &[f64]) -> f64 {
    let terms = left.iter().zip(right).filter(|&(&a, _)| a != 0.0);
    terms.map(|(a, b)| (a * b).abs()).sum()
}

/// The place of the greatest of those terms.
pub(super) fn chief_term(left: &[f64], right: &[f64]) -> usize {
    let size = |&k: &usize| (left[k] * right[k]).abs();
    let terms = (0..left.len()).filter(|&k| left[k] != 0.0);
    terms
        .max_by(|a, b| size(a).total_cmp(&size(b)))
        .unwrap_or(0)
}

/// A sum, or zero if it is below this share of the sizes of its terms.
#[inline]
pub(super) fn unless_cancelled(sum: f64, bulk: f64, share: f64) -> f64 {
    if sum.abs() < share * bulk { 0.0 } else { sum }
}

/// The same, from the terms.
pub(super) fn sum_unless_cancelled(terms: impl Iterator<Item = f64>, share: f64) -> f64 {
    let (sum, bulk) = terms.fold((0.0, 0.0), |(sum, bulk), x| (sum + x, bulk + x.abs()));
    unless_cancelled(sum, bulk, share)
}

#[inline]
pub(super) fn add_scaled(sums: &mut [f64], factor: f64, terms: &[f64]) {
    (sums.iter_mut().zip(terms)).for_each(|(sum, term)| *sum += factor * term);
}

/// Adds `factor * left * rightᵀ`.
pub(super) fn add_outer(matrix: &mut [f64], factor: f64, left: &[f64], right: &[f64]) {
    let rows = matrix.chunks_exact_mut(right.len()).zip(left);
    for (row, &own) in rows.filter(|&(_, &own)| own != 0.0) {
        add_scaled(row, factor * own, right);
    }
}

/// Adds each of the `vectors`, which lie one after another, times its weight. A symmetric matrix
/// is such a list, and this is then its product with the weights.
pub(super) fn add_weighted(sums: &mut [f64], vectors: &[f64], weights: &[f64]) {
    let pairs = vectors.chunks_exact(sums.len()).zip(weights);
    for (vector, &weight) in pairs.filter(|&(_, &weight)| weight != 0.0) {
        add_scaled(sums, weight, vector);
    }
}

/// Replaces a symmetric `S` by `M S Mᵀ`, where `multiply` multiplies a matrix by `M` on one side.
#[inline]
pub(super) fn on_both_sides(
    symmetric: &mut [f64],
    size: usize,
    mut multiply: impl FnMut(&mut [f64]),
) {
    let pairs = || (0..size).flat_map(|i| (0..i).map(move |j| (i * size + j, j * size + i)));
    multiply(symmetric);
    pairs().for_each(|(below, above)| symmetric.swap(below, above));
    multiply(symmetric);
    // Rounding must not build up a difference between the halves.
    pairs().for_each(|(below, above)| symmetric[above] = symmetric[below]);
}

impl Sparse {
    pub(super) fn new(matrix: &[f64], size: usize) -> Self {
        let rows = matrix.chunks_exact(size).enumerate();
        let all = rows.flat_map(|(i, row)| (0..size).map(move |j| (i, j, row[j])));
        let entries = all.filter(|entry| entry.2 != 0.0).collect();
        Self { size, entries }
    }

    /// Becomes the transpose of `other`.
    pub(super) fn transpose_from(&mut self, other: &Self) {
        self.size = other.size;
        self.entries.clear();
        (self.entries).extend(other.entries.iter().map(|&(i, j, entry)| (j, i, entry)));
    }

    /// Replaces a vector by this matrix times it, and leaves the old one at the start of `spare`.
    #[inline]
    pub(super) fn apply(&self, vector: &mut [f64], spare: &mut [f64]) {
        for (old, own) in spare.iter_mut().zip(&mut *vector) {
            *old = std::mem::take(own);
        }
        for &(i, j, entry) in &self.entries {
            vector[i] += entry * spare[j];
        }
    }

    /// The same, with zero for each sum that is below this share of the sizes of its terms.
    pub(super) fn apply_cancelling(&self, vector: &mut [f64], spare: &mut [f64], share: f64) {
        spare[..self.size].copy_from_slice(vector);
        vector.fill(0.0);
        for row in self.entries.chunk_by(|a, b| a.0 == b.0) {
            let terms = row.iter().map(|&(_, j, entry)| entry * spare[j]);
            vector[row[0].0] = sum_unless_cancelled(terms, share);
        }
    }

    /// Writes this matrix times another.
    #[inline]
    pub(super) fn write_product(&self, product: &mut [f64], right: &[f64]) {
        let size = self.size;
        product.fill(0.0);
        for &(i, j, entry) in &self.entries {
            add_scaled(
                &mut product[i * size..][..size],
                entry,
                &right[j * size..][..size],
            );
        }
    }

    /// Replaces a symmetric `S` by `self S selfᵀ`. `spare` is as large.
    pub(super) fn sandwich(&self, symmetric: &mut [f64], spare: &mut [f64]) {
        on_both_sides(symmetric, self.size, |matrix| {
            spare.copy_from_slice(matrix);
            self.write_product(matrix, spare);
        });
    }
}
