//! The changes that are proposed to a mixture. Each gives `None` if it could not be made.

use std::f64::consts::FRAC_PI_2;

use lazyppl_ad::special::softplus;
use rand::RngExt;
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;

use super::blend::{Blend, Member};
use crate::inference::adapt::Gaussian;
use crate::model::script::open_uniform;

/// A split puts the new component at one of these distances from its parent, in units of what one
/// point could tell apart, or else draws it from the prior.
const DISTANCES: [f64; 3] = [0.25, 0.6, 1.4];
/// The greatest log odds of the new component's share.
const LARGEST_ODDS: f64 = 0.5;

fn normal(rng: &mut Pcg64Mcg) -> f64 {
    rng.sample(StandardNormal)
}

/// The log weights of the two parts of `whole`, the second with these log odds.
fn divide(whole: f64, log_odds: f64) -> [f64; 2] {
    [whole - softplus(log_odds), whole - softplus(-log_odds)]
}

impl Blend<'_> {
    fn any(&self, rng: &mut Pcg64Mcg) -> usize {
        rng.random_range(0..self.members.len() as u64) as usize
    }

    fn by_weight(&self, rng: &mut Pcg64Mcg) -> Option<usize> {
        let mut left = self.weight() * rng.random::<f64>();
        self.members.iter().position(|member| {
            left -= member.log_weight.exp();
            left < 0.0
        })
    }

    /// A member by its weight, and any other.
    fn pair(&self, rng: &mut Pcg64Mcg) -> Option<[usize; 2]> {
        let (heavy, count) = (self.by_weight(rng)?, self.members.len());
        (count > 1).then(|| {
            [
                heavy,
                (heavy + 1 + rng.random_range(0..count as u64 - 1) as usize) % count,
            ]
        })
    }

    /// About how many times more tightly the data hold a member than its prior does.
    fn tightness(&self, log_weight: f64, total: f64) -> f64 {
        (1.0 + self.beta * self.law.summed as f64 * log_weight.exp() / total).sqrt()
    }

    fn member(&mut self, log_weight: f64, seeds: Vec<f64>) -> Option<Member> {
        Some(Member {
            log_weight,
            curve: self.curve(seeds)?,
        })
    }

    fn nudged(&mut self, member: &Member, tightness: f64, rng: &mut Pcg64Mcg) -> Option<Member> {
        let angle = ((2.5 * rng.random::<f64>() - 1.5).exp() / tightness).min(FRAC_PI_2);
        let (sin, cos) = angle.sin_cos();
        let seeds = member
            .curve
            .seeds
            .iter()
            .map(|seed| cos * seed + sin * normal(rng))
            .collect();
        self.member(member.log_weight, seeds)
    }

    fn mean_count(&self) -> f64 {
        self.law.concentration * self.law.horizon
    }

    pub(super) fn birth(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let log_weight = (-open_uniform(rng).ln()).ln() - self.law.horizon * rng.random::<f64>();
        let born = self.member(log_weight, (0..self.width).map(|_| normal(rng)).collect())?;
        let odds = self.mean_count() / (self.members.len() + 1) as f64;
        self.decide(&[], &[&born], rng, |_| Some(odds.ln()));
        Some(())
    }

    pub(super) fn death(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let odds = self.members.len() as f64 / self.mean_count();
        self.decide(&[self.any(rng)], &[], rng, |_| Some(odds.ln()));
        Some(())
    }

    pub(super) fn nudge_seeds(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let index = self.any(rng);
        let old = self.members[index].clone();
        let new = self.nudged(&old, self.tightness(old.log_weight, self.weight()), rng)?;
        self.decide(&[index], &[&new], rng, |_| Some(0.0));
        Some(())
    }

    pub(super) fn nudge_weight(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let index = self.any(rng);
        let (old, noise) = (self.members[index].clone(), normal(rng));
        let others = (self.weight() - old.log_weight.exp()).max(0.0);
        let spread = |log_weight: f64| 2.0 / self.tightness(log_weight, others + log_weight.exp());
        let new = Member {
            log_weight: old.log_weight + spread(old.log_weight) * noise,
            ..old.clone()
        };
        let narrowing = spread(old.log_weight) / spread(new.log_weight);
        let correction = self.law.log_intensity(new.log_weight)
            - self.law.log_intensity(old.log_weight)
            + narrowing.ln()
            + 0.5 * noise * noise * (1.0 - narrowing * narrowing);
        self.decide(&[index], &[&new], rng, |_| Some(correction));
        Some(())
    }

    pub(super) fn rescale(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let (step, law, weight) = (normal(rng), &self.law, self.weight());
        let rise = |member: &Member| {
            law.log_intensity(member.log_weight + step) - law.log_intensity(member.log_weight)
        };
        let growth = (weight * step.exp() + law.rest) / (weight + law.rest);
        let gain = self.beta * (law.summed as f64 * step - law.points as f64 * growth.ln());
        if rng.random::<f64>()
            < self
                .proposals
                .count(gain, self.members.iter().map(rise).sum())
        {
            self.scale_weights(step);
        }
        Some(())
    }

    /// Draws `start`'s seeds from its guide beside `others`, and gives the log excess of doing so.
    fn guided(
        &mut self,
        start: &Member,
        others: &[f64],
        rng: &mut Pcg64Mcg,
    ) -> Option<(Member, f64)> {
        let guide = self.guide(start, others)?;
        let seeds = guide.draw(1.0, rng);
        let log_excess = guide.log_excess(1.0, &seeds);
        Some((self.member(start.log_weight, seeds)?, log_excess))
    }

    /// The log excess with which [`guided`](Self::guided) would give `goal` from the seeds of `from`.
    fn log_excess(&mut self, from: &Member, goal: &Member, others: &[f64]) -> Option<f64> {
        let start = Member {
            log_weight: goal.log_weight,
            ..from.clone()
        };
        Some(
            self.guide(&start, others)?
                .log_excess(1.0, &goal.curve.seeds),
        )
    }

    pub(super) fn refit(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let index = self.by_weight(rng)?;
        let (old, others) = (
            self.members[index].clone(),
            self.totals_after(&[index], &[]),
        );
        let (new, onward) = self.guided(&old, &others, rng)?;
        self.decide(&[index], &[&new], rng, |blend| {
            Some(blend.log_excess(&new, &old, &others)? - onward)
        });
        Some(())
    }

    /// Moves weight between two members and nudges one, while the other makes up for it. Members
    /// that share a cluster lie along a ridge, and this follows it.
    pub(super) fn trade(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let pair = self.pair(rng)?;
        let [heavy, light] = pair.map(|index| self.members[index].clone());
        let whole = heavy.log_weight + softplus(light.log_weight - heavy.log_weight);
        let [kept, given] = divide(
            whole,
            light.log_weight - heavy.log_weight + 0.6 * normal(rng),
        );
        let tightness = self.tightness(whole, self.weight()).sqrt();
        let other = self.nudged(
            &Member {
                log_weight: given,
                ..light.clone()
            },
            3.0 * tightness,
            rng,
        )?;
        let start = Member {
            log_weight: kept,
            ..heavy.clone()
        };
        let (new, onward) = self.guided(&start, &self.totals_after(&pair, &[&other]), rng)?;
        self.decide(&pair, &[&new, &other], rng, |blend| {
            let back = blend.log_excess(&new, &heavy, &blend.totals_after(&pair[..1], &[]))?;
            let intensity = |weights: [f64; 2]| {
                weights
                    .map(|weight| blend.law.log_intensity(weight))
                    .iter()
                    .sum::<f64>()
            };
            let prior = intensity([kept, given]) - intensity([heavy.log_weight, light.log_weight]);
            Some(prior + kept - heavy.log_weight + back - onward)
        });
        Some(())
    }

    fn least_odds(&self) -> f64 {
        -(1.0 + self.beta * self.law.summed as f64).ln() - 1.0
    }

    /// The members that are light enough, and heavy enough, to have been split from one of this
    /// log weight.
    fn offshoots(&self, log_weight: f64) -> impl Iterator<Item = usize> + Clone {
        let odds = self.least_odds()..LARGEST_ODDS;
        (0..self.members.len())
            .filter(move |&index| odds.contains(&(self.members[index].log_weight - log_weight)))
    }

    /// The log ratio of a split, but for the likelihood and the guides of the parent's seeds.
    /// `rivals` is how many members a merge could choose, and `near` is the guide of the whole.
    fn log_split_odds(
        &self,
        [whole, kept, born]: [&Member; 3],
        rivals: usize,
        near: &Gaussian,
    ) -> f64 {
        let tightness = self.tightness(whole.log_weight, self.weight());
        let excess: f64 = DISTANCES
            .map(|distance| {
                near.log_excess(distance * tightness, &born.curve.seeds)
                    .exp()
            })
            .iter()
            .sum();
        let intensity = |member: &Member| self.law.log_intensity(member.log_weight);
        let choices = (LARGEST_ODDS - self.least_odds()) / rivals as f64
            * (DISTANCES.len() + 1) as f64
            / (1.0 + excess);
        intensity(kept) + intensity(born) - intensity(whole) + kept.log_weight - whole.log_weight
            + choices.ln()
    }

    pub(super) fn split(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let index = self.by_weight(rng)?;
        let (whole, others) = (
            self.members[index].clone(),
            self.totals_after(&[index], &[]),
        );
        let [kept, given] = divide(
            whole.log_weight,
            rng.random_range(self.least_odds()..LARGEST_ODDS),
        );
        let near = self.guide(&whole, &others)?;
        let seeds = match DISTANCES.get(rng.random_range(0..=DISTANCES.len() as u64) as usize) {
            Some(distance) => near.draw(
                distance * self.tightness(whole.log_weight, self.weight()),
                rng,
            ),
            None => (0..self.width).map(|_| normal(rng)).collect(),
        };
        let born = self.member(given, seeds)?;
        let start = Member {
            log_weight: kept,
            ..whole.clone()
        };
        let (kept, onward) = self.guided(&start, &self.totals_after(&[index], &[&born]), rng)?;
        self.decide(&[index], &[&kept, &born], rng, |blend| {
            let rivals = 1 + blend
                .offshoots(kept.log_weight)
                .filter(|&other| other != index)
                .count();
            let back = blend.log_excess(&kept, &whole, &others)?;
            Some(blend.log_split_odds([&whole, &kept, &born], rivals, &near) + back - onward)
        });
        Some(())
    }

    pub(super) fn merge(&mut self, rng: &mut Pcg64Mcg) -> Option<()> {
        let index = self.by_weight(rng)?;
        let kept = self.members[index].clone();
        let rivals: Vec<usize> = self
            .offshoots(kept.log_weight)
            .filter(|&other| other != index)
            .collect();
        let pair = [
            index,
            *rivals.get(rng.random_range(0..rivals.len().max(1) as u64) as usize)?,
        ];
        let (born, others) = (self.members[pair[1]].clone(), self.totals_after(&pair, &[]));
        let log_weight = kept.log_weight + softplus(born.log_weight - kept.log_weight);
        let (whole, onward) = self.guided(
            &Member {
                log_weight,
                ..kept.clone()
            },
            &others,
            rng,
        )?;
        self.decide(&pair, &[&whole], rng, |blend| {
            let near = blend.guide(&whole, &others)?;
            let back = blend.log_excess(&whole, &kept, &blend.totals_after(&[index], &[]))?;
            Some(back - onward - blend.log_split_odds([&whole, &kept, &born], rivals.len(), &near))
        });
        Some(())
    }
}
