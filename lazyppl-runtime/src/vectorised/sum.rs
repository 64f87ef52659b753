//! The joint log density under any family, in one pass over its vectors and as one operation.

use std::rc::Rc;

use lazyppl_ad::__private::simd::Aligned;
use lazyppl_ad::__private::{BLOCK, Partials, Pass, Scratch, as_data, as_number, blocks};
use lazyppl_ad::{Real, Vector};

use super::facts::{Facts, Known};
use super::family::{Block, COLUMNS, Family, Statistics, Work};

const NONE: &Statistics = &[[0.0; BLOCK]; 2];

impl Family {
    /// `None` where the formula does not hold, and the scalar distribution must be asked.
    #[inline]
    #[track_caller]
    pub(super) fn sum(
        &self,
        parameters: &[Vector<'_>],
        x: &Vector<'_>,
        length: usize,
    ) -> Option<Real> {
        let total = match self
            .shortcut
            .and_then(|quick| (quick.sum)(parameters, x, length))
        {
            Some(total) => total,
            None => self.sum_by_blocks(parameters, x, length),
        };
        total.is_finite().then_some(total)
    }

    fn sum_by_blocks(&self, parameters: &[Vector<'_>], x: &Vector<'_>, length: usize) -> Real {
        let known = self
            .facts
            .map(|facts| know(facts, &parameters[0], x, length));
        let mut total = known.as_ref().map_or(0.0, |known| known.constant);
        let (Aligned(block), mut partials) =
            (&mut Aligned([[0.0; BLOCK]; COLUMNS]), Partials::new());
        let is_shared = |&shape: &usize| as_number(&parameters[shape]).is_some();
        let has_normaliser = !self.shapes.iter().all(is_shared);
        if !has_normaliser && !self.shapes.is_empty() {
            total += self.shared_normaliser(parameters, length, block, &mut partials);
        }

        let mut vectors = std::iter::once(x).chain(parameters);
        let mut passes = [(); COLUMNS].map(|()| vectors.next().map(Pass::new));
        for rows in blocks(length) {
            for (pass, column) in passes.iter_mut().flatten().zip(&mut *block) {
                pass.read(rows.start, &mut column[..rows.len()]);
            }
            let statistics =
                (known.as_ref()).map_or(NONE, |known| &known.statistics[rows.start / BLOCK]);
            total += (self.sum_block)(Work {
                block,
                length: rows.len(),
                statistics,
                has_kernel: true,
                has_normaliser,
            });
            for (pass, column) in passes.iter_mut().flatten().zip(&*block) {
                pass.pull(rows.start, &column[..rows.len()]);
            }
        }
        for pass in passes.into_iter().flatten() {
            pass.finish(1.0, &mut partials);
        }
        partials.finish(total)
    }

    /// The sum of the normaliser over `length` rows that have the same shapes.
    fn shared_normaliser(
        &self,
        parameters: &[Vector<'_>],
        length: usize,
        block: &mut Block,
        partials: &mut Partials<f64>,
    ) -> f64 {
        let shapes =
            || (self.shapes.iter()).filter_map(|&k| Some((1 + k, as_number(&parameters[k])?)));
        shapes().for_each(|(column, shape)| block[column][0] = shape.value());
        let one = (self.sum_block)(Work {
            block,
            length: 1,
            statistics: NONE,
            has_kernel: false,
            has_normaliser: true,
        });
        shapes().for_each(|(column, shape)| partials.add(shape, length as f64 * block[column][0]));
        length as f64 * one
    }
}

fn know(facts: Facts, first: &Vector<'_>, x: &Vector<'_>, length: usize) -> Rc<Known> {
    let values = |vector| {
        let mut values = Scratch::zeros(length);
        Pass::new(vector).read(0, &mut values);
        values
    };
    let trials = if facts.has_trials {
        values(first)
    } else {
        Scratch::default()
    };
    match as_data(x) {
        Some(data) => facts.recall(data, &trials),
        None => Rc::new(facts.find(&values(x), &trials)),
    }
}
