//! The dense or low-rank part of the metric, and whether it pays.

use std::ops::Range;

use nalgebra::{DMatrix, DVector};

use super::Terrain;
use super::hubs::hub_directions;
use super::metric::Correlation;
use super::window::Column;
use crate::sorting::sort_numbers;

/// Blocks up to this size are fitted whole, given enough draws; others in a few directions.
const LARGEST_DENSE: usize = 128;
const LARGEST_UNPRUNED: usize = 32;
const DRAWS_FOR_SPIKES: usize = 64;
/// In a large block, a direction stretched by less than this is not worth its cost.
const LEAST_STRETCH: f64 = 1.3;
/// A direction stands out if its variance is this many times the median one's.
const SPIKE: f64 = 6.0;
/// The fit must leave at most this share of the diagonal metric's misfit on held-out draws.
const GAIN_NEEDED: f64 = 0.8;
/// Or this share, if it has so many sites for each direction.
const SLIM_GAIN_NEEDED: f64 = 0.98;
const SITES_PER_CHEAP_DIRECTION: usize = 8;
/// A misfit this small for each site costs no steps, so there is nothing to gain by removing it.
const HARMLESS_MISFIT: f64 = 0.02;
/// Keeps directions that no draw has explored unstretched.
const RIDGE: f64 = 1e-9;

/// Orthonormal directions, one a column, the stretch along each, and a further stretch in all.
struct Fit {
    overall: f64,
    directions: DMatrix<f64>,
    stretches: DVector<f64>,
}

/// Eigenvectors, one a column, and their eigenvalues.
struct Eigen {
    vectors: DMatrix<f64>,
    values: DVector<f64>,
}

/// Seeds divided by their scales and gradients multiplied by them; one draw a column.
struct Sample {
    seeds: DMatrix<f64>,
    slopes: DMatrix<f64>,
}

/// May multiply all the `scales` by one factor, to suit the result.
pub(super) fn estimate_correlation(
    block: &[&Column],
    scales: &mut [f64],
    terrain: Terrain,
) -> Option<Correlation> {
    let (size, draws) = (block.len(), block.first()?.seeds.len());
    let fewest_draws = if terrain == Terrain::Smooth {
        8
    } else {
        4 * size
    };
    if size < 2 || draws < fewest_draws {
        return None;
    }
    let (trial, [fitted, diagonal]) = try_out(block, scales, terrain)?;
    // A few directions can be all that is slow in a large block, yet a small part of its misfit.
    let is_slim = trial.stretches.len() * SITES_PER_CHEAP_DIRECTION <= size;
    let pays = fitted
        < diagonal
            * if is_slim {
                SLIM_GAIN_NEEDED
            } else {
                GAIN_NEEDED
            };
    let chosen = pays.then(|| fit(&Sample::of(block, scales, 0..draws), terrain))??;
    scales.iter_mut().for_each(|scale| *scale *= chosen.overall);
    Some(
        Fit {
            overall: 1.0,
            ..chosen
        }
        .into_correlation(),
    )
}

/// How many of a window's draws a trial is fitted to. The rest are held out.
pub(super) fn training_draws(draws: usize) -> usize {
    draws - (draws / 4).max(3)
}

/// A trial fit, and the misfits on held-out draws of that and of the scales alone.
fn try_out(block: &[&Column], scales: &[f64], terrain: Terrain) -> Option<(Fit, [f64; 2])> {
    let draws = block[0].seeds.len();
    let trial = fit(
        &Sample::of(block, scales, 0..training_draws(draws)),
        terrain,
    )?;
    let held_out = Sample::of(block, scales, training_draws(draws)..draws);
    let diagonal = Fit {
        overall: 1.0,
        directions: DMatrix::zeros(block.len(), 0),
        stretches: DVector::zeros(0),
    };
    let misfits = [&trial, &diagonal].map(|fit| fit.misfit(&held_out, terrain));
    Some((trial, misfits))
}

/// How badly the best linear metric fits held-out draws.
pub(super) fn held_out_misfit(block: &[&Column], scales: &[f64]) -> Option<f64> {
    let (_, [fitted, diagonal]) = try_out(block, scales, Terrain::Smooth)?;
    Some(fitted.min(diagonal))
}

