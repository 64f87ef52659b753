//! A mixture's density at each point, kept up to date as single components change.

use std::cell::OnceCell;
use std::rc::Rc;

use lazyppl_ad::__private::simd::{Lanes, Mask, Simd, dispatch, starts};
use nalgebra::DMatrix;
use rand::RngExt;
use rand_pcg::Pcg64Mcg;

use crate::inference::adapt::Gaussian;
use crate::inference::chain::Proposals;
use crate::inference::slices::{add_scaled, dot};
use crate::model::script::{Attachments, Components, Densities};

const DIFFERENCE: f64 = 1e-7;
/// No density may exceed its point's scale by more than this, so that sums stay finite.
const LARGEST_LOG: f64 = 500.0;
/// About what it costs to draw a component and to use its density at one point, in nanoseconds.
const WORK_PER_SEED: f64 = 220.0;
const WORK_PER_POINT: f64 = 1.5;

/// One component's density at every point.
pub(super) struct Curve {
    pub(super) seeds: Vec<f64>,
    logs: Vec<f64>,
    /// Each over its point's scale.
    densities: Vec<f64>,
    /// The derivatives of `logs`, seed by seed.
    scores: OnceCell<Option<Vec<f64>>>,
}

#[derive(Clone)]
pub(super) struct Member {
    pub(super) log_weight: f64,
    pub(super) curve: Rc<Curve>,
}

pub(super) struct Blend<'a> {
    pub(super) law: Components,
    pub(super) width: usize,
    pub(super) beta: f64,
    pub(super) members: Vec<Member>,
    pub(super) proposals: Proposals,
    pub(super) work: f64,
    data: &'a mut dyn Densities,
    log_scales: Vec<f64>,
    /// The members' weighted densities, summed, and the sum of their logarithms.
    totals: Vec<f64>,
    log_totals: f64,
}

impl<'a> Blend<'a> {
    pub(super) fn new(
        law: &Components,
        seeds: &Attachments,
        data: &'a mut dyn Densities,
        beta: f64,
        proposals: Proposals,
    ) -> Option<Self> {
        let mut blend = Self {
            law: law.clone(),
            width: seeds.width,
            beta,
            members: Vec::new(),
            proposals,
            work: 0.0,
            data,
            log_scales: vec![f64::MIN; law.summed],
            totals: vec![0.0; law.summed],
            log_totals: 0.0,
        };
        let rows = 0..law.log_weights.len();
        let logs: Vec<Vec<f64>> = rows
            .map(|row| blend.logs(seeds.row(row)))
            .collect::<Option<_>>()?;
        for (logs, log_weight) in logs.iter().zip(&law.log_weights) {
            blend
                .log_scales
                .iter_mut()
                .zip(logs)
                .for_each(|(scale, log)| *scale = scale.max(log + log_weight));
        }
        for (row, (logs, &log_weight)) in logs.into_iter().zip(&law.log_weights).enumerate() {
            let curve = blend.curve_from(seeds.row(row).to_vec(), logs);
            add_scaled(&mut blend.totals, log_weight.exp(), &curve.densities);
            blend.members.push(Member { log_weight, curve });
        }
        blend.log_totals = sum_of_logs(&blend.totals);
        (blend.log_totals.is_finite() && !blend.members.is_empty()).then_some(blend)
    }

    fn logs(&mut self, seeds: &[f64]) -> Option<Vec<f64>> {
        let mut logs = vec![0.0; self.law.summed];
        self.work += WORK_PER_SEED * seeds.len() as f64 + WORK_PER_POINT * logs.len() as f64;
        self.data.write(seeds, &mut logs).then_some(logs)
    }

    pub(super) fn curve(&mut self, seeds: Vec<f64>) -> Option<Rc<Curve>> {
        let logs = self.logs(&seeds)?;
        Some(self.curve_from(seeds, logs))
    }

    fn curve_from(&mut self, seeds: Vec<f64>, logs: Vec<f64>) -> Rc<Curve> {
        let mut densities = vec![0.0; logs.len()];
        self.work += WORK_PER_POINT * logs.len() as f64;
        exponentiate(&logs, &self.log_scales, &mut densities);
        Rc::new(Curve {
            seeds,
            logs,
            densities,
            scores: OnceCell::new(),
        })
    }

    pub(super) fn weight(&self) -> f64 {
        self.members
            .iter()
            .map(|member| member.log_weight.exp())
            .sum()
    }

    /// Up to a constant, and not tempered.
    pub(super) fn log_likelihood(&self) -> f64 {
        self.log_totals - self.law.points as f64 * (self.weight() + self.law.rest).ln()
    }

    /// The totals with these members taken out and those put in.
    pub(super) fn totals_after(&self, leaving: &[usize], coming: &[&Member]) -> Vec<f64> {
        let mut totals = self.totals.clone();
        for member in leaving.iter().map(|&index| &self.members[index]) {
            let (weight, densities) = (member.log_weight.exp(), &member.curve.densities);
            for (total, density) in totals.iter_mut().zip(densities) {
                let left = *total - weight * density;
                *total = if left > 0.0 { left } else { 0.0 };
            }
        }
        coming.iter().for_each(|member| {
            add_scaled(
                &mut totals,
                member.log_weight.exp(),
                &member.curve.densities,
            )
        });
        totals
    }

