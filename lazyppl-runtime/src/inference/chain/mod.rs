//! One Markov chain, as a kernel sees it.

mod audit_log;
mod commons;
mod evaluator;
mod point;
mod proposals;
mod start;
mod tally;
mod transition;

use std::cell::{Ref, RefMut};
use std::fmt;

use rand::{Rng, RngExt};
use rand_distr::StandardNormal;
use rand_pcg::Pcg64Mcg;
use serde::{Deserialize, Serialize};

use crate::model::script::Script;
use crate::model::trace::Drift;
use crate::model::world::Purpose;
use crate::model::{Site, Stop, mix};
pub use commons::Commons;
pub(crate) use evaluator::Evaluator;
pub use evaluator::Target;
pub use point::{Flow, Point};
pub(crate) use proposals::Proposals;
pub use start::NoStart;
pub(crate) use start::find_start;
pub use tally::Rejection;
pub(crate) use tally::Tally;
pub use transition::Transition;

/// The sites that the model reads at the chain's position, in order. All others are redrawn from
/// the prior before each transition, which is an exact Gibbs step and keeps memory flat.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct State {
    pub(crate) sites: Vec<Site>,
    pub(crate) seeds: Vec<f64>,
    pub(crate) log_weight: f64,
    /// Of the log weight times `gradient_beta`, if that is known.
    gradient: Vec<f64>,
    gradient_beta: Option<f64>,
}

/// How far warm-up has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warmup {
    pub(crate) iteration: usize,
    pub(crate) length: usize,
}

impl Warmup {
    /// The number of warm-up iterations before this one.
    #[must_use]
    pub fn iteration(self) -> usize {
        self.iteration
    }

    /// The number of warm-up iterations in all.
    #[must_use]
    pub fn length(self) -> usize {
        self.length
    }

    pub(crate) fn fraction(self) -> f64 {
        self.iteration as f64 / self.length as f64
    }
}

/// The state, the model and the randomness that a [`Kernel`](super::Kernel) works with.
///
/// A transition starts with [`begin`](Self::begin) or [`lift`](Self::lift), moves the [`Point`],
/// runs the model there with [`weigh`](Self::weigh) or [`differentiate`](Self::differentiate),
/// and may end with [`metropolis`](Self::metropolis) or [`accept`](Self::accept).
pub struct Chain<'model> {
    pub(crate) evaluator: Evaluator<'model>,
    pub(crate) state: State,
    pub(crate) rng: Pcg64Mcg,
    /// The power on the weight: 1 for the posterior, 0 for the prior.
    pub(crate) beta: f64,
    pub(crate) warmup: Option<Warmup>,
    pub(crate) proposals: Proposals,
    pub(crate) number: u64,
    pub(crate) commons: Commons,
    /// Whether the trace's first slots are the state's sites.
    is_loaded: bool,
}

impl<'model> Chain<'model> {
    /// Chain `number` of a run, with no state yet.
    pub(crate) fn new(
        model: Target<'model>,
        site_limit: usize,
        run_seed: u64,
        number: u64,
    ) -> Self {
        Self {
            evaluator: Evaluator::new(model, site_limit),
            state: State::default(),
            rng: seeded_rng(run_seed, number),
            beta: 1.0,
            warmup: None,
            proposals: Proposals::default(),
            number,
            commons: Commons::default(),
            is_loaded: false,
        }
    }

    /// Where warm-up stands, or `None` once it is over. A kernel must not adapt after that.
    #[must_use]
    pub fn warmup(&self) -> Option<Warmup> {
        self.warmup
    }