impl Sample {
    fn of(block: &[&Column], scales: &[f64], draws: Range<usize>) -> Self {
        let matrix = |entry: &dyn Fn(usize, usize) -> f64| {
            centred(DMatrix::from_fn(block.len(), draws.len(), |i, j| {
                entry(i, draws.start + j)
            }))
        };
        Self {
            seeds: matrix(&|site, draw| block[site].seeds[draw] / scales[site]),
            slopes: matrix(&|site, draw| block[site].slopes[draw] * scales[site]),
        }
    }
}

fn centred(mut draws: DMatrix<f64>) -> DMatrix<f64> {
    let mean = draws.column_mean();
    draws.column_iter_mut().for_each(|mut draw| draw -= &mean);
    draws
}

/// On smooth terrain, the covariance Σ with Σ Cov(gradient) Σ = Cov(seed), which is exact for a
/// normal wherever the draws lie. On rough terrain, the inverse of the mean curvature.
fn fit(sample: &Sample, terrain: Terrain) -> Option<Fit> {
    let (size, draws) = sample.seeds.shape();
    let is_sparse = size > LARGEST_DENSE || size > LARGEST_UNPRUNED && 2 * draws < 3 * size;
    let basis = if is_sparse {
        let hubs = match terrain {
            Terrain::Smooth => hub_directions(&sample.seeds, &sample.slopes),
            Terrain::Rough => Vec::new(),
        };
        Some(basis_of(
            &[spikes(&sample.seeds)?, spikes(&sample.slopes)?, hubs].concat(),
        )?)
    } else if size > 2 * draws {
        let both = sample
            .seeds
            .column_iter()
            .chain(sample.slopes.column_iter());
        Some(basis_of(
            &both.map(|draw| draw.into_owned()).collect::<Vec<_>>(),
        )?)
    } else {
        None
    };
    let covariance = |draws: &DMatrix<f64>| {
        let projected = basis
            .as_ref()
            .map_or_else(|| draws.clone(), |basis| basis * draws);
        let covariance = &projected * projected.transpose() / (draws.ncols() - 1) as f64;
        let ridge = RIDGE * covariance.trace() / size as f64;
        covariance + DMatrix::from_diagonal_element(projected.nrows(), projected.nrows(), ridge)
    };

    let curvature = covariance(&sample.slopes);
    let Eigen {
        vectors: directions,
        values: variances,
    } = match terrain {
        Terrain::Rough => eigen(curvature)?.powered(-1.0),
        Terrain::Smooth => {
            let root = curvature.cholesky()?.unpack();
            let middle = eigen(root.transpose() * covariance(&sample.seeds) * &root)?.powered(0.25);
            let factor = root.tr_solve_lower_triangular(&middle.vectors)?
                * DMatrix::from_diagonal(&middle.values);
            eigen(&factor * factor.transpose())?
        }
    };

    let stretches = variances.map(f64::sqrt);
    if !stretches
        .iter()
        .all(|stretch| stretch.is_finite() && *stretch > 0.0)
    {
        return None;
    }
    let directions = basis.map_or_else(
        || directions.clone(),
        |basis| basis.transpose() * &directions,
    );
    let whole = Fit {
        overall: 1.0,
        directions,
        stretches,
    };
    if size <= LARGEST_UNPRUNED {
        return Some(whole);
    }
    // One stiff direction can make every site's own scale far too small for all the others.
    let overall = if is_sparse {
        whole.stretch_elsewhere(sample, terrain)
    } else {
        median(&whole.stretches)
    };
    (overall.is_finite() && overall > 0.0).then(|| whole.relative_to(overall))
}

/// The directions in which the draws spread far more than in most. With fewer draws than sites,
/// no others can be told from noise.
fn spikes(draws: &DMatrix<f64>) -> Option<Vec<DVector<f64>>> {
    let (all, kept) = (draws.ncols(), draws.ncols().min(DRAWS_FOR_SPIKES));
    let draws = &draws.select_columns(&Vec::from_iter((0..kept).map(|draw| draw * all / kept)));
    let gram = eigen(draws.transpose() * draws)?;
    let least = SPIKE * median(&gram.values);
    let pairs = gram.vectors.column_iter().zip(&gram.values);
    Some(
        pairs
            .filter(|(_, spread)| **spread > least)
            .map(|(weights, _)| draws * weights)
            .collect(),
    )
}