    /// Puts `coming` in place of the members at `leaving`, with the Metropolis-Hastings probability.
    /// `correction` holds all but the likelihood, and is not asked for if that is hopeless.
    pub(super) fn decide(
        &mut self,
        leaving: &[usize],
        coming: &[&Member],
        rng: &mut Pcg64Mcg,
        correction: impl FnOnce(&mut Self) -> Option<f64>,
    ) {
        /// No proposal's density makes up for a loss as large as this.
        const HOPELESS: f64 = -200.0;
        let totals = self.totals_after(leaving, coming);
        self.work += 600.0 + 2.0 * WORK_PER_POINT * totals.len() as f64;
        let staying = self
            .members
            .iter()
            .enumerate()
            .filter(|(index, _)| !leaving.contains(index));
        let members: Vec<&Member> = staying
            .map(|(_, member)| member)
            .chain(coming.iter().copied())
            .collect();
        let weight: f64 = members.iter().map(|member| member.log_weight.exp()).sum();
        let log_totals = sum_of_logs(&totals);
        let reached = log_totals - self.law.points as f64 * (weight + self.law.rest).ln();
        let gain = self.beta * (reached - self.log_likelihood());
        let members: Vec<Member> = members.into_iter().cloned().collect();
        let is_possible = gain > HOPELESS && gain.is_finite() && !members.is_empty();
        let correction = is_possible.then(|| correction(self)).flatten();
        let gain = if correction.is_some() {
            gain
        } else {
            f64::NEG_INFINITY
        };
        if rng.random::<f64>() < self.proposals.count(gain, correction.unwrap_or(0.0)) {
            (self.members, self.totals, self.log_totals) = (members, totals, log_totals);
        }
    }

    /// Multiplies every weight by `exp(step)`, which changes no share.
    pub(super) fn scale_weights(&mut self, step: f64) {
        self.members
            .iter_mut()
            .for_each(|member| member.log_weight += step);
        let factor = step.exp();
        self.totals.iter_mut().for_each(|total| *total *= factor);
        self.log_totals += step * self.totals.len() as f64;
    }

    /// Where a member's seeds belong beside `others`, by one step of Fisher scoring.
    pub(super) fn guide(&mut self, member: &Member, others: &[f64]) -> Option<Gaussian> {
        let (curve, weight, points) =
            (&*member.curve, member.log_weight.exp(), others.len().max(1));
        let scores = curve.scores.get_or_init(|| self.scores(curve)).as_ref()?;
        let share = |(density, other): (&f64, &f64)| {
            weight * density / (weight * density + other + f64::MIN_POSITIVE)
        };
        let shares: Vec<f64> = curve.densities.iter().zip(others).map(share).collect();
        let mut pulls = scores.clone();
        for row in pulls.chunks_exact_mut(points) {
            row.iter_mut()
                .zip(&shares)
                .for_each(|(pull, share)| *pull *= share);
        }
        let row = |seed: usize| &pulls[seed * others.len()..][..others.len()];
        let mut precision = DMatrix::identity(self.width, self.width);
        let mut slope = Vec::with_capacity(self.width);
        for seed in 0..self.width {
            slope.push(
                self.beta * dot(&scores[seed * others.len()..][..others.len()], &shares)
                    - curve.seeds[seed],
            );
            (0..=seed).for_each(|other| {
                precision[(seed, other)] += self.beta * dot(row(seed), row(other))
            });
        }
        self.work += 900.0 + 0.2 * (points * (self.width + 3).pow(2)) as f64;
        let mut guide = Gaussian::new(curve.seeds.clone(), precision)?;
        let step = guide.step_for(&slope);
        add_scaled(&mut guide.mean, 1.0, &step);
        Some(guide)
    }

    fn scores(&mut self, curve: &Curve) -> Option<Vec<f64>> {
        let mut scores = Vec::with_capacity(self.width * curve.logs.len());
        for seed in 0..self.width {
            let mut nudged = curve.seeds.clone();
            nudged[seed] += DIFFERENCE;
            let slopes = self
                .logs(&nudged)?
                .into_iter()
                .zip(&curve.logs)
                .map(|(nudged, log)| (nudged - log) * DIFFERENCE.recip());
            scores.extend(slopes.map(|slope| {
                if slope.abs() < f64::INFINITY {
                    slope
                } else {
                    0.0
                }
            }));
        }
        Some(scores)
    }
}

dispatch!(fn exponentiate(logs: &'a [f64], scales: &'a [f64], out: &'a mut [f64]) -> () = exponentiate_lanes);
dispatch!(fn sum_of_logs(values: &'a [f64]) -> f64 = sum_of_logs_lanes);

#[inline(always)]
fn exponentiate_lanes<S: Simd>(simd: S, logs: &[f64], scales: &[f64], out: &mut [f64]) {
    for at in starts::<S>(logs.len()) {
        let log = Lanes::load(simd, logs, at) - Lanes::load(simd, scales, at);
        // The floor keeps products of densities, weights and scores clear of the slow subnormal numbers.
        log.at_most(LARGEST_LOG)
            .at_least(-0.5 * LARGEST_LOG)
            .exp()
            .store(out, at);
    }
}

#[inline(always)]
fn sum_of_logs_lanes<S: Simd>(simd: S, values: &[f64]) -> f64 {
    let mut total = Lanes::splat(simd, 0.0);
    for at in starts::<S>(values.len()) {
        let present = Mask::first(simd, values.len() - at);
        total = total + present.select(Lanes::load(simd, values, at), 1.0).ln();
    }
    total.total()
}
