//! Runs of a model in coordinates that centre each draw as far as the data pin it down.
//!
//! Say a draw is `centre + spread z`, and all that follows it acts on it like one normal reading,
//! its *pull*. Given its parents the draw is then normal, and its coordinate counts standard
//! deviations of that normal. Where the spread is small beside the reading's error, that is the seed
//! `z`; where it is large, it is the draw itself. So one chain can be centred in a funnel's mouth and
//! not in its neck. The weight takes the Jacobian, so a poor pull costs speed, never correctness.

mod borrowed;

use std::panic::Location;
use std::sync::Arc;

use lazyppl_ad::__private::{Joined, LN_SQRT_TAU};
use lazyppl_ad::Real;
use serde::{Deserialize, Serialize};

use borrowed::Lending;
pub(crate) use borrowed::{Offer, Parents, Spread, Unbounded};

use super::world::World;
use super::{Cause, QuickScore, Seeds, Site};

/// The slope of the later log density for a draw is about `slope - precision (draw - anchor)`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Pull {
    pub(crate) anchor: f64,
    pub(crate) slope: f64,
    pub(crate) precision: f64,
}

/// By slot, each site and its pull.
pub(crate) type Pulls = Arc<Vec<(Site, Option<Pull>)>>;

/// The scale on which a distribution is roughly normal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Link {
    Identity,
    Log,
    Logit,
}

/// A normal that a distribution resembles.
#[derive(Clone, Copy, Debug)]
pub struct Outline {
    pub(crate) link: Link,
    pub(crate) centre: Real,
    pub(crate) spread: Real,
    pub(crate) fit: Fit,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fit {
    Exact,
    Rough,
    /// Rough, and the quantile is found by iteration, which a centred draw has no need of.
    Dear,
    /// That of a flat draw, whose seed stands for its value and so is of no use in a funnel.
    Borrowed,
}

/// A distribution that is not its outline.
pub(crate) trait Skewed {
    fn at_seed(&self, seed: Real) -> Real;
    fn seed_for(&self, value: f64) -> f64;
    fn log_density(&self, value: Real) -> Real;
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Phase {
    /// Turns seeds into coordinates.
    Enter,
    /// Weighs coordinates.
    #[default]
    Move,
    /// Turns coordinates into seeds, and weighs those.
    Leave,
}

/// One draw, on its outline's scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sighting {
    pub(crate) slot: usize,
    pub(crate) value: f64,
    pub(crate) centre: f64,
    pub(crate) spread: f64,
    pub(crate) link: Link,
    pub(crate) fit: Fit,
    /// The slope that a pull stands for is that for the coordinate over `rate`, plus `offset`.
    pub(crate) rate: f64,
    pub(crate) offset: f64,
}

#[derive(Debug, Default)]
pub(crate) struct Centring {
    pub(crate) phase: Phase,
    pub(crate) pulls: Pulls,
    /// On leaving: how much the log weight of the coordinates exceeds that of the seeds.
    pub(crate) correction: f64,
    /// Filled on leaving, if it is `Some`.
    pub(crate) sightings: Option<Vec<Sighting>>,
    pub(crate) lending: Lending,
}

/// What is asked of the draw whose seed has just been read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Turn {
    slot: usize,
    phase: Phase,
    pull: Option<Pull>,
    location: &'static Location<'static>,
}

/// The normal that a draw has given its parents, in units of its outline.
#[derive(Clone, Copy)]
struct Conditional {
    mean: f64,
    sd: f64,
    pull: Pull,
    slope_at_centre: f64,
}

impl Conditional {
    #[inline(always)]
    fn new(pull: Pull, centre: f64, spread: f64) -> Self {
        let precision = 1.0 + pull.precision * spread * spread;
        let variance = precision.recip();
        let slope_at_centre = pull.slope - pull.precision * (centre - pull.anchor);
        Self {
            mean: spread * slope_at_centre * variance,
            // The root need not wait for the quotient.
            sd: precision.sqrt() * variance,
            pull,
            slope_at_centre,
        }
    }

    /// Weighs the coordinate `u`. Gives its `z`, and z's derivatives for `u`, the centre and the spread.
    #[inline(always)]
    fn weigh(self, world: &World, [u, centre, spread]: [Real; 3]) -> (f64, [f64; 3]) {
        let z = self.mean + self.sd * u.value();
        let variance = self.sd * self.sd;
        let narrowing = self.pull.precision * spread.value() * variance;
        let by_spread = self.slope_at_centre * variance - narrowing * (z + self.mean);
        let score = QuickScore {
            factor: self.sd,
            exponent: 0.5 * (u.value() - z) * (u.value() + z),
            partials: [
                (u, u.value() - z * self.sd),
                (centre, z * narrowing),
                (spread, -z * by_spread - narrowing),
            ],
        };
        world.score_quickly(score);
        (z, [self.sd, -narrowing, by_spread])
    }

