//! The two kinds of model: measures, which may score, and probability distributions, which may not.

use std::rc::Rc;
use std::sync::Arc;

use super::{Mapped, Repeated, Seeds};
use crate::{Factor, PerLevel};

/// A model: a function from seeds to a value that may also change the weight of the run.
///
/// `#[model]` and `model!` make one.
#[diagnostic::on_unimplemented(
    message = "`{Self}` is not a distribution or a model",
    label = "cannot be sampled",
    note = "pass a distribution such as `normal(0, 1)`, or call a `#[model]` function"
)]
#[must_use = "a model does nothing until it is given to `sample!` or to a sampler"]
pub trait Meas {
    /// The value that a run returns.
    type Output;

    /// Runs the model. The result must depend on `self` and `seeds` alone.
    fn run(&self, seeds: Seeds<'_>) -> Self::Output;

    /// Applies a function to the result. This keeps a [`Prob`] a `Prob`, but loses any density.
    ///
    /// ```
    /// # use lazyppl::prelude::*;
    /// fn sign() -> impl Prob<Output = f64> {
    ///     bernoulli(0.5).map(|heads| if heads { 1.0 } else { -1.0 })
    /// }
    /// # let _ = sign();
    /// ```
    #[inline(always)]
    fn map<T, F: Fn(Self::Output) -> T>(self, function: F) -> Mapped<Self, F>
    where
        Self: Sized,
    {
        Mapped {
            model: self,
            function,
        }
    }

    /// A `Vec` of so many independent draws.
    ///
    /// ```
    /// use lazyppl::prelude::*;
    ///
    /// #[model(prob)]
    /// fn effects(groups: usize) -> Vec<Real> {
    ///     let spread = sample!(half_normal(1));
    ///     sample!(normal(0, spread).repeat(groups))
    /// }
    /// # let _ = effects(8);
    /// ```
    #[inline(always)]
    fn repeat(self, count: usize) -> Repeated<Self>
    where
        Self: Sized,
    {
        Repeated { model: self, count }
    }

    /// An independent draw for each level of a [`Factor`].
    ///
    /// Each draw belongs to its level's name. So in held-out and new data a level has the value that
    /// was fitted for it, whatever other levels there are, and an unseen one gets a fresh draw.
    #[inline]
    fn per(self, factor: &Factor) -> PerLevel<Self>
    where
        Self: Sized,
    {
        let factor = factor.clone();
        PerLevel {
            model: self,
            factor,
        }
    }
}

/// A probability distribution: a model that never scores, and so may be drawn lazily or not at all.
///
/// `#[model(prob)]` and `prob!` make one. To implement it by hand is to promise that
/// [`Meas::run`] runs other `Prob`s only.
#[diagnostic::on_unimplemented(
    message = "a probability distribution is needed here",
    label = "this may score, or is not a distribution",
    note = "only a distribution, a `#[model(prob)]` function or a `prob!` block can be drawn lazily or inside another `prob` model",
    note = "if it has no `observe!`, `score!` or `condition!`, mark it `#[model(prob)]`; otherwise `sample!` it directly in a `#[model]`"
)]
pub trait Prob: Meas + Clone {}

macro_rules! forward_through {
    ($($pointer:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<M: Meas + ?Sized> Meas for $pointer {
            type Output = M::Output;

            #[inline(always)]
            fn run(&self, seeds: Seeds<'_>) -> M::Output {
                (**self).run(seeds)
            }
        }

        #[diagnostic::do_not_recommend]
        impl<M: Prob> Prob for $pointer {}
    )*};
}
forward_through!(&M, Box<M>, Rc<M>, Arc<M>);
