//! A stand-in that tabulates each term against the one seed of the piece.

use std::ops::Range;

use lazyppl_ad::__private::LN_SQRT_TAU;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::probe::{Fit, StandIn};

/// Stands for an impossible term, and leaves the running sums their precision.
const IMPOSSIBLE: f64 = -1e6;
/// A segment with at most this many inputs may have several modes, and every place is looked at.
const SHORT: usize = 3;
/// A posterior is fitted on places far enough apart for it to fall by this much over two steps.
const FALL: f64 = 2.5;
const STRIDES: [usize; 4] = [1, 2, 4, 8];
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
    /// Running sums of each input's best place. A search for a segment's starts at their mean.
    bests: Vec<usize>,
}

/// One segment's log posterior, up to the normal's constant.
struct Heights<'a> {
    table: &'a Table,
    early: &'a [f64],
    late: &'a [f64],
    segment: Range<usize>,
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
        let mut table = Self {
            first,
            spacing,
            places,
            sums,
            bests: vec![0],
        };
        for input in 0..inputs {
            let best = table.heights(input..input + 1, 1.0).best_of_all();
            table.bests.push(table.bests[input] + best);
        }
        table
    }

    fn heights(&self, segment: Range<usize>, beta: f64) -> Heights<'_> {
        let [early, late] = [segment.start, segment.end]
            .map(|input| &self.sums[input * self.places..][..self.places]);
        Heights {
            table: self,
            early,
            late,
            segment,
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

    fn best_of_all(&self) -> usize {
        let higher =
            |best: (usize, f64), other: (usize, f64)| if other.1 > best.1 { other } else { best };
        let heights = (0..self.table.places).map(|place| (place, self.at(place)));
        heights.fold((0, f64::NEG_INFINITY), higher).0
    }

    fn climb(&self) -> usize {
        let bests = &self.table.bests;
        let mut best = (bests[self.segment.end] - bests[self.segment.start]) / self.segment.len();
        let mut height = self.at(best);
        for step in [4, -4, 1, -1] {
            while let Some(next) = best
                .checked_add_signed(step)
                .filter(|&next| next < self.table.places)
                && self.at(next) > height
            {
                (best, height) = (next, self.at(next));
            }
        }
        best
    }

    /// The chance of a place over that of the `peak`, within rounding.
    #[inline(always)]
    fn relative(&self, place: usize, peak: f64) -> f64 {
        let fall = self.at(place) - peak;
        if fall > -NEGLIGIBLE { fall.exp() } else { 0.0 }
    }

    /// The normal at the top of the quartic through five places, unless it is too flat there.
    fn normal(&self, best: usize, stride: usize) -> Option<Posterior> {
        let last = self
            .table
            .places
            .checked_sub(1 + 2 * stride)
            .filter(|&last| last >= 2 * stride)?;
        let centre = best.clamp(2 * stride, last);
        let [a, b, c, d, e] = std::array::from_fn(|k| self.at(centre + k * stride - 2 * stride));
        // Its first four derivatives at the centre.
        let (first, second) = (
            (a - e + 8.0 * (d - b)) / 12.0,
            (16.0 * (b + d) - 30.0 * c - a - e) / 12.0,
        );
        let (third, fourth) = ((e - a) / 2.0 + b - d, a + e - 4.0 * (b + d) + 6.0 * c);
        let slope = |t: f64| first + t * (second + t * (third / 2.0 + t * fourth / 6.0));
        let bend = |t: f64| second + t * (third + t * fourth / 2.0);
        let start = (best as f64 - centre as f64) / stride as f64;
        let t = (0..2).fold(start, |t, _| t - slope(t) / bend(t));
        let is_peaked = 0.5 * (a + e) < c - FALL && bend(t) < 0.0 && (t - start).abs() < 1.0;
        is_peaked.then(|| {
            let sd = stride as f64 * self.table.spacing / (-bend(t)).sqrt();
            Posterior {
                mode: self.table.seed_at(centre as f64 + t * stride as f64),
                peak: c + t * (first + t * (second / 2.0 + t * (third / 6.0 + t * fourth / 24.0))),
                sd: Some(sd),
                factor: sd,
            }
        })
    }

    fn posterior(&self) -> Posterior {
        let (table, places) = (self.table, self.table.places);
        if self.segment.len() > SHORT {
            let best = self.climb();
            if let Some(normal) = STRIDES
                .into_iter()
                .find_map(|stride| self.normal(best, stride))
            {
                return normal;
            }
        }
        let best = self.best_of_all();
        // A histogram is too coarse for a posterior that is narrower than its cells.
        if let Some(normal) = self.normal(best, 1) {
            return normal;
        }
        let peak = self.at(best);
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
        110.0
    }
}
