//! A stand-in whose terms are quadratic in the seeds of the piece.

use std::ops::Range;

use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::probe::{Fit, StandIn};

/// The runs that make the stand-in grow as the square of a piece's seeds.
pub(crate) const MOST_SEEDS: usize = 6;
/// A term that curves upwards is an outlier's, under a heavy tail. It is given the downward
/// curvature at which it would gain this much by being fitted.
const OUTLIER_GAIN: f64 = 2.0;

#[derive(Debug)]
pub(super) struct Quadratic {
    seeds: usize,
    /// Running sums over the inputs of c, b and the lower triangle of A, in c + b·s − s·As / 2.
    sums: Vec<f64>,
}

/// The posterior of one segment's seeds, for a number of them known to the compiler.
struct Posterior<const N: usize> {
    /// The lower Cholesky factor of the precision, and its inverse times b.
    factor: [[f64; N]; N],
    whitened: [f64; N],
    exponent: f64,
}

/// Calls a method with the number of seeds as its constant.
macro_rules! by_seeds {
    ($stand_in:ident.$method:ident $arguments:tt) => {
        match $stand_in.seeds {
            0 => $stand_in.$method::<0> $arguments,
            1 => $stand_in.$method::<1> $arguments,
            2 => $stand_in.$method::<2> $arguments,
            3 => $stand_in.$method::<3> $arguments,
            4 => $stand_in.$method::<4> $arguments,
            5 => $stand_in.$method::<5> $arguments,
            _ => $stand_in.$method::<MOST_SEEDS> $arguments,
        }
    };
}

const fn stride(seeds: usize) -> usize {
    1 + seeds + seeds * (seeds + 1) / 2
}

const fn entry(seeds: usize, row: usize, column: usize) -> usize {
    1 + seeds + row * (row + 1) / 2 + column
}

