//! A Dirichlet process mixture with the labels summed out, exactly.
//!
//! The weights are the normalised jumps of a gamma process: E·exp(−t), for exponential E and the
//! points t of a Poisson process (Bondesson's series). The finitely many with t below a horizon
//! are summed over. They are exchangeable and smooth in their seeds, so there is no order of
//! sticks to get stuck in. The later ones make up an independent Dirichlet process of tiny mass.
//! It is not dropped: now and then a point is sent to draw its component there, and the weight
//! is corrected for how often.
//!
//! More data need a further horizon. It grows by whole eras, each with seeds of its own, so that
//! the same seeds give the same components on held-out data of any size.

mod clustering;
mod shares;

use std::rc::Rc;

use lazyppl_ad::special::log_normal_cdf;
use lazyppl_ad::{Real, log_sum_exp};

use super::counts::for_each_member;
use super::{Label, RandomMeasure, dirichlet_process};
use crate::distributions::{categorical_logit, exponential, gamma};
use crate::model::require::Require;
use crate::{Density, Invalid, KeptSeeds, Lazy, Meas, Prob, Seeds};
pub use clustering::Clustering;
use shares::Shares;

/// The first era is at least this long, and holds at least this many components on average.
const FIRST_ERA: f64 = 9.0;
/// Each later era serves about seven times as many points.
const LATER_ERA: f64 = 2.0;
/// The horizon leaves the remainder about this many points' worth of weight.
const REMAINDER_POINTS: f64 = 0.02;
/// The mean number of points sent to the remainder, before correction.
const SENT_POINTS: f64 = 0.1;

/// Observes `data` under a Dirichlet process mixture of the distributions that `component` draws.
///
/// It means the same as drawing each point's component from a
/// [`dirichlet_process`](super::dirichlet_process()) and observing it, and truncates nothing. But
/// the choice of component is summed out, so gradients reach the weights, and beyond a few dozen
/// points it mixes far better. It scores, so it is not a `Prob`.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn density_estimate(ys: &[f64]) {
///     let component = prob! { normal(sample!(normal(0, 4)), sample!(log_normal(0, 0.5))) };
///     let clustering = sample!(dirichlet_process_mixture(1, component, ys));
///     record!(clusters = clustering.count(), next = sample!(sample!(clustering)));
/// }
/// ```
pub fn dirichlet_process_mixture<P, I>(
    concentration: impl Into<Real>,
    component: P,
    data: I,
) -> impl Meas<Output = Clustering<P::Output>>
where
    P: Prob<Output: Density<I::Item> + Clone> + 'static,
    I: IntoIterator<Item: Clone> + Clone,
{
    Mixture {
        concentration: concentration.into().value(),
        component,
        data,
    }
}

struct Mixture<P, I> {
    concentration: f64,
    component: P,
    data: I,
}

struct State<D> {
    seeds: KeptSeeds,
    components: Vec<(Label, D)>,
    /// Normalised among the components.
    log_weights: Vec<Real>,
    /// The logarithm of the remainder's share of all the weight.
    log_remainder: f64,
    remainder: Lazy<RandomMeasure<D>>,
    shares: Shares,
    /// The points that the remainder explains, in order.
    sent: Vec<(usize, Label, D)>,
}

impl<P, I> Mixture<P, I>
where
    P: Prob<Output: Density<I::Item> + Clone> + 'static,
    I: IntoIterator<Item: Clone> + Clone,
{
    /// Draws the components, and gives the log shares of their weight and of the remainder's.
    fn draw(&self, seeds: Seeds<'_>, data: &[I::Item]) -> (State<P::Output>, [Real; 2]) {
        let concentration = self.concentration;
        let (mut components, mut log_weights) = (Vec::with_capacity(16), Vec::with_capacity(16));
        let needed = (data.len() as f64 / REMAINDER_POINTS).ln().max(FIRST_ERA);
        let (mut era, mut horizon, mut length) = (seeds, 0.0, FIRST_ERA / concentration.min(1.0));
        while horizon < needed {
            for_each_member(era.part(0), concentration * length, |member| {
                let role = |role| era.part(role).element(member);
                let time = horizon + length * role(1).normal().normal_cdf();
                log_weights.push(exponential(1).at_seed(role(2).normal()).ln() - time);
                components.push((Label::of(role(3)), self.component.run(role(3))));
            });
            (era, horizon, length) = (era.part(9), horizon + length, LATER_ERA);
        }
        let summed = log_sum_exp(log_weights.iter().copied());
        log_weights
            .iter_mut()
            .for_each(|log_weight| *log_weight -= summed);
        let rest = log_gamma(concentration, seeds.part(4)) - horizon;
        let total = log_sum_exp([summed, rest.into()]);

        let shares = Shares::new(weighted(&log_weights, &components), data);
        let (base, kept) = (self.component.clone(), seeds.part(5).keep());
        let remainder =
            Lazy::drawn(move || dirichlet_process(concentration, base).run(kept.seeds()));
        let state = State {
            seeds: seeds.keep(),
            components,
            log_weights,
            log_remainder: rest - total.value(),
            remainder,
            shares,
            sent: Vec::new(),
        };
        (state, [summed - total, rest - total])
    }
}

