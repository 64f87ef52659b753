//! Draws from distributions, seen as values: noted, held, changed, and turned back into seeds.

use std::panic::Location;

use lazyppl_ad::special::normal_quantile;
use rand::RngExt;
use rand_distr::Open01;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::model::summing::Weight;

/// The distribution of one draw, with its values as floats.
pub(crate) trait Law {
    fn value_at(&self, seed: f64) -> f64;
    fn log_density(&self, value: f64) -> f64;
    /// The seed that lies a share `uniform` of the way through those that give `value`.
    fn seed_for(&self, value: f64, uniform: f64) -> f64;
    /// The probabilities of a smaller value and of a larger one.
    fn sides(&self, value: f64) -> [f64; 2];
    /// Appends each possible value with its probability. If there may be more than `most`, it
    /// gives the greatest, which is `i64::MAX` for no bound.
    fn outcomes(&self, _most: usize, _outcomes: &mut Vec<(i64, Weight)>) -> Result<(), i64> {
        Err(i64::MAX)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Nature {
    Continuous,
    Discrete,
    /// Which side of a threshold a seed is on. The seed itself matters too, so it is never held.
    Side,
}

/// One draw of a run.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub(crate) slot: u32,
    /// Its place among the run's reads, which is its slot once the run is accepted.
    pub(crate) order: u32,
    pub(crate) terms_before: u32,
    pub(crate) nature: Nature,
    pub(crate) value: f64,
    pub(crate) log_density: f64,
}

/// One customer's choice of one dish: they take it if the seed in `slot` is below `threshold`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Serving {
    pub(crate) dish: u64,
    pub(crate) customer: u64,
    pub(crate) slot: u32,
    pub(crate) order: u32,
    pub(crate) threshold: f64,
}

/// How one discrete choice is to be made again.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Change {
    /// From its prior, given that it differs.
    Other,
    /// To the value this far from the present one.
    Step(f64),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Choices {
    pub(crate) notes_discrete: bool,
    pub(crate) notes_continuous: bool,
    /// By slot, the value to give a draw whatever its seed; NaN for none.
    pub(crate) held: Vec<f64>,
    /// Whether to give each held draw a seed that yields its value.
    pub(crate) solves: bool,
    /// The next run makes this change at this slot.
    pub(crate) change: Option<(usize, Change)>,
    pub(crate) noted: Vec<Choice>,
    /// If it is `Some`, for each of those: the chances of a smaller and a larger value, and its place.
    pub(crate) details: Option<Vec<([f64; 2], &'static Location<'static>)>>,
    /// A larger count than this ends the run.
    pub(crate) largest: Option<f64>,
    /// Who was offered which dish of a buffet.
    pub(crate) servings: Vec<Serving>,
}

impl Choices {
    pub(crate) fn reset(&mut self) {
        (self.notes_discrete, self.notes_continuous) = (false, false);
        (self.solves, self.change) = (false, None);
        (self.details, self.largest) = (None, None);
        self.held.clear();
    }

    pub(super) fn start_run(&mut self) {
        self.noted.clear();
        self.servings.clear();
    }

    pub(super) fn wants(&self, nature: Nature) -> bool {
        match nature {
            Nature::Continuous => self.notes_continuous,
            Nature::Discrete | Nature::Side => self.notes_discrete,
        }
    }

    /// Notes `choice`, whose value is the one that `seed` gives, and gives the value to use.
    ///
    /// A held or changed value that cannot occur is noted with density zero and not used, since a
    /// model may rely on never seeing it.
    #[inline]
    pub(super) fn revise(
        &mut self,
        mut choice: Choice,
        law: &dyn Law,
        seed: &mut f64,
        rng: &mut Pcg64Mcg,
    ) -> f64 {
        let (slot, drawn) = (choice.slot as usize, choice.value);
        let held = self.held.get(slot).filter(|held| !held.is_nan()).copied();
        choice.value = held.unwrap_or(drawn);
        if let Some((_, change)) = self.change.take_if(|change| change.0 == slot) {
            *seed = changed_seed(law, choice.value, change, rng).unwrap_or(*seed);
            let value = law.value_at(*seed);
            let has_changed = match change {
                Change::Other => value != choice.value,
                Change::Step(step) => value == choice.value + step,
            };
            choice.value = if has_changed { value } else { f64::NAN };
        } else if self.solves
            && held.is_some()
            && (choice.nature == Nature::Discrete || choice.value != drawn)
        {
            let solved = law.seed_for(choice.value, open_uniform(rng));
            *seed = if solved.is_finite() { solved } else { *seed };
            choice.value = if solved.is_finite() {
                law.value_at(solved)
            } else {
                f64::NAN
            };
        }
        choice.log_density = if choice.value.is_nan() {
            f64::NEG_INFINITY
        } else {
            law.log_density(choice.value)
        };
        self.noted.push(choice);
        if choice.log_density > f64::NEG_INFINITY {
            choice.value
        } else {
            drawn
        }
    }
}

#[cold]
fn changed_seed(law: &dyn Law, value: f64, change: Change, rng: &mut Pcg64Mcg) -> Option<f64> {
    let seed = match change {
        Change::Step(step) if law.log_density(value + step) > f64::NEG_INFINITY => {
            law.seed_for(value + step, open_uniform(rng))
        }
        Change::Step(_) => return None,
        Change::Other => {
            let [below, above] = law.sides(value);
            let place = open_uniform(rng) * (below + above);
            if place < below {
                normal_quantile(place)
            } else {
                -normal_quantile(open_uniform(rng) * above)
            }
        }
    };
    seed.is_finite().then_some(seed)
}

#[inline]
pub(crate) fn open_uniform(rng: &mut Pcg64Mcg) -> f64 {
    rng.sample(Open01)
}

/// The seed a share `uniform` through a stretch of this `mass`, with `below` and `above` outside it.
#[inline]
pub(crate) fn seed_between(
    below: f64,
    mass: f64,
    above: impl FnOnce() -> f64,
    uniform: f64,
) -> f64 {
    let lower = below + uniform * mass;
    if lower < 0.99 {
        normal_quantile(lower)
    } else {
        -normal_quantile(above() + (1.0 - uniform) * mass)
    }
}