    /// A uniform number in [0, 1).
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.rng.random()
    }

    /// A standard normal number.
    #[inline]
    pub fn normal(&mut self) -> f64 {
        self.rng.sample(StandardNormal)
    }

    #[inline]
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.rng.random_range(0..bound as u64) as usize
    }

    /// The index of one of `chances`, which sum to `total`. Rounding may leave none.
    #[inline]
    pub(crate) fn choose(
        &mut self,
        total: f64,
        chances: impl IntoIterator<Item = f64>,
    ) -> Option<usize> {
        let mut left = total * self.uniform();
        chances.into_iter().position(|chance| {
            left -= chance;
            left < 0.0
        })
    }

    /// The site in `slot` of this transition's points.
    ///
    /// # Panics
    /// If the transition has not met that many sites.
    #[must_use]
    pub fn site(&self, slot: usize) -> Site {
        self.sites()[slot]
    }

    pub(crate) fn sites(&self) -> Ref<'_, [Site]> {
        Ref::map(self.evaluator.trace(), |trace| trace.sites.as_slice())
    }

    /// The log weight at `point`, times the power that tempering has put on it.
    #[inline]
    #[must_use]
    pub fn log_weight(&self, point: &Point) -> f64 {
        temper(self.beta, point.log_weight)
    }

    /// The log density of the target at `point`, momenta included: minus the Hamiltonian. The
    /// difference between two points of one transition is Framework A's log acceptance ratio.
    #[inline]
    #[must_use]
    pub fn log_density(&self, point: &Point) -> f64 {
        self.log_weight(point) + point.log_prior()
    }

    /// Starts a transition: sets `point` to the chain's position, and redraws every unread site.
    pub fn begin(&mut self, point: &mut Point) {
        let count = self.state.sites.len();
        point.key = self.rng.next_u64();
        let mut trace = self.evaluator.trace_mut();
        if self.is_loaded {
            trace.truncate(count);
        } else {
            trace.load(&self.state.sites);
            self.is_loaded = true;
        }
        trace.key = point.key;
        (trace.speeds, trace.redirect) = (None, None);
        point.seeds.clone_from(&self.state.seeds);
        point.momenta.clear();
        point.reads.clear();
        point.reads.extend(0..count as u32);
        point.log_weight = self.state.log_weight;
        point.newcomers_energy = 0.0;
        (point.has_momenta, point.has_gradient) = (false, false);
    }

    /// Like [`begin`](Self::begin), with standard normal momenta and the gradient.
    pub fn lift(&mut self, point: &mut Point) {
        self.begin_with_gradient(point);
        let rng = &mut self.rng;
        point.momenta.extend(
            point
                .seeds
                .iter()
                .map(|_| rng.sample::<f64, _>(StandardNormal)),
        );
        point.has_momenta = true;
    }

    pub(crate) fn begin_with_gradient(&mut self, point: &mut Point) {
        self.begin(point);
        if self.state.gradient_beta != Some(self.beta) {
            self.evaluator.differentiate(point, Drift::Still, self.beta);
            if point.reads.len() != self.state.sites.len() || !point.log_weight.is_finite() {
                Stop::Impure.raise();
            }
            self.state.gradient.clone_from(&point.gradient);
            self.state.gradient_beta = Some(self.beta);
            point.log_weight = self.state.log_weight;
        } else {
            point.gradient.clone_from(&self.state.gradient);
        }
        point.has_gradient = true;
    }

    /// Runs the model at `point`, without a gradient. Sites read for the first time have not moved.
    ///
    /// # Panics
    /// If `point` belongs to another transition.
    pub fn weigh(&mut self, point: &mut Point) {
        self.check_transition(point);
        self.evaluator.run(point, Drift::Still, Purpose::Weight);
    }

    /// Runs the model at `point`, with its gradient. Sites read for the first time follow `flow`.
    ///
    /// # Panics
    /// If `point` belongs to another transition.
    pub fn differentiate(&mut self, point: &mut Point, flow: Flow) {
        self.check_transition(point);
        self.evaluator.differentiate(point, flow.0, self.beta);
    }

    /// Moves the chain to `point`, where the model must have been run, and ends the transition.
    ///
    /// # Panics
    /// If `point` belongs to another transition.
    pub fn accept(&mut self, point: &Point) {
        self.check_transition(point);
        let (state, mut trace) = (&mut self.state, self.evaluator.trace_mut());
        let count = point.reads.len();
        let is_same_shape = count == state.sites.len()
            && point
                .reads
                .iter()
                .zip(0..)
                .fold(true, |same, (&slot, i)| same & (slot == i));
        let gather = |from: &[f64], to: &mut Vec<f64>| {
            to.clear();
            if is_same_shape {
                to.extend_from_slice(&from[..count]);
            } else {
                to.extend(point.reads().map(|slot| from[slot]));
            }
        };
        gather(&point.seeds, &mut state.seeds);
        state.gradient_beta = point.has_gradient.then_some(self.beta);
        if point.has_gradient {
            gather(&point.gradient, &mut state.gradient);
        }
        state.log_weight = point.log_weight;
        if !is_same_shape {
            state.sites.clear();
            state
                .sites
                .extend(point.reads().map(|slot| trace.sites[slot]));
            self.is_loaded = false;
        }
        trace.key = !point.key;
    }

    /// Accepts `point` with probability `exp(log_ratio)`, or 1 if that is more; NaN rejects.
    ///
    /// # Panics
    /// If `point` belongs to another transition.
    pub fn metropolis(&mut self, point: &Point, log_ratio: f64) -> Transition {
        let (acceptance, is_accepted) = self.judge(log_ratio, 0.0);
        if is_accepted {
            self.accept(point);
        }
        Transition::new(acceptance)
    }

    /// The probability of accepting a proposal, and whether to. See [`Proposals::count`].
    #[inline]
    pub(crate) fn judge(&mut self, gain: f64, correction: f64) -> (f64, bool) {
        let acceptance = self.proposals.count(gain, correction);
        (acceptance, self.uniform() < acceptance)
    }

    /// Makes the chain's runs follow a new script, which asks for nothing yet.
    pub(crate) fn start_script(&mut self) {
        let key = self.rng.next_u64();
        self.evaluator.world.is_scripted.set(true);
        self.script().reset(key);
    }

    pub(crate) fn end_script(&mut self) {
        self.evaluator.world.is_scripted.set(false);
    }

    pub(crate) fn script(&self) -> RefMut<'_, Script> {
        self.evaluator.world.script.borrow_mut()
    }

    /// Starts a transition at a fresh draw from the prior, and runs the model there.
    pub(crate) fn draw_from_prior(&mut self, point: &mut Point) {
        self.begin_at(point, &[]);
        self.weigh(point);
    }

    /// Starts a transition that owes nothing to the state. The caller gives `sites` their seeds.
    pub(crate) fn begin_at(&mut self, point: &mut Point, sites: &[Site]) {
        self.begin(point);
        self.evaluator.trace_mut().load(sites);
        self.is_loaded = false;
        point.seeds.clear();
    }

    /// Moves the chain to a point that began with [`begin_at`](Self::begin_at).
    pub(crate) fn accept_afresh(&mut self, point: &Point) {
        self.state.sites.clear();
        self.accept(point);
    }

    pub(crate) fn swap_state(&mut self, other: &mut State) {
        std::mem::swap(&mut self.state, other);
        self.is_loaded = false;
    }

    /// Runs `work` with the chain at `state` and the weight raised to `beta`.
    pub(crate) fn visit<T>(
        &mut self,
        state: &mut State,
        beta: f64,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let own_beta = std::mem::replace(&mut self.beta, beta);
        self.swap_state(state);
        let result = work(self);
        self.swap_state(state);
        self.beta = own_beta;
        result
    }

    /// Whether the transition that `point` belongs to has been accepted, or another has begun.
    #[inline]
    pub(crate) fn has_ended(&self, point: &Point) -> bool {
        point.key != self.evaluator.trace().key
    }

    #[inline]
    fn check_transition(&self, point: &Point) {
        assert!(
            !self.has_ended(point),
            "this point is from a transition that has ended; call `begin` or `lift`"
        );
    }
}

/// `beta * log_weight`, where weight zero stays zero at every power.
#[inline]
pub(crate) fn temper(beta: f64, log_weight: f64) -> f64 {
    if log_weight == f64::NEG_INFINITY {
        log_weight
    } else {
        beta * log_weight
    }
}

impl fmt::Debug for Chain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut chain = f.debug_struct("Chain");
        chain
            .field("sites", &self.state.sites.len())
            .field("warmup", &self.warmup);
        chain.finish_non_exhaustive()
    }
}

/// The generator of one of a run's independent streams.
pub(crate) fn seeded_rng(seed: u64, stream: u64) -> Pcg64Mcg {
    let high = mix(mix(seed ^ 0x243f_6a88_85a3_08d3).wrapping_add(stream));
    Pcg64Mcg::new(u128::from(high) << 64 | u128::from(mix(high ^ seed)))
}
