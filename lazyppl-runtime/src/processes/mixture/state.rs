//! One run's mixture: its components, and which points are summed over them.

use lazyppl_ad::Real;
use lazyppl_ad::special::log_normal_cdf;

use super::Shares;
use crate::distributions::categorical_logit;
use crate::model::inquiry;
use crate::processes::{Label, RandomMeasure};
use crate::{Density, Invalid, KeptSeeds, Lazy, Meas, Seeds};

/// About what a density that goes through the tape costs at one point, in nanoseconds.
const SLOW_GRADIENT: f64 = 30.0;

pub(super) struct State<D> {
    pub(super) seeds: KeptSeeds,
    pub(super) components: Vec<(Label, D)>,
    /// Normalised among the components.
    pub(super) log_weights: Vec<Real>,
    /// The logarithm of the remainder's share of all the weight.
    pub(super) log_remainder: f64,
    pub(super) remainder: Lazy<RandomMeasure<D>>,
    pub(super) shares: Shares,
    /// The points whose component is drawn and not summed over, in order.
    pub(super) assigned: Vec<(usize, Label, D)>,
}

pub(super) fn weighted<'a, D>(
    log_weights: &'a [Real],
    components: &'a [(Label, D)],
) -> impl ExactSizeIterator<Item = (Real, &'a D)> {
    log_weights
        .iter()
        .zip(components)
        .map(|(&log_weight, (_, component))| (log_weight, component))
}

impl<D> State<D> {
    pub(super) fn points(&self) -> usize {
        self.shares.log_densities.len()
    }

    pub(super) fn observe<X: Clone>(&self, seeds: Seeds<'_>, data: &[X])
    where
        D: Density<X>,
    {
        let total: f64 = self.shares.log_densities.iter().sum();
        if total.is_finite() && !seeds.is_recording() {
            seeds.score_log(Real::constant(total));
            for (point, _, component) in &self.assigned {
                seeds.observe(component, data[*point].clone());
            }
            if seeds.wants_gradient() {
                let pair = self.components.first().zip(data.first());
                if pair.is_some_and(|((_, component), x)| component.quick_score(x).is_none()) {
                    seeds.add_work(SLOW_GRADIENT * (self.components.len() * data.len()) as f64);
                }
                self.shares
                    .add_gradient(weighted(&self.log_weights, &self.components), data);
            }
            return;
        }
        // Point by point, for predictive checks or to name a fault.
        for (point, x) in data.iter().cloned().enumerate() {
            match self.assignment(point) {
                Some((_, _, component)) => seeds.observe(component, x),
                None => seeds.observe(&Summed { state: self, point }, x),
            }
        }
    }

    pub(super) fn assignment(&self, point: usize) -> Option<&(usize, Label, D)> {
        let position = self.assigned.binary_search_by_key(&point, |found| found.0);
        position.ok().map(|position| &self.assigned[position])
    }

    fn choose(&self, seeds: Seeds<'_>) -> &(Label, D) {
        &self.components[categorical_logit(&self.log_weights).run(seeds)]
    }
}

impl<D: Clone> State<D> {
    /// The component of a new point.
    pub(super) fn draw(&self, seeds: Seeds<'_>) -> (Label, D) {
        if log_normal_cdf(seeds.part(0).normal().value()) <= self.log_remainder {
            self.remainder.labelled().run(seeds.part(1))
        } else {
            self.choose(seeds.part(2)).clone()
        }
    }

    /// Sends each point to the remainder with this chance. Skipping ahead by geometric gaps costs
    /// a seed for each point sent, and none for the others.
    pub(super) fn send_some(&mut self, chance: f64, [gaps, customers]: [Seeds<'_>; 2]) {
        let log_stay = (-chance).ln_1p();
        let gap = |sent: usize| {
            (log_normal_cdf(gaps.element(sent as u64).normal().value()) / log_stay) as usize
        };
        let mut point = gap(0);
        while point < self.points() {
            let customer = customers.element(self.assigned.len() as u64);
            self.assign(point, self.remainder.labelled().run(customer));
            point = gap(self.assigned.len()).saturating_add(point + 1);
        }
    }

    /// Gives each point a component by the weights alone.
    pub(super) fn assign_all(&mut self, customers: Seeds<'_>) {
        for point in 0..self.points() {
            self.assign(point, self.draw(customers.element(point as u64)));
        }
    }

    fn assign(&mut self, point: usize, (label, component): (Label, D)) {
        self.shares.leave_out(point);
        self.assigned.push((point, label, component));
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

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        if let Some((_, component)) = self.state.components.first() {
            component.numbers(x, values);
        }
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let State {
            components,
            log_weights,
            ..
        } = self.state;
        let weights = || log_weights.iter().map(|log| log.value().exp()).collect();
        let chosen = categorical_logit(log_weights).run(seeds.part(0));
        inquiry::replicate_mixture(values, &weights, chosen, &|k, values| {
            components[k].1.replicate(x, seeds.part(1), values);
        });
    }
}