    fn log_correction(self, u: f64, z: f64) -> f64 {
        0.5 * (u - z) * (u + z) + self.sd.ln()
    }
}

impl Link {
    /// The value at `y` on this scale, and the logarithm of its derivative.
    fn value_at(self, y: Real) -> (Real, Real) {
        match self {
            Self::Identity => (y, Real::constant(0.0)),
            Self::Log => (y.exp(), y),
            Self::Logit => (y.logistic(), -y.softplus() - (-y).softplus()),
        }
    }

    fn of(self, value: Real) -> f64 {
        match self {
            Self::Identity => value,
            Self::Log => value.ln(),
            Self::Logit => value.logit(),
        }
        .value()
    }
}

impl Seeds<'_> {
    #[inline(always)]
    pub(crate) fn is_centring(self) -> bool {
        self.world.is_centring.get()
    }

    /// The standard normal number behind a draw with this mean and standard deviation.
    pub(crate) fn normal_for(self, mean: Real, sd: Real) -> Real {
        let seed = self.normal();
        match self.turn() {
            None => seed,
            Some(turn) => match turn.moving(mean, sd) {
                Some(conditional) => {
                    let (z, [by_u, by_mean, by_sd]) =
                        conditional.weigh(self.world, [seed, mean, sd]);
                    Real::from_partials(z, [(seed, by_u), (mean, by_mean), (sd, by_sd)])
                }
                None => self
                    .world
                    .convert_normal(turn, seed.value(), mean.value(), sd.value())
                    .into(),
            },
        }
    }

    /// The draw from a normal distribution, whose `seed` has just been read.
    #[inline(always)]
    pub(crate) fn centred_normal(self, seed: Real, mean: Real, sd: Real) -> Real {
        self.world
            .centred_normal(self.site().address(), self.location(), [seed, mean, sd])
            .into()
    }

    /// `None` if the root's seed, which has just been read, is to be used as it is.
    #[inline(always)]
    pub(crate) fn turn(self) -> Option<Turn> {
        self.world.turn(self.site().address(), self.location())
    }

    /// The draw from any other distribution: one from its outline, weighted by their ratio.
    pub(crate) fn centred_skewed(
        self,
        turn: Turn,
        seed: Real,
        outline: Outline,
        law: &dyn Skewed,
    ) -> Real {
        let Outline {
            link,
            centre,
            spread,
            fit,
        } = outline;
        let log_prior = |y: Real| {
            let (value, log_slope) = link.value_at(y);
            (value, law.log_density(value) + log_slope)
        };
        let log_ratio = |y: Real| {
            let (value, log_prior) = log_prior(y);
            (
                value,
                log_prior + 0.5 * ((y - centre) / spread).powi(2) + spread.ln() + LN_SQRT_TAU,
            )
        };
        if turn.moving(centre, spread).is_some() {
            let (value, log_ratio) = log_ratio(self.centred_normal(seed, centre, spread));
            // Beyond the range of floats there is no seed to come back to.
            self.condition(log_ratio.is_finite());
            self.score_log(log_ratio);
            return value;
        }

        let (centre, spread, held) = (centre.value(), spread.value(), seed.value());
        let conditional = turn.pull.map(|pull| Conditional::new(pull, centre, spread));
        let mut seed = held;
        if let (Some(conditional), Phase::Leave) = (conditional, turn.phase) {
            let z = conditional.mean + conditional.sd * held;
            let (value, log_ratio) = log_ratio((centre + spread * z).into());
            seed = law.seed_for(value.value());
            self.world.replace_seed(
                turn,
                seed,
                conditional.log_correction(held, z) + log_ratio.value(),
            );
        }
        let value = law.at_seed(seed.into());
        let y = link.of(value);
        let z = (y - centre) / spread;
        let (rate, offset) = match conditional {
            Some(Conditional { mean, sd, .. }) => {
                if turn.phase == Phase::Enter {
                    self.world.replace_seed(turn, (z - mean) / sd, 0.0);
                }
                (spread * sd, 0.0)
            }
            None => {
                let (at, step) = (|y: f64| log_prior(y.into()).1.value(), 1e-5 * spread);
                let rate = (-0.5 * seed * seed - LN_SQRT_TAU - at(y)).exp();
                (
                    rate,
                    seed / rate + (at(y + step) - at(y - step)) / (2.0 * step),
                )
            }
        };
        self.world.sight(Sighting {
            slot: turn.slot,
            value: y,
            centre,
            spread,
            link,
            fit,
            rate,
            offset: offset + z / spread,
        });
        value
    }
}

