//! Effects that sum to zero, and shares that sum to one, by the names of their levels.

use std::sync::Arc;

use lazyppl_ad::Real;

use super::{ByLevel, Factor, census};
use crate::distributions::{dirichlet, normal, zero_sum_normal};
use crate::{Meas, Prob, Seeds};

/// Made by [`zero_sum_per`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled"]
pub struct ZeroSumPerLevel {
    factor: Factor,
    sd: Real,
}

/// [`zero_sum_normal`], with an effect for each level of `factor` that belongs to its name.
///
/// The sum is over the levels that were fitted, and in new rows each of them keeps its effect. An
/// unseen level is one more from their population, measured from their mean: if they are `n`, it
/// gets a fresh draw of variance `sd² (1 + 1 / n)`.
///
/// ```
/// use lazyppl::distributions::zero_sum_per;
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn shops(shop: &Factor, sales: &[f64]) {
///     let effect = sample!(zero_sum_per(shop, 10));
///     observe!(normal_each(effect.by_row(), 0.1), sales);
/// }
///
/// let fitted = Factor::from_iter(["a", "b", "c"]);
/// let posterior = Sampler::new().seed(1).run(&shops(&fitted, &[-6.0, 1.0, 5.0]))?;
/// let forecasts = posterior.predict(&shops(&Factor::from_iter(["c"]), &[0.0]))?;
/// assert!((forecasts.rows()[0].mean() - 5.0).abs() < 0.05);
/// # Ok::<(), lazyppl::Error>(())
/// ```
pub fn zero_sum_per(factor: &Factor, sd: impl Into<Real>) -> ZeroSumPerLevel {
    let (factor, sd) = (factor.clone(), sd.into());
    ZeroSumPerLevel { factor, sd }
}

impl Meas for ZeroSumPerLevel {
    type Output = ByLevel<Real>;

    fn run(&self, seeds: Seeds<'_>) -> ByLevel<Real> {
        let levels = Arc::clone(self.factor.current());
        let watcher = census::note_named(seeds, &levels);
        let Some(pairing) = watcher.and_then(|watcher| watcher.pairing_at(seeds, &levels)) else {
            let values = zero_sum_normal(levels.names.len(), self.sd).run(seeds);
            return ByLevel { values, levels };
        };
        let fitted = zero_sum_normal(pairing.fitted.len(), self.sd).run(seeds);
        let their_mean = normal(0, self.sd / (fitted.len() as f64).sqrt());
        let effect = |(place, &key): (&Option<usize>, &u64)| match *place {
            Some(place) => fitted[place],
            None => {
                normal(0, self.sd).run(seeds.part(0).element(key)) - their_mean.run(seeds.part(1))
            }
        };
        let values = pairing
            .places
            .iter()
            .zip(&levels.keys)
            .map(effect)
            .collect();
        ByLevel { values, levels }
    }
}

impl Prob for ZeroSumPerLevel {}

/// Made by [`dirichlet_per`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled"]
pub struct DirichletPerLevel {
    factor: Factor,
    concentration: Real,
}

/// A symmetric [`dirichlet`], with a share for each level of `factor` that belongs to its name.
///
/// The shares of the levels that were fitted sum to one, and in new rows each of them keeps its
/// own. Nothing is left for an unseen level, so rows that have one are refused.
///
/// ```
/// use lazyppl::distributions::dirichlet_per;
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn market(brand: &Factor, sold: &[u32]) {
///     let share = sample!(dirichlet_per(brand, 1));
///     observe!(poisson_each(1000.0 * share.by_row()), sold);
/// }
///
/// let fitted = Factor::from_iter(["a", "b", "c"]);
/// let posterior = Sampler::new().seed(1).run(&market(&fitted, &[100, 200, 700]))?;
/// let forecasts = posterior.predict(&market(&Factor::from_iter(["c"]), &[0]))?;
/// assert!((forecasts.rows()[0].mean() - 699.0).abs() < 3.0);
/// # Ok::<(), lazyppl::Error>(())
/// ```
pub fn dirichlet_per(factor: &Factor, concentration: impl Into<Real>) -> DirichletPerLevel {
    DirichletPerLevel {
        factor: factor.clone(),
        concentration: concentration.into(),
    }
}

impl Meas for DirichletPerLevel {
    type Output = ByLevel<Real>;

    fn run(&self, seeds: Seeds<'_>) -> ByLevel<Real> {
        let levels = Arc::clone(self.factor.current());
        let shares = |count| dirichlet(vec![self.concentration; count]).run(seeds);
        let watcher = census::note_named(seeds, &levels);
        let paired =
            watcher.and_then(|watcher| Some((watcher.pairing_at(seeds, &levels)?, watcher)));
        let Some((pairing, watcher)) = paired else {
            let values = shares(levels.names.len());
            return ByLevel { values, levels };
        };
        let fitted = shares(pairing.fitted.len());
        if levels.names.len() < fitted.len() {
            watcher.note_partial(&levels, seeds.location());
        }
        let share = |(place, name): (&Option<usize>, &String)| match *place {
            Some(place) => fitted[place],
            None => {
                watcher.refuse(|| format!(
                    "the level {name:?} was not fitted, and those that were have all the shares of the `dirichlet_per` at {}",
                    seeds.location()
                ));
                Real::constant(f64::NAN)
            }
        };
        let values = pairing
            .places
            .iter()
            .zip(&*levels.names)
            .map(share)
            .collect();
        ByLevel { values, levels }
    }
}

impl Prob for DirichletPerLevel {}
