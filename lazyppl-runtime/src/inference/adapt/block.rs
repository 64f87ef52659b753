//! The metric of the sites that every draw reads: their scales, correlation and bend.

use super::Terrain;
use super::bend::{Bend, MOST_HUBS};
use super::correlation::{estimate_correlation, held_out_misfit, training_draws};
use super::metric::Correlation;
use super::window::Column;
use crate::sorting::Arrange;

/// A larger block has too many shifts to fit.
const LARGEST_BENT: usize = 48;
/// A bend is tried if some site is this much wider than a linear metric makes it.
const REACH_FOR_A_BEND: f64 = 1.15;
/// From here on a site needs longer trajectories than the others.
const WIDE: f64 = 1.2;
/// A bend must leave at most this share of the misfit on held-out draws.
const GAIN_NEEDED: f64 = 0.75;
/// And each further hub this share of what was left before it.
const GAIN_FOR_A_HUB: f64 = 0.9;
/// Fewer draws cannot tell a bend from chance.
const DRAWS_FOR_A_BEND: usize = 40;
/// Chance changes the variance of a window's draws by no more than this factor.
const MOST_NOISE: f64 = 1.7;

pub(super) struct Block {
    pub(super) scales: Vec<f64>,
    pub(super) correlation: Option<Correlation>,
    pub(super) bend: Option<Bend>,
    /// Each site's standard deviation, in units of what the metric gives it.
    reaches: Vec<f64>,
}

impl Block {
    /// `scales` gives each site's scale by itself.
    pub(super) fn fit(
        columns: &[&Column],
        terrain: Terrain,
        scales: &dyn Fn(&[&Column]) -> Vec<f64>,
    ) -> Self {
        let straight = Self::linear(columns, terrain, scales(columns));
        let may_bend = terrain == Terrain::Smooth
            && (2..=LARGEST_BENT).contains(&columns.len())
            && columns[0].seeds.len() >= DRAWS_FOR_A_BEND;
        let bend = (may_bend && straight.reach() > REACH_FOR_A_BEND)
            .then(|| straight.best_bend(columns, scales));
        let Some(bend) = bend.flatten() else {
            return straight;
        };
        let straightened = bend.straighten(columns);
        let columns = Vec::from_iter(&straightened);
        Self {
            bend: Some(bend),
            ..Self::linear(&columns, terrain, scales(&columns))
        }
    }

    fn linear(columns: &[&Column], terrain: Terrain, mut scales: Vec<f64>) -> Self {
        let correlation = estimate_correlation(columns, &mut scales, terrain);
        let reaches = reaches(columns, &scales, correlation.as_ref());
        Self {
            scales,
            correlation,
            bend: None,
            reaches,
        }
    }

    pub(super) fn reach(&self) -> f64 {
        self.reaches.iter().copied().fold(0.0, f64::max)
    }

    /// The places of the few widest sites, widest first.
    fn widest(&self) -> Vec<usize> {
        let mut places = Vec::from_iter(0..self.reaches.len());
        places.arrange_by(|&a, &b| self.reaches[b].total_cmp(&self.reaches[a]));
        places.truncate(MOST_HUBS + 1);
        places
    }

    /// Those of them that the metric leaves far too wide.
    pub(super) fn wide(&self) -> Vec<usize> {
        let mut wide = self.widest();
        wide.retain(|&place| self.reaches[place] > WIDE);
        wide
    }

    /// Adds hubs from among the widest sites, for as long as each pays.
    fn best_bend(
        &self,
        columns: &[&Column],
        scales: &dyn Fn(&[&Column]) -> Vec<f64>,
    ) -> Option<Bend> {
        let (widest, draws) = (self.widest(), columns[0].seeds.len());
        let misfit = |hubs: &[usize], is_sharp| {
            let straightened =
                Bend::fit(columns, hubs, is_sharp, training_draws(draws))?.straighten(columns);
            let columns = Vec::from_iter(&straightened);
            held_out_misfit(&columns, &scales(&columns))
        };
        let straight = held_out_misfit(columns, &scales(columns))?;
        let (mut hubs, mut least) = (Vec::new(), straight);
        while hubs.len() < MOST_HUBS {
            let others = widest.iter().filter(|site| !hubs.contains(*site));
            let tried = others
                .filter_map(|&site| Some((site, misfit(&[&hubs[..], &[site]].concat(), false)?)));
            let bar = if hubs.is_empty() {
                straight
            } else {
                GAIN_FOR_A_HUB * least
            };
            let best = tried.min_by(|a, b| a.1.total_cmp(&b.1));
            let Some((site, left)) = best.filter(|&(_, left)| left < bar) else {
                break;
            };
            hubs.push(site);
            least = left;
        }
        (least < GAIN_NEEDED * straight).then_some(())?;
        let is_sharp = misfit(&hubs, true).is_some_and(|left| left < GAIN_NEEDED * least);
        Bend::fit(columns, &hubs, is_sharp, draws)
    }
}

/// For each site, the root of its variance over the metric's.
///
/// The metric's is taken as minus the covariance of the site with the metric times the slope. That
/// has the same mean, by Stein's identity, and for a normal the same noise as the site's variance.
fn reaches(columns: &[&Column], scales: &[f64], correlation: Option<&Correlation>) -> Vec<f64> {
    let (size, draws) = (
        columns.len(),
        columns.first().map_or(0, |column| column.seeds.len()),
    );
    let means = Vec::from_iter(
        columns
            .iter()
            .map(|column| column.seeds.iter().sum::<f64>() / draws as f64),
    );
    let (mut variances, mut sums) = (vec![1.0; size], vec![[0.0; 2]; size]);
    let (mut slopes, mut half_way) = (vec![0.0; size], vec![0.0; size]);
    for draw in 0..draws {
        for site in 0..size {
            slopes[site] = columns[site].slopes[draw] * scales[site];
        }
        if let Some(correlation) = correlation {
            correlation.apply(&slopes, &mut half_way);
            correlation.apply(&half_way, &mut slopes);
        }
        for (site, [squares, products]) in sums.iter_mut().enumerate() {
            let offset = (columns[site].seeds[draw] - means[site]) / scales[site];
            *squares += offset * offset / draws as f64;
            *products -= offset * slopes[site] / draws as f64;
        }
    }
    if let Some(correlation) = correlation {
        correlation.write_variances(&mut variances);
    }
    let reach = |([own, by_stein], variance): ([f64; 2], f64)| {
        (own / by_stein
            .max(variance / MOST_NOISE)
            .min(variance * MOST_NOISE))
        .sqrt()
    };
    sums.into_iter().zip(variances).map(reach).collect()
}
