//! Leaps straight from one dimension to another that warm-up has visited.
//!
//! The states that read the same sites form a *chart*. Warm-up fits a normal to each chart that it
//! sees often, and a leap is an independence proposal from their mixture. Where a few charts hold
//! most of the posterior, as in "how many terms?", this mixes far faster than adding one site at a
//! time. Elsewhere the leaps fail during warm-up, and are switched off.

use nalgebra::{DMatrix, DVector};
use serde::{Deserialize, Serialize};

use crate::inference::slices::{dot, sum_of_squares};
use crate::inference::{Chain, Point};
use crate::model::Site;

/// Each chart costs the square of its sites, in memory and in every leap.
const MOST_CHARTS: usize = 48;
const MOST_SITES: usize = 40;
/// Visits count from this share of warm-up, when the temperatures have settled.
const VISITS_BEGIN: f64 = 0.5;
/// The normals are fitted at each of these shares.
const FITS: [f64; 4] = [0.65, 0.75, 0.85, 0.95];
/// An independence proposal must be wider than its target.
const WIDENING: f64 = 1.1;
const LEAPS_PER_STEP: usize = 3;
/// After this many leaps, a mean acceptance below the least switches them off.
const TRIAL_LEAPS: f64 = 100.0;
const LEAST_ACCEPTANCE: f64 = 0.03;

/// The running mean and scatter of the seeds in one chart.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Visits {
    sites: Vec<Site>,
    count: f64,
    mean: Vec<f64>,
    scatter: Vec<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Chart {
    sites: Vec<Site>,
    chance: f64,
    mean: Vec<f64>,
    /// The covariance's Cholesky factor, by rows.
    factor: Vec<f64>,
    /// The log of the chance over the factor's determinant.
    log_peak: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Leaps {
    visits: Vec<Visits>,
    charts: Vec<Chart>,
    fits: usize,
    /// Since the last fit: leaps tried, and the sum of their acceptances.
    tried: f64,
    accepted: f64,
    #[serde(skip)]
    point: Point,
    #[serde(skip)]
    noise: Vec<f64>,
}

impl Leaps {
    pub(super) fn step(&mut self, chain: &mut Chain<'_>) {
        if self.tried >= TRIAL_LEAPS && self.accepted < LEAST_ACCEPTANCE * self.tried {
            return;
        }
        for _ in 0..LEAPS_PER_STEP {
            let Some(acceptance) = self.leap(chain) else {
                return;
            };
            if chain.warmup().is_some() {
                self.tried += 1.0;
                self.accepted += acceptance;
            }
        }
    }

    pub(super) fn learn(&mut self, chain: &Chain<'_>, fraction: f64) {
        if fraction < VISITS_BEGIN {
            // SMC warms a kernel up again at each temperature.
            if !self.visits.is_empty() {
                *self = Self::default();
            }
            return;
        }
        let (sites, seeds) = (&chain.state.sites, &chain.state.seeds);
        match self.visits.iter().position(|visits| visits.sites == *sites) {
            Some(index) => self.visits[index].add(seeds),
            None if self.visits.len() < MOST_CHARTS && (1..=MOST_SITES).contains(&sites.len()) => {
                let scatter = vec![0.0; sites.len().pow(2)];
                self.visits.push(Visits {
                    sites: sites.clone(),
                    count: 1.0,
                    mean: seeds.clone(),
                    scatter,
                });
            }
            None => {}
        }
        if FITS.get(self.fits).is_some_and(|&due| fraction >= due) {
            (self.fits, self.tried, self.accepted) = (self.fits + 1, 0.0, 0.0);
            self.charts = self.visits.iter().filter_map(Visits::fit).collect();
            let total: f64 = self.charts.iter().map(|chart| chart.chance).sum();
            self.charts
                .iter_mut()
                .for_each(|chart| chart.chance /= total);
        }
    }

    /// Gives the acceptance, or `None` if the state is in no chart, since no leap could come back.
    fn leap(&mut self, chain: &mut Chain<'_>) -> Option<f64> {
        let home = self
            .charts
            .iter()
            .find(|chart| chart.sites == chain.state.sites)?;
        home.whiten(&chain.state.seeds, &mut self.noise);
        let start =
            chain.beta * chain.state.log_weight - home.log_excess(&chain.state.seeds, &self.noise);

        let chosen = chain.choose(1.0, self.charts.iter().map(|chart| chart.chance));
        let (goal, point) = (
            chosen.map_or(home, |index| &self.charts[index]),
            &mut self.point,
        );
        self.noise.clear();
        self.noise.extend(goal.mean.iter().map(|_| chain.normal()));
        chain.begin_at(point, &goal.sites);
        let rows = goal.factor.chunks_exact(goal.mean.len());
        point.seeds.extend(
            rows.zip(&goal.mean)
                .map(|(row, mean)| mean + dot(row, &self.noise)),
        );
        chain.weigh(point);
        if !point.reads().eq(0..goal.sites.len()) {
            return Some(chain.judge(f64::NEG_INFINITY, 0.0).0);
        }
        let end = chain.log_weight(point) - goal.log_excess(&point.seeds, &self.noise);
        let (acceptance, is_accepted) = chain.judge(end - start, 0.0);
        if is_accepted {
            chain.accept_afresh(point);
        }
        Some(acceptance)
    }
}

impl Visits {
    fn add(&mut self, seeds: &[f64]) {
        self.count += 1.0;
        let weight = (self.count - 1.0) / self.count;
        for (row, (seed, mean)) in self
            .scatter
            .chunks_exact_mut(seeds.len())
            .zip(seeds.iter().zip(&self.mean))
        {
            for (entry, (other, other_mean)) in row.iter_mut().zip(seeds.iter().zip(&self.mean)) {
                *entry += weight * (seed - mean) * (other - other_mean);
            }
        }
        self.mean
            .iter_mut()
            .zip(seeds)
            .for_each(|(mean, seed)| *mean += (seed - *mean) / self.count);
    }

    fn fit(&self) -> Option<Chart> {
        let size = self.mean.len();
        if self.count < (2 * size + 4) as f64 {
            return None;
        }
        let covariance = DMatrix::from_row_slice(size, size, &self.scatter) / (self.count - 1.0);
        // Few visits give a covariance too thin in some direction, so each site is thickened.
        let thickening: DVector<f64> = covariance.diagonal() * (size as f64 / self.count).powi(2);
        let factor = (covariance + DMatrix::from_diagonal(&thickening))
            .cholesky()?
            .unpack()
            * WIDENING;
        // Flatter than the visits, since a rare chart's count is the least certain.
        let chance = self.count.powf(0.7);
        let log_peak = chance.ln() - factor.diagonal().map(f64::ln).sum();
        let (sites, mean, factor) = (
            self.sites.clone(),
            self.mean.clone(),
            factor.transpose().as_slice().into(),
        );
        log_peak.is_finite().then_some(Chart {
            sites,
            chance,
            mean,
            factor,
            log_peak,
        })
    }
}

impl Chart {
    fn whiten(&self, seeds: &[f64], noise: &mut Vec<f64>) {
        noise.clear();
        for (site, row) in self.factor.chunks_exact(seeds.len()).enumerate() {
            noise.push((seeds[site] - self.mean[site] - dot(&row[..site], noise)) / row[site]);
        }
    }

    /// The log of the proposal's density over the prior's, up to a constant shared by all charts.
    fn log_excess(&self, seeds: &[f64], noise: &[f64]) -> f64 {
        self.log_peak + 0.5 * (sum_of_squares(seeds) - sum_of_squares(noise))
    }
}
