//! A stand-in that tabulates each term against the one seed of the piece.

use std::ops::Range;

use lazyppl_ad::__private::LN_SQRT_TAU;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::probe::{Fit, StandIn};

/// Stands for an impossible term, and leaves the running sums their precision.
const IMPOSSIBLE: f64 = -1e6;
/// The search for a segment's best place looks at one in this many first.
const COARSENESS: usize = 4;
/// A posterior that falls by less than this over two places is summed, and not fitted.
const BROAD: f64 = 2.5;
/// Places this far below the best add nothing to that sum.
const NEGLIGIBLE: f64 = 12.0;
/// The prior's share of a summed proposal, which keeps the tails within reach.
const PRIOR_SHARE: f64 = 0.02;

#[derive(Debug)]
pub(super) struct Table {
    first: f64,
    spacing: f64,
    places: usize,
    /// Running sums over the inputs, at each place.
    sums: Vec<f64>,
}

/// One segment's log posterior, up to the normal's constant.
struct Heights<'a> {
    table: &'a Table,
    early: &'a [f64],
    late: &'a [f64],
    beta: f64,
}

/// A normal if `sd` is known, and otherwise the table's own histogram.
struct Posterior {
    mode: f64,
    peak: f64,
    sd: Option<f64>,
    /// The integral of the posterior, over its peak.
    factor: f64,
}

impl Table {
    /// `terms` gives the terms by input, when every piece has this seed.
    pub(super) fn new(
        (first, spacing, places): (f64, f64, usize),
        inputs: usize,
        mut terms: impl FnMut(f64) -> Option<Vec<f64>>,
    ) -> Self {
        let mut sums = vec![0.0; (inputs + 1) * places];
        for place in 0..places {
            let terms =
                terms(first + spacing * place as f64).unwrap_or_else(|| vec![IMPOSSIBLE; inputs]);
            for (input, term) in terms.into_iter().enumerate() {
                let term = if term.is_finite() {
                    term.max(IMPOSSIBLE)
                } else {
                    IMPOSSIBLE
                };
                sums[(input + 1) * places + place] = sums[input * places + place] + term;
            }
        }
        Self {
            first,
            spacing,
            places,
            sums,
        }
    }

    fn heights(&self, segment: Range<usize>, beta: f64) -> Heights<'_> {
        let [early, late] = [segment.start, segment.end]
            .map(|input| &self.sums[input * self.places..][..self.places]);
        Heights {
            table: self,
            early,
            late,
            beta,
        }
    }

    fn seed_at(&self, place: f64) -> f64 {
        self.first + self.spacing * place
    }
}

impl Heights<'_> {
    #[inline(always)]
    fn at(&self, place: usize) -> f64 {
        let seed = self.table.seed_at(place as i32 as f64);
        self.beta * (self.late[place] - self.early[place]) - 0.5 * seed * seed
    }

    #[inline(always)]
    fn best_of(&self, places: impl Iterator<Item = usize>) -> (usize, f64) {
        let higher =
            |best: (usize, f64), other: (usize, f64)| if other.1 > best.1 { other } else { best };
        places
            .map(|place| (place, self.at(place)))
            .fold((0, f64::NEG_INFINITY), higher)
    }

    /// The chance of a place over that of the `peak`, within rounding.
    #[inline(always)]
    fn relative(&self, place: usize, peak: f64) -> f64 {
        let fall = self.at(place) - peak;
        if fall > -NEGLIGIBLE { fall.exp() } else { 0.0 }
    }

    fn posterior(&self) -> Posterior {
        let (table, places) = (self.table, self.table.places);
        let (near, _) = self.best_of((0..places).step_by(COARSENESS));
        let (best, peak) =
            self.best_of(near.saturating_sub(COARSENESS - 1)..places.min(near + COARSENESS));
        let centre = best.clamp(2, places - 3);
        let [a, b, c, d, e] = std::array::from_fn(|k| self.at(centre + k - 2));
        if a.max(e) < peak - BROAD || centre != best {
            // The quartic through five places, as its four derivatives at the middle one.
            let (first, second) = (
                (a - e + 8.0 * (d - b)) / 12.0,
                (16.0 * (b + d) - 30.0 * c - a - e) / 12.0,
            );
            let (third, fourth) = ((e - a) / 2.0 + b - d, a + e - 4.0 * (b + d) + 6.0 * c);
            let slope = |t: f64| first + t * (second + t * (third / 2.0 + t * fourth / 6.0));
            let bend = |t: f64| second + t * (third + t * fourth / 2.0);
            let t = (0..2).fold(best as f64 - centre as f64, |t, _| t - slope(t) / bend(t));
            if bend(t) < 0.0 && (centre as f64 + t - best as f64).abs() < 1.0 {
                let sd = table.spacing / (-bend(t)).sqrt();
                return Posterior {
                    mode: table.seed_at(centre as f64 + t),
                    peak: c + t
                        * (first + t * (second / 2.0 + t * (third / 6.0 + t * fourth / 24.0))),
                    sd: Some(sd),
                    factor: sd,
                };
            }
        }
        let total: f64 = (0..places).map(|place| self.relative(place, peak)).sum();
        let (mode, factor) = (
            table.seed_at(best as f64),
            total * table.spacing * (-LN_SQRT_TAU).exp(),
        );
        Posterior {
            mode,
            peak,
            sd: None,
            factor,
        }
    }
}

impl StandIn for Table {
    fn fit(&self, starts: &[usize], end: usize, beta: f64, fits: &mut Vec<Fit>) {
        fits.clear();
        fits.extend(starts.iter().map(|&start| {
            let Posterior {
                mode, peak, factor, ..
            } = self.heights(start..end, beta).posterior();
            Fit {
                exponent: peak,
                factor,
                best: peak + 0.5 * mode * mode,
            }
        }));
    }

    fn draw(&self, segment: Range<usize>, beta: f64, rng: &mut Pcg64Mcg, seeds: &mut Vec<f64>) {
        let heights = self.heights(segment, beta);
        let (posterior, noise) = (heights.posterior(), rng.sample::<f64, _>(StandardNormal));
        seeds.push(match posterior.sd {
            Some(sd) => posterior.mode + sd * noise,
            None if rng.random::<f64>() < PRIOR_SHARE => noise,
            None => {
                let mut left =
                    rng.random::<f64>() * posterior.factor * LN_SQRT_TAU.exp() / self.spacing;
                let place = (0..self.places).find(|&place| {
                    left -= heights.relative(place, posterior.peak);
                    left < 0.0
                });
                place.map_or(noise, |place| {
                    self.seed_at(place as f64 + rng.random::<f64>() - 0.5)
                })
            }
        });
    }

    fn log_proposal(&self, segment: Range<usize>, beta: f64, seeds: &[f64]) -> f64 {
        let (heights, seed) = (self.heights(segment, beta), seeds[0]);
        let Posterior {
            mode,
            peak,
            sd,
            factor,
        } = heights.posterior();
        if let Some(sd) = sd {
            return peak + 0.5 * (seed * seed - ((seed - mode) / sd).powi(2));
        }
        let place = ((seed - self.first) / self.spacing).round();
        let is_inside = (0.0..self.places as f64).contains(&place);
        let own = if is_inside {
            heights.relative(place as usize, peak) * (0.5 * seed * seed).exp()
        } else {
            0.0
        };
        peak + ((1.0 - PRIOR_SHARE) * own + PRIOR_SHARE * factor).ln()
    }

    fn work_per_segment(&self) -> f64 {
        50.0 + 0.6 * self.places as f64
    }
}