/// Orthonormal rows that span `vectors`, if there are any.
fn basis_of(vectors: &[DVector<f64>]) -> Option<DMatrix<f64>> {
    (!vectors.is_empty()).then(|| DMatrix::from_columns(vectors).qr().q().transpose())
}

/// The eigenvectors and eigenvalues of a matrix that is positive definite but for rounding.
fn eigen(matrix: DMatrix<f64>) -> Option<Eigen> {
    if !matrix.iter().all(|entry| entry.is_finite()) {
        return None;
    }
    let most_sweeps = 100 * matrix.nrows();
    let eigen = matrix.try_symmetric_eigen(f64::EPSILON, most_sweeps)?;
    let floor = eigen.eigenvalues.max() * 1e-22;
    Some(Eigen {
        vectors: eigen.eigenvectors,
        values: eigen.eigenvalues.map(|value| value.abs().max(floor)),
    })
}

impl Eigen {
    fn powered(self, power: f64) -> Self {
        Self {
            values: self.values.map(|value| value.powf(power)),
            ..self
        }
    }
}

fn median(values: &DVector<f64>) -> f64 {
    let mut sorted = values.as_slice().to_vec();
    sort_numbers(&mut sorted);
    sorted[sorted.len() / 2]
}

impl Fit {
    /// The one stretch that best suits all the directions that this fit leaves out.
    fn stretch_elsewhere(&self, sample: &Sample, terrain: Terrain) -> f64 {
        let (size, rank) = self.directions.shape();
        let variance = |draws: &DMatrix<f64>| {
            let rest = draws - &self.directions * (self.directions.transpose() * draws);
            rest.norm_squared() / ((size - rank) * (draws.ncols() - 1)) as f64
        };
        match terrain {
            Terrain::Smooth => (variance(&sample.seeds) / variance(&sample.slopes)).powf(0.25),
            Terrain::Rough => variance(&sample.slopes).powf(-0.5),
        }
    }

    /// Stretches every direction by `overall`, and keeps those that need much more or less.
    fn relative_to(self, overall: f64) -> Self {
        let stands_out =
            |&index: &usize| (self.stretches[index] / overall).ln().abs() > LEAST_STRETCH.ln();
        let chosen: Vec<usize> = (0..self.stretches.len()).filter(stands_out).collect();
        Self {
            overall,
            directions: self.directions.select_columns(&chosen),
            stretches: self.stretches.select_rows(&chosen) / overall,
        }
    }

    fn stretch(&self, draws: &DMatrix<f64>, power: i32) -> DMatrix<f64> {
        let excess =
            DMatrix::from_diagonal(&self.stretches.map(|stretch| stretch.powi(power) - 1.0));
        (draws + &self.directions * (excess * (self.directions.transpose() * draws)))
            * self.overall.powi(power)
    }

    /// How far the whitened draws are from a standard normal, on a scale where ratios matter.
    fn misfit(&self, sample: &Sample, terrain: Terrain) -> f64 {
        let slopes = self.stretch(&sample.slopes, 1);
        match terrain {
            Terrain::Smooth => {
                (slopes + self.stretch(&sample.seeds, -1)).norm_squared()
                    + HARMLESS_MISFIT * sample.seeds.len() as f64
            }
            Terrain::Rough => {
                // The gradients' normal log loss for each site, exponentiated.
                let log_volume: f64 = self.stretches.iter().map(|stretch| stretch.ln()).sum();
                let log_volume = log_volume + slopes.nrows() as f64 * self.overall.ln();
                let loss = slopes.norm_squared() / slopes.ncols() as f64 - 2.0 * log_volume;
                (loss / slopes.nrows() as f64).exp()
            }
        }
    }

    fn into_correlation(self) -> Correlation {
        let (size, rank) = self.directions.shape();
        if 2 * rank < size {
            let (directions, stretches) = (
                self.directions.as_slice().into(),
                self.stretches.as_slice().into(),
            );
            return Correlation::LowRank {
                directions,
                stretches,
            };
        }
        // The leapfrog uses this matrix as its own transpose, so rounding must not unbalance it.
        let dense = self
            .stretch(&DMatrix::identity(size, size), 1)
            .symmetric_part();
        Correlation::Dense {
            rows: dense.as_slice().into(),
        }
    }
}