impl Quadratic {
    /// `terms` gives the terms by input, when each input's seeds are its centre plus a nudge.
    pub(super) fn new<'a>(
        nudges: &[f64],
        centres: impl Iterator<Item = &'a [f64]>,
        mut terms: impl FnMut(&[f64]) -> Option<Vec<f64>>,
    ) -> Option<Self> {
        let seeds = nudges.len();
        let mut along = |axes: &[usize], sign: f64| {
            let nudge = |axis| {
                if axes.contains(&axis) {
                    sign * nudges[axis]
                } else {
                    0.0
                }
            };
            terms(&Vec::from_iter((0..seeds).map(nudge)))
        };
        let (middle, mut up, mut down, mut both) =
            (along(&[], 0.0)?, Vec::new(), Vec::new(), Vec::new());
        for row in 0..seeds {
            up.push(along(&[row], 1.0)?);
            down.push(along(&[row], -1.0)?);
            both.push(
                (0..row)
                    .map(|column| along(&[row, column], 1.0))
                    .collect::<Option<Vec<_>>>()?,
            );
        }

        let (mut sums, width) = (vec![0.0; (middle.len() + 1) * stride(seeds)], stride(seeds));
        let mut slope = [0.0; MOST_SEEDS];
        for (i, centre) in centres.enumerate() {
            let (earlier, own) = sums[i * width..][..2 * width].split_at_mut(width);
            let mut is_concave = true;
            for row in 0..seeds {
                slope[row] = (up[row][i] - down[row][i]) / (2.0 * nudges[row]);
                let fall = 2.0 * middle[i] - up[row][i] - down[row][i];
                is_concave &= fall >= -1e-9 * (1.0 + middle[i].abs());
                own[entry(seeds, row, row)] = fall / (nudges[row] * nudges[row]);
                for column in 0..row {
                    let fall = up[row][i] + up[column][i] - both[row][column][i] - middle[i];
                    own[entry(seeds, row, column)] = fall / (nudges[row] * nudges[column]);
                }
            }
            own[0] = middle[i];
            for row in 0..seeds {
                own[1 + row] = slope[row];
                own[0] -= slope[row] * centre[row];
                for column in 0..=row {
                    let curvature = &mut own[entry(seeds, row, column)];
                    if !is_concave {
                        *curvature = slope[row] * slope[column] / (2.0 * OUTLIER_GAIN);
                    }
                    let shared = if row == column {
                        0.5 * *curvature
                    } else {
                        *curvature
                    };
                    own[0] -= shared * centre[row] * centre[column];
                    own[1 + row] += shared * centre[column];
                    own[1 + column] += shared * centre[row];
                }
            }
            own.iter_mut()
                .zip(earlier)
                .for_each(|(own, earlier)| *own += *earlier);
        }
        Some(Self { seeds, sums })
    }

    /// For each seed, the curvature that one input gives it on average.
    pub(super) fn mean_curvatures(&self) -> impl Iterator<Item = f64> {
        let inputs = self.sums.len() / stride(self.seeds) - 1;
        let totals = &self.sums[inputs * stride(self.seeds)..];
        (0..self.seeds).map(move |row| totals[entry(self.seeds, row, row)] / inputs as f64)
    }

    #[inline(always)]
    fn posterior<const N: usize>(&self, segment: Range<usize>, beta: f64) -> Posterior<N> {
        let [early, late] =
            [segment.start, segment.end].map(|input| &self.sums[input * stride(N)..][..stride(N)]);
        let sum = |index: usize| beta * (late[index] - early[index]);
        let (mut factor, mut whitened, mut exponent) = ([[0.0; N]; N], [0.0; N], sum(0));
        for row in 0..N {
            for column in 0..=row {
                let known: f64 = (0..column)
                    .map(|k| factor[row][k] * factor[column][k])
                    .sum();
                let left = sum(entry(N, row, column)) - known;
                // The prior's curvature is the floor, whatever that of a few inputs may be.
                factor[row][column] = if row == column {
                    (1.0 + left.abs()).sqrt()
                } else {
                    left / factor[column][column]
                };
            }
            let known: f64 = (0..row).map(|k| factor[row][k] * whitened[k]).sum();
            whitened[row] = (sum(1 + row) - known) / factor[row][row];
            exponent += 0.5 * whitened[row] * whitened[row];
        }
        Posterior {
            factor,
            whitened,
            exponent,
        }
    }

    fn fit_with<const N: usize>(
        &self,
        starts: &[usize],
        end: usize,
        beta: f64,
        fits: &mut Vec<Fit>,
    ) {
        fits.clear();
        fits.extend(starts.iter().map(|&start| {
            let posterior = self.posterior::<N>(start..end, beta);
            let mode = posterior.seeds(|| 0.0);
            Fit {
                exponent: posterior.exponent,
                factor: (0..N)
                    .map(|row| posterior.factor[row][row])
                    .product::<f64>()
                    .recip(),
                best: posterior.exponent + 0.5 * mode.iter().map(|seed| seed * seed).sum::<f64>(),
            }
        }));
    }

    fn draw_with<const N: usize>(
        &self,
        segment: Range<usize>,
        beta: f64,
        rng: &mut Pcg64Mcg,
        seeds: &mut Vec<f64>,
    ) {
        seeds.extend(
            self.posterior::<N>(segment, beta)
                .seeds(|| rng.sample(StandardNormal)),
        );
    }

    fn log_proposal_with<const N: usize>(
        &self,
        segment: Range<usize>,
        beta: f64,
        seeds: &[f64],
    ) -> f64 {
        let Posterior {
            factor,
            whitened,
            exponent,
        } = self.posterior::<N>(segment, beta);
        let excess = |column: usize| {
            let noise = (column..N)
                .map(|row| factor[row][column] * seeds[row])
                .sum::<f64>()
                - whitened[column];
            0.5 * (seeds[column] * seeds[column] - noise * noise)
        };
        exponent + (0..N).map(excess).sum::<f64>()
    }
}

impl<const N: usize> Posterior<N> {
    #[inline(always)]
    fn seeds(&self, mut noise: impl FnMut() -> f64) -> [f64; N] {
        let mut seeds = [0.0; N];
        for column in (0..N).rev() {
            let known: f64 = (column + 1..N)
                .map(|row| self.factor[row][column] * seeds[row])
                .sum();
            seeds[column] = (self.whitened[column] + noise() - known) / self.factor[column][column];
        }
        seeds
    }
}

impl StandIn for Quadratic {
    fn fit(&self, starts: &[usize], end: usize, beta: f64, fits: &mut Vec<Fit>) {
        by_seeds!(self.fit_with(starts, end, beta, fits));
    }

    fn draw(&self, segment: Range<usize>, beta: f64, rng: &mut Pcg64Mcg, seeds: &mut Vec<f64>) {
        by_seeds!(self.draw_with(segment, beta, rng, seeds));
    }

    fn log_proposal(&self, segment: Range<usize>, beta: f64, seeds: &[f64]) -> f64 {
        by_seeds!(self.log_proposal_with(segment, beta, seeds))
    }

    fn work_per_segment(&self) -> f64 {
        (20 + 3 * stride(self.seeds)) as f64
    }
}