impl World {
    #[inline(always)]
    fn score_quickly(&self, score: QuickScore) {
        if !self.add_quick_score(score) {
            std::hint::cold_path();
            let ([a, b, c], term) = (score.partials, score.exponent + score.factor.ln());
            self.add_log_weight(Joined::new(term, [a, b, c]).into());
        }
    }

    #[inline(always)]
    fn turn(&self, address: u64, location: &'static Location<'static>) -> Option<Turn> {
        let (centring, slot) = (self.centring.borrow(), self.trace.borrow().expected - 1);
        let is_own = |entry: &&(Site, _)| entry.0.address() == address;
        let entry = centring.pulls.get(slot).filter(is_own).or_else(|| {
            std::hint::cold_path();
            centring.pulls.iter().find(is_own)
        });
        let (phase, pull) = (centring.phase, entry.and_then(|entry| entry.1));
        (pull.is_some() || centring.sightings.is_some()).then_some(Turn {
            slot,
            phase,
            pull,
            location,
        })
    }

    #[inline(never)]
    fn centred_normal(
        &self,
        address: u64,
        location: &'static Location<'static>,
        [seed, mean, sd]: [Real; 3],
    ) -> Joined {
        let (centre, spread, turn) = (mean.value(), sd.value(), self.turn(address, location));
        let (z, [by_u, by_mean, by_sd]) = match (turn, turn.and_then(|turn| turn.moving(mean, sd)))
        {
            (_, Some(conditional)) => conditional.weigh(self, [seed, mean, sd]),
            (Some(turn), None) => {
                return Joined::constant(
                    centre + spread * self.convert_normal(turn, seed.value(), centre, spread),
                );
            }
            (None, None) => (seed.value(), [1.0, 0.0, 0.0]),
        };
        let partials = [
            (seed, spread * by_u),
            (sd, z + spread * by_sd),
            (mean, 1.0 + spread * by_mean),
        ];
        Joined::new(centre + spread * z, partials)
    }

    /// Enters or leaves at a normal draw, and gives its seed.
    #[inline]
    fn convert_normal(&self, turn: Turn, held: f64, centre: f64, spread: f64) -> f64 {
        let conditional = turn.pull.map(|pull| Conditional::new(pull, centre, spread));
        let z = match (conditional, turn.phase) {
            (None, _) => held,
            (Some(Conditional { mean, sd, .. }), Phase::Enter) => {
                self.replace_seed(turn, (held - mean) / sd, 0.0);
                held
            }
            (Some(conditional), _) => {
                let z = conditional.mean + conditional.sd * held;
                self.replace_seed(turn, z, conditional.log_correction(held, z));
                z
            }
        };
        self.sight(Sighting {
            slot: turn.slot,
            value: centre + spread * z,
            centre,
            spread,
            link: Link::Identity,
            fit: Fit::Exact,
            rate: spread * conditional.map_or(1.0, |conditional| conditional.sd),
            offset: z / spread,
        });
        z
    }

    fn replace_seed(&self, turn: Turn, seed: f64, log_correction: f64) {
        if !seed.is_finite() {
            self.reject(Cause::Condition, turn.location);
        }
        self.trace.borrow_mut().seeds[turn.slot] = seed;
        self.centring.borrow_mut().correction += log_correction;
    }

    fn sight(&self, sighting: Sighting) {
        if let Some(sightings) = &mut self.centring.borrow_mut().sightings {
            sightings.push(sighting);
        }
    }
}

impl Turn {
    /// The draw's normal, if this run weighs its coordinate.
    #[inline(always)]
    fn moving(self, centre: Real, spread: Real) -> Option<Conditional> {
        let pull = self.pull.filter(|_| self.phase == Phase::Move)?;
        Some(Conditional::new(pull, centre.value(), spread.value()))
    }
}

impl Outline {
    #[inline(always)]
    pub(crate) fn new(
        link: Link,
        centre: impl Into<Real>,
        spread: impl Into<Real>,
        fit: Fit,
    ) -> Self {
        Self {
            link,
            centre: centre.into(),
            spread: spread.into(),
            fit,
        }
    }
}
