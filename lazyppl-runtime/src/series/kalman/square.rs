//! Arithmetic on small square matrices of floats, held row by row.

/// A matrix by its entries other than zero. Transitions are mostly zeros.
#[derive(Clone, Debug)]
pub(super) struct Sparse {
    size: usize,
    entries: Vec<(usize, usize, f64)>,
}

pub(super) fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(a, b)| a * b).sum()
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

/// Writes a symmetric matrix times a vector.
pub(super) fn write_product(product: &mut [f64], symmetric: &[f64], vector: &[f64]) {
    product.fill(0.0);
    let rows = symmetric.chunks_exact(vector.len()).zip(vector);
    for (row, &own) in rows.filter(|&(_, &own)| own != 0.0) {
        add_scaled(product, own, row);
    }
}

impl Sparse {
    pub(super) fn new(matrix: &[f64], size: usize) -> Self {
        let all = (0..)
            .zip(matrix)
            .map(|(k, &entry)| (k / size, k % size, entry));
        let entries = all.filter(|entry| entry.2 != 0.0).collect();
        Self { size, entries }
    }

    pub(super) fn transposed(&self) -> Self {
        let entries = self.entries.iter().map(|&(i, j, entry)| (j, i, entry));
        Self {
            size: self.size,
            entries: entries.collect(),
        }
    }

    /// Writes this matrix times a vector, or times another matrix.
    pub(super) fn write_product(&self, product: &mut [f64], right: &[f64]) {
        let width = right.len() / self.size;
        product.fill(0.0);
        for &(i, j, entry) in &self.entries {
            add_scaled(
                &mut product[i * width..][..width],
                entry,
                &right[j * width..][..width],
            );
        }
    }

    /// Replaces a vector by this matrix times it. `spare` is at least as long.
    pub(super) fn apply(&self, vector: &mut [f64], spare: &mut [f64]) {
        self.write_product(&mut spare[..self.size], vector);
        vector.copy_from_slice(&spare[..self.size]);
    }

    /// Replaces a symmetric `S` by `self S selfᵀ`. `spare` is as large.
    pub(super) fn sandwich(&self, symmetric: &mut [f64], spare: &mut [f64]) {
        let pairs = || {
            (0..self.size).flat_map(|i| (0..i).map(move |j| (i * self.size + j, j * self.size + i)))
        };
        self.write_product(spare, symmetric);
        pairs().for_each(|(below, above)| spare.swap(below, above));
        self.write_product(symmetric, spare);
        // Rounding must not build up a difference between the halves.
        pairs().for_each(|(below, above)| symmetric[above] = symmetric[below]);
    }
}

/// The rows of an `R` with `Rᵀ R = covariance`, or else an entry that shows that there is none.
pub(super) fn root(covariance: &[f64], size: usize) -> Result<Vec<Vec<f64>>, f64> {
    const ROUNDING: f64 = 1e-12;
    const ASYMMETRY: f64 = 1e-8;
    let sd = |k: usize| covariance[k * (size + 1)].abs().sqrt();
    let (mut left, mut rows) = (covariance.to_vec(), Vec::new());
    // The pivot is the state with the most of its variance left, as rounding swamps the least.
    let share =
        |left: &[f64], k: usize| left[k * (size + 1)] / sd(k).powi(2).max(f64::MIN_POSITIVE);
    while let Some(k) = (0..size).max_by(|&a, &b| share(&left, a).total_cmp(&share(&left, b)))
        && share(&left, k) > ROUNDING
    {
        let pivot = left[k * (size + 1)].sqrt();
        let row = Vec::from_iter(left[k * size..][..size].iter().map(|entry| entry / pivot));
        add_outer(&mut left, -1.0, &row, &row);
        left[k * (size + 1)] = 0.0;
        rows.push(row);
    }
    let is_left = |&k: &usize| left[k].abs() > ASYMMETRY * sd(k / size) * sd(k % size);
    (0..left.len())
        .find(is_left)
        .map_or(Ok(rows), |k| Err(left[k]))
}