/// The logarithm of a gamma(`shape`, 1) draw, which for a small shape would itself underflow.
fn log_gamma(shape: f64, seeds: Seeds<'_>) -> f64 {
    let [size, shrinkage] = [0, 1].map(|role| seeds.part(role).normal().value());
    gamma(shape + 1.0, 1).at_seed(size).value().ln() + log_normal_cdf(shrinkage) / shape
}

impl<P, I> Meas for Mixture<P, I>
where
    P: Prob<Output: Density<I::Item> + Clone> + 'static,
    I: IntoIterator<Item: Clone> + Clone,
{
    type Output = Clustering<P::Output>;

    fn run(&self, seeds: Seeds<'_>) -> Self::Output {
        seeds.require(
            Require("dirichlet_process_mixture").positive("the concentration", self.concentration),
        );
        let data: Vec<I::Item> = self.data.clone().into_iter().collect();
        let (mut state, [log_summed, log_remainder]) = self.draw(seeds, &data);

        // The chance of being sent is fixed, so that no gradient step changes who is.
        let chance = SENT_POINTS / data.len().max(1) as f64;
        let log_stay = (-chance).ln_1p();
        let gap = |sent: usize| {
            (log_normal_cdf(seeds.part(6).element(sent as u64).normal().value()) / log_stay)
                as usize
        };
        let mut point = gap(0);
        while point < data.len() {
            let customer = seeds.part(7).element(state.sent.len() as u64);
            let (label, component) = state.remainder.labelled().run(customer);
            state.shares.leave_out(point);
            state.sent.push((point, label, component));
            point = gap(state.sent.len()).saturating_add(point + 1);
        }
        state.observe(seeds, &data);
        let (sent, stayed) = (state.sent.len(), data.len() - state.sent.len());
        for (count, log_ratio) in [
            (sent, log_remainder - chance.ln()),
            (stayed, log_summed - log_stay),
        ] {
            if count > 0 {
                seeds.score_log(count as f64 * log_ratio);
            }
        }
        Clustering(Rc::new(state))
    }
}

fn weighted<'a, D>(
    log_weights: &'a [Real],
    components: &'a [(Label, D)],
) -> impl ExactSizeIterator<Item = (Real, &'a D)> {
    log_weights
        .iter()
        .zip(components)
        .map(|(&log_weight, (_, component))| (log_weight, component))
}

impl<D> State<D> {
    fn observe<X: Clone>(&self, seeds: Seeds<'_>, data: &[X])
    where
        D: Density<X>,
    {
        let total: f64 = self.shares.log_densities.iter().sum();
        if total.is_finite() && !seeds.is_recording() {
            seeds.score_log(Real::constant(total));
            for (point, _, component) in &self.sent {
                seeds.observe(component, data[*point].clone());
            }
            if seeds.wants_gradient() {
                self.shares
                    .add_gradient(weighted(&self.log_weights, &self.components), data);
            }
            return;
        }
        // Point by point, for predictive checks or to name a fault.
        for (point, x) in data.iter().cloned().enumerate() {
            match self.sent(point) {
                Some((_, _, component)) => seeds.observe(component, x),
                None => seeds.observe(&Summed { state: self, point }, x),
            }
        }
    }

    fn sent(&self, point: usize) -> Option<&(usize, Label, D)> {
        let position = self.sent.binary_search_by_key(&point, |sent| sent.0);
        position.ok().map(|position| &self.sent[position])
    }

    fn choose(&self, seeds: Seeds<'_>) -> &D {
        &self.components[categorical_logit(&self.log_weights).run(seeds)].1
    }
}

/// The mixture of the components at one point, whose density is already known.
struct Summed<'a, D> {
    state: &'a State<D>,
    point: usize,
}

impl<X, D: Density<X>> Density<X> for Summed<'_, D> {
    fn log_density(&self, _: X) -> Real {
        Real::constant(self.state.shares.log_densities[self.point])
    }

    fn check(&self) -> Result<(), Invalid> {
        self.state
            .components
            .iter()
            .try_for_each(|(_, component)| component.check())
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        self.state
            .choose(seeds.part(0))
            .replicate(x, seeds.part(1), values);
    }
}
