//! A Dirichlet process mixture with the labels summed out, exactly.
//!
//! The weights are the normalised jumps of a gamma process: E·exp(−t), for exponential E and the
//! points t of a Poisson process (Bondesson's series). The finitely many with t below a horizon
//! are summed over. They are exchangeable and smooth in their seeds, so there is no order of
//! sticks to get stuck in. The later ones make up an independent Dirichlet process of tiny mass.
//! It is not dropped: now and then a point is sent to draw its component there, and the weight
//! is corrected for how often. Predictions use no weight, so there it is sent at its true chance.
//!
//! More data need a further horizon. It grows by whole eras, each with seeds of its own, so that
//! the same seeds give the same components on held-out data of any size.

mod claimed;
mod clustering;
mod shares;
mod state;

use std::rc::Rc;

use lazyppl_ad::special::log_normal_cdf;
use lazyppl_ad::{Real, log_sum_exp};

use super::counts::for_each_member;
use super::{Label, dirichlet_process};
use crate::distributions::{exponential, gamma};
use crate::model::require::Require;
use crate::model::script::{Kind, Phase, Role};
use crate::model::world::DataRole;
use crate::{Density, Lazy, Meas, Prob, Seeds};
pub use clustering::Clustering;
use shares::Shares;
use state::{State, weighted};

/// The first era is at least this long, and holds at least this many components on average.
const FIRST_ERA: f64 = 9.0;
/// Each later era serves about seven times as many points.
const LATER_ERA: f64 = 2.0;
/// The horizon leaves the remainder about this many points' worth of weight.
const REMAINDER_POINTS: f64 = 0.02;
/// The mean number of points sent to the remainder, before correction.
const SENT_POINTS: f64 = 0.1;
/// About what one component costs in nanoseconds: to draw, and at one point.
const WORK_PER_COMPONENT: f64 = 500.0;
const WORK_PER_TERM: f64 = 3.0;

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

impl<P, I> Mixture<P, I>
where
    P: Prob<Output: Density<I::Item> + Clone> + 'static,
    I: IntoIterator<Item: Clone> + Clone,
{
    /// Draws the components, and gives the log shares of their weight and of the remainder's.
    fn draw(
        &self,
        seeds: Seeds<'_>,
        data: &[I::Item],
        role: Role,
    ) -> (State<P::Output>, [Real; 2]) {
        let concentration = self.concentration;
        let (mut components, mut log_weights) = (Vec::with_capacity(16), Vec::with_capacity(16));
        let eras = eras(seeds, concentration, data.len());
        if role == Role::Claimed(Phase::Encode) {
            claimed::encode(seeds, eras.clone());
        }
        let (mut horizon, mut widths) = (0.0, Vec::new());
        for Era {
            seeds: era,
            start,
            length,
        } in eras
        {
            let add = |member| {
                let part = |part| era.part(part).element(member);
                let time = start + length * part(1).normal().normal_cdf();
                log_weights.push(exponential(1).at_seed(part(2).normal()).ln() - time);
                let row = components.len();
                let draw = || self.component.run(part(3));
                let component = claimed::attach(seeds, role, row, &mut widths, draw);
                components.push((Label::of(part(3)), component));
            };
            seeds.structural(role, || {
                for_each_member(era.part(0), concentration * length, add)
            });
            horizon = start + length;
        }
        let summed = log_sum_exp(log_weights.iter().copied());
        log_weights
            .iter_mut()
            .for_each(|log_weight| *log_weight -= summed);
        let rest = log_gamma(concentration, seeds.part(4)) - horizon;
        let total = log_sum_exp([summed, rest.into()]);

        if role == Role::Claimed(Phase::Decode) {
            let unnormalised = log_weights.iter().map(|&share| (share + summed).value());
            claimed::decode(
                seeds,
                [concentration, horizon, rest.exp()],
                unnormalised,
                widths,
            );
        }

        seeds.add_work(
            components.len() as f64 * (WORK_PER_COMPONENT + WORK_PER_TERM * data.len() as f64),
        );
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
            assigned: Vec::new(),
        };
        (state, [summed - total, rest - total])
    }
}

/// A stretch of time, and the seeds of the components that fall in it.
#[derive(Clone, Copy)]
struct Era<'run> {
    seeds: Seeds<'run>,
    start: f64,
    length: f64,
}

/// The eras that this many points need.
fn eras(
    seeds: Seeds<'_>,
    concentration: f64,
    points: usize,
) -> impl Iterator<Item = Era<'_>> + Clone {
    let needed = (points as f64 / REMAINDER_POINTS).ln().max(FIRST_ERA);
    let first = Era {
        seeds,
        start: 0.0,
        length: FIRST_ERA / concentration.min(1.0),
    };
    let all = std::iter::successors(Some(first), |era| {
        Some(Era {
            seeds: era.seeds.part(9),
            start: era.start + era.length,
            length: LATER_ERA,
        })
    });
    all.take_while(move |era| era.start < needed)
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
        let asked = seeds.offer(Kind::Components);
        let (mut state, [log_summed, log_remainder]) = self.draw(seeds, &data, asked);

        let role = seeds.data_role();
        // In a fit the chance is fixed, so that no gradient step changes who is sent.
        let chance = SENT_POINTS / data.len().max(1) as f64;
        match role {
            DataRole::Fitted => state.send_some(chance, [6, 7].map(|role| seeds.part(role))),
            DataRole::HeldOut => {
                let unread = [10, 11].map(|role| seeds.part(role));
                state.send_some(state.log_remainder.exp(), unread);
            }
            DataRole::Ignored => state.assign_all(seeds.part(11)),
        }
        state.observe(seeds, &data);
        if role == DataRole::Fitted {
            let sent = state.assigned.len();
            for (count, log_ratio) in [
                (sent, log_remainder - chance.ln()),
                (data.len() - sent, log_summed - (-chance).ln_1p()),
            ] {
                if count > 0 {
                    seeds.score_log(count as f64 * log_ratio);
                }
            }
        }
        if asked == Role::Claimed(Phase::Decode) {
            let is_summed = |&(point, _): &(usize, I::Item)| state.assignment(point).is_none();
            let summed = data.iter().cloned().enumerate().filter(is_summed);
            let summed: Vec<I::Item> = summed.map(|(_, x)| x).collect();
            claimed::host_visitor(seeds, &self.component, &summed, data.len());
        }
        Clustering(Rc::new(state))
    }
}
