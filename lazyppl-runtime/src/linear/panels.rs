//! The Cholesky factorisation of plain floats, and its adjoint (Murray 2016), a panel at a time.
//!
//! Nearly all the work is in products with the earlier columns. nalgebra's own factorisation goes
//! column by column, which takes several times as long on a large matrix.

use std::ops::Range;

use lazyppl_ad::__private::Scratch;
use lazyppl_ad::__private::simd::slices::dot_lanes;
use lazyppl_ad::__private::simd::{Simd, dispatch};

use super::dense::{View, add_multiple, add_product};
use crate::model::dated::is_format_1;

const WIDTH: usize = 32;

fn panels(size: usize, width: usize) -> impl DoubleEndedIterator<Item = Range<usize>> {
    (0..size.div_ceil(width)).map(move |panel| panel * width..size.min((panel + 1) * width))
}

/// Replaces a matrix by the factor of its lower triangle, or gives the pivot that is not positive.
pub(super) fn factorise(matrix: &mut [f64], size: usize) -> Result<(), f64> {
    // Format 1 summed each entry in one go, and a nearly singular factor shows the difference.
    let width = if size > WIDTH && is_format_1() {
        size
    } else {
        WIDTH
    };
    let mut sums = Scratch::unspecified(size);
    for columns in panels(size, width) {
        let (start, (done, rest)) = (columns.start, matrix.split_at_mut(columns.start * size));
        if start > 0 {
            let below = View::new(&done[start..], [size - start, start], size);
            let beside = View::new(&done[start..], [columns.len(), start], size);
            add_product(&mut rest[start..], size, -1.0, below, beside.transposed());
        }
        factorise_panel(&mut rest[..columns.len() * size], start, &mut sums[..size])?;
    }
    Ok(())
}

/// Turns the derivatives for the entries of `factor` into those for the matrix's lower triangle.
pub(super) fn undo(factor: &[f64], adjoint: &mut [f64], size: usize) {
    for (column, entries) in adjoint.chunks_exact_mut(size.max(1)).enumerate() {
        entries[..column].fill(0.0);
    }
    for columns in panels(size, WIDTH).rev() {
        let (start, (earlier, rest)) = (columns.start, adjoint.split_at_mut(columns.start * size));
        let own = &mut rest[..columns.len() * size];
        undo_panel(&factor[start * size..], own, start, size);
        if start > 0 {
            let own = View::new(&own[start..], [size - start, columns.len()], size);
            let below = View::new(&factor[start..], [size - start, start], size);
            let beside = View::new(&factor[start..], [columns.len(), start], size);
            add_product(&mut earlier[start..], size, -1.0, own, beside);
            add_product(&mut earlier[start..], size, -1.0, own.transposed(), below);
        }
    }
}

dispatch!(fn factorise_panel(panel: &'a mut [f64], start: usize, sums: &'a mut [f64]) -> Result<(), f64> = factorise_lanes);
dispatch!(fn undo_panel(factor: &'a [f64], adjoint: &'a mut [f64], start: usize, size: usize) -> () = undo_lanes);

#[inline(always)]
fn factorise_lanes<S: Simd>(
    _: S,
    panel: &mut [f64],
    start: usize,
    sums: &mut [f64],
) -> Result<(), f64> {
    let size = sums.len();
    for column in 0..panel.len() / size {
        let (row, (done, rest)) = (start + column, panel.split_at_mut(column * size));
        let (sums, (above, own)) = (&mut sums[row..], rest[..size].split_at_mut(row));
        sums.fill(0.0);
        for earlier in done.chunks_exact(size) {
            add_multiple(sums, earlier[row], &earlier[row..]);
        }
        let pivot = own[0] - sums[0];
        if !(pivot > 0.0 && pivot.is_finite()) {
            return Err(pivot);
        }
        let root = pivot.sqrt();
        for (entry, sum) in own.iter_mut().zip(&*sums) {
            *entry = (*entry - sum) / root;
        }
        own[0] = root;
        above.fill(0.0);
    }
    Ok(())
}

#[inline(always)]
fn undo_lanes<S: Simd>(simd: S, factor: &[f64], adjoint: &mut [f64], start: usize, size: usize) {
    for column in (0..adjoint.len() / size).rev() {
        let (row, (earlier, rest)) = (start + column, adjoint.split_at_mut(column * size));
        let (own, entries) = (&mut rest[row..size], &factor[column * size..][row..size]);
        let inverse = entries[0].recip();
        let by_root = own[0] - inverse * dot_lanes(simd, &own[1..], &entries[1..]);
        own.iter_mut().for_each(|entry| *entry *= inverse);
        own[0] = 0.5 * inverse * by_root;
        for (sums, entries) in earlier
            .chunks_exact_mut(size)
            .zip(factor.chunks_exact(size))
        {
            sums[row] -= dot_lanes(simd, own, &entries[row..]);
            add_multiple(&mut sums[row..], -entries[row], own);
        }
    }
}
