//! Straightens a curved ridge, which no linear metric can.
//!
//! Each site of the block is shifted by a polynomial in a few others, the hubs. That keeps volume,
//! so trajectories run in the straightened coordinates with the density as it is.

use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

use super::window::Column;
use crate::inference::slices::dot;

pub(super) const MOST_HUBS: usize = 3;
const DEGREE: usize = 3;
/// The monomials of degree 2 and 3 in the most hubs. The metric takes care of degree 1.
const MOST_TERMS: usize = 16;
const DRAWS_PER_TERM: usize = 7;
/// A hub's effect levels off at so many standard deviations, where no draw has shown what it is.
const LEVEL: f64 = 5.0;

type Terms = [f64; MOST_TERMS];

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Hub {
    /// Its place in the block.
    index: usize,
    mean: f64,
    sd: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Bend {
    hubs: Vec<Hub>,
    /// Whether the hubs' effects level off late, which suits a ridge that is a polynomial.
    #[serde(default)]
    is_sharp: bool,
    /// For each term, the power of each hub.
    powers: Vec<[usize; MOST_HUBS]>,
    /// For each site, its shift for each term; zeros for a hub.
    coefficients: Vec<Terms>,
}

impl Bend {
    /// By least squares on the first `draws` of the block, if they are enough.
    pub(super) fn fit(
        block: &[&Column],
        hubs: &[usize],
        is_sharp: bool,
        draws: usize,
    ) -> Option<Self> {
        let hub = |&index: &usize| {
            let seeds = &block[index].seeds[..draws];
            let mean = seeds.iter().sum::<f64>() / draws as f64;
            let squares = seeds.iter().map(|seed| (seed - mean).powi(2));
            let sd = (squares.sum::<f64>() / draws as f64).sqrt();
            Hub { index, mean, sd }
        };
        let all_powers = (0..(DEGREE + 1).pow(hubs.len() as u32))
            .map(|code| std::array::from_fn(|k| code / (DEGREE + 1).pow(k as u32) % (DEGREE + 1)));
        let mut bend = Self {
            hubs: hubs.iter().map(hub).collect(),
            is_sharp,
            powers: all_powers
                .filter(|powers: &[usize; MOST_HUBS]| (2..=DEGREE).contains(&powers.iter().sum()))
                .collect(),
            coefficients: vec![[0.0; MOST_TERMS]; block.len()],
        };
        let (terms, width) = (bend.powers.len(), bend.powers.len() + hubs.len() + 1);
        if draws < DRAWS_PER_TERM * width {
            return None;
        }
        let mut design = DMatrix::from_element(draws, width, 1.0);
        for draw in 0..draws {
            let seed = |index: usize| block[index].seeds[draw];
            let lines = bend
                .hubs
                .iter()
                .map(|hub| (seed(hub.index) - hub.mean) / hub.sd);
            for (column, value) in bend.terms(seed)[..terms]
                .iter()
                .copied()
                .chain(lines)
                .enumerate()
            {
                design[(draw, column)] = value;
            }
        }
        let seeds = DMatrix::from_fn(draws, block.len(), |draw, site| block[site].seeds[draw]);
        let fitted = (design.transpose() * &design)
            .cholesky()?
            .solve(&(design.transpose() * seeds));
        for site in (0..block.len()).filter(|site| !hubs.contains(site)) {
            bend.coefficients[site][..terms]
                .copy_from_slice(&fitted.as_slice()[site * width..][..terms]);
        }
        fitted.iter().all(|value| value.is_finite()).then_some(bend)
    }

    /// Each hub's powers from 0, and the derivative of the first for its seed.
    #[inline]
    fn levelled(&self, seed: impl Fn(usize) -> f64) -> [([f64; DEGREE + 1], f64); MOST_HUBS] {
        let mut all = [([1.0; DEGREE + 1], 0.0); MOST_HUBS];
        for (own, hub) in all.iter_mut().zip(&self.hubs) {
            let distance = (seed(hub.index) - hub.mean) / hub.sd;
            let square = (distance / LEVEL).powi(2);
            let sum = 1.0
                + if self.is_sharp {
                    square.powi(4)
                } else {
                    square
                };
            let shrinkage = if self.is_sharp {
                sum.sqrt().sqrt()
            } else {
                sum
            }
            .sqrt()
            .recip();
            let t = distance * shrinkage;
            *own = ([1.0, t, t * t, t * t * t], shrinkage / (sum * hub.sd));
        }
        all
    }

    /// The monomials, given the seed at each place of the block.
    #[inline]
    pub(crate) fn terms(&self, seed: impl Fn(usize) -> f64) -> Terms {
        let ([(a, _), (b, _), (c, _)], mut terms) = (self.levelled(seed), [0.0; MOST_TERMS]);
        for (term, &[i, j, k]) in terms.iter_mut().zip(&self.powers) {
            *term = a[i] * b[j] * c[k];
        }
        terms
    }

    /// The shift of each site of the block for these terms.
    #[inline]
    pub(crate) fn shifts(&self, terms: Terms) -> impl Iterator<Item = f64> {
        self.coefficients.iter().map(move |own| dot(own, &terms))
    }

    /// What each hub's slope gains from carrying the others along, given all seeds and slopes.
    #[inline]
    pub(crate) fn carried(
        &self,
        seed: impl Fn(usize) -> f64,
        slope: impl Fn(usize) -> f64,
    ) -> impl Iterator<Item = (usize, f64)> {
        let mut by_term = [0.0; MOST_TERMS];
        for (site, coefficients) in self.coefficients.iter().enumerate() {
            let slope = slope(site);
            (by_term.iter_mut().zip(coefficients)).for_each(|(sum, own)| *sum += slope * own);
        }
        let ([(a, by_a), (b, by_b), (c, by_c)], mut gains) =
            (self.levelled(seed), [0.0; MOST_HUBS]);
        let derivative = |powers: &[f64], power: usize| power as f64 * powers[power.max(1) - 1];
        for (&[i, j, k], slope) in self.powers.iter().zip(by_term) {
            gains[0] += slope * derivative(&a, i) * b[j] * c[k] * by_a;
            gains[1] += slope * a[i] * derivative(&b, j) * c[k] * by_b;
            gains[2] += slope * a[i] * b[j] * derivative(&c, k) * by_c;
        }
        self.hubs.iter().map(|hub| hub.index).zip(gains)
    }

    /// The block's draws and slopes in the straightened coordinates.
    pub(super) fn straighten(&self, block: &[&Column]) -> Vec<Column> {
        let mut straight = Vec::from_iter(block.iter().map(|&column| column.clone()));
        for draw in 0..block[0].seeds.len() {
            let seed = |index: usize| block[index].seeds[draw];
            for (column, shift) in straight.iter_mut().zip(self.shifts(self.terms(seed))) {
                column.seeds[draw] -= shift;
            }
            for (hub, gain) in self.carried(seed, |index| block[index].slopes[draw]) {
                straight[hub].slopes[draw] += gain;
            }
        }
        straight
    }
}
