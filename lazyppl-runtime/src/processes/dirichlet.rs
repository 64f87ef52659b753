//! Random distributions: the Dirichlet and Pitman-Yor processes.

use std::fmt;
use std::rc::Rc;

use lazyppl_ad::Real;

use super::cache::Cache;
use super::{ChineseRestaurant, Label, Restaurant, chinese_restaurant};
use crate::lazy::{Erase, Link};
use crate::model::body::from_seeds;
use crate::{KeptSeeds, Meas, Prob, Seeds};

/// The Dirichlet process: a random distribution on infinitely many independent draws from `base`.
///
/// The result is itself a distribution, and can be the base of another process.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn mixture(ys: &[f64]) {
///     let component = prob! { (sample!(normal(0, 4)), sample!(half_normal(1))) };
///     let components = sample!(dirichlet_process(1, component));
///     for &y in ys {
///         let (mean, sd) = sample!(components);
///         observe!(normal(mean, sd), y);
///     }
/// }
/// ```
pub fn dirichlet_process<P>(
    concentration: impl Into<Real>,
    base: P,
) -> impl Prob<Output = RandomMeasure<P::Output>>
where
    P: Prob<Output: Clone> + 'static,
{
    with_atoms("dirichlet_process", chinese_restaurant(concentration), base)
}

/// The Pitman-Yor process: a Dirichlet process whose weights fall as a power law.
///
/// The discount is at least 0 and below 1, and the concentration is above minus the discount.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model(prob)]
/// fn text(length: usize) -> Vec<u64> {
///     let words = sample!(pitman_yor_process(10, 0.8, discrete_uniform(0, 1_000_000_u64)));
///     (0..length).map(|_| sample!(words)).collect()
/// }
/// ```
pub fn pitman_yor_process<P>(
    concentration: impl Into<Real>,
    discount: impl Into<Real>,
    base: P,
) -> impl Prob<Output = RandomMeasure<P::Output>>
where
    P: Prob<Output: Clone> + 'static,
{
    with_atoms(
        "pitman_yor_process",
        chinese_restaurant(concentration).discount(discount),
        base,
    )
}

fn with_atoms<P: Prob<Output: Clone> + 'static>(
    owner: &'static str,
    tables: ChineseRestaurant,
    base: P,
) -> impl Prob<Output = RandomMeasure<P::Output>> {
    from_seeds(move |seeds| {
        let atoms = Drawn {
            base: base.clone(),
            seeds: seeds.part(1).keep(),
            known: Cache::new(),
        };
        RandomMeasure {
            tables: tables.open(owner, seeds.part(0)),
            atoms: Link::new(Rc::new(atoms)),
        }
    })
}

/// A distribution on infinitely many atoms, each drawn when first needed. Clones share the atoms.
pub struct RandomMeasure<T> {
    tables: Restaurant,
    atoms: Link<dyn Atoms<T>>,
}

trait Atoms<T>: Erase {
    fn at(&self, table: Label) -> T;
}

struct Drawn<P: Prob> {
    base: P,
    seeds: KeptSeeds,
    known: Cache<P::Output>,
}

impl<P: Prob<Output: Clone> + 'static> Atoms<P::Output> for Drawn<P> {
    fn at(&self, table: Label) -> P::Output {
        self.known.get_or(table.0, || {
            let seeds = self.seeds.seeds().element(table.0);
            seeds.deeper(|| self.base.run(seeds))
        })
    }
}

impl<T> RandomMeasure<T> {
    /// The same distribution, giving each atom with its label, so that clusters can be counted.
    pub fn labelled(&self) -> impl Prob<Output = (Label, T)> + use<T> {
        let measure = self.clone();
        from_seeds(move |seeds| {
            let table = measure.tables.run(seeds);
            (table, measure.atoms.at(table))
        })
    }
}

impl<T> Meas for RandomMeasure<T> {
    type Output = T;

    #[inline]
    fn run(&self, seeds: Seeds<'_>) -> T {
        self.atoms.at(self.tables.run(seeds))
    }
}

impl<T> Prob for RandomMeasure<T> {}

impl<T> Clone for RandomMeasure<T> {
    fn clone(&self) -> Self {
        Self {
            tables: self.tables.clone(),
            atoms: self.atoms.clone(),
        }
    }
}

impl<T> fmt::Debug for RandomMeasure<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("RandomMeasure(..)")
    }
}
