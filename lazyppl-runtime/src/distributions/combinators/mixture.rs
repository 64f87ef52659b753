//! Finite mixtures, with the label summed out.

use lazyppl_ad::Real;

use super::either::Either::{self, First, Second};
use crate::distributions::constants::{IMPOSSIBLE, INFINITY, NAN, ZERO};
use crate::distributions::continuous::{self};
use crate::distributions::multivariate::normal::MultivariateNormal;
use crate::distributions::values::reals;
use crate::distributions::{
    Continuous, ContinuousLaw, Discrete, DiscreteLaw, Numbers, Sequence, Tail, categorical,
    discrete,
};
use crate::model::inquiry;
use crate::model::require::{Checked, Require};
use crate::{Density, Meas, Prob, Seeds};

/// The law of [`mixture`].
#[derive(Clone, Copy, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct Mixture<W, S> {
    weights: W,
    components: S,
}

/// A mixture of distributions with probabilities proportional to `weights`.
///
/// `components` is a slice, array or `Vec` of one family of scalar distributions or of
/// multivariate normals, or a tuple of two or three scalar families. A scalar mixture is itself a
/// [`Continuous`] or [`Discrete`], and each element of an observed slice has a label of its own.
///
/// ```
/// # use lazyppl::prelude::*;
/// let two_peaks = mixture([0.3, 0.7], [normal(-5, 1), normal(5, 1)]);
/// assert!((two_peaks.cdf(0) - 0.3).abs() < 1e-6);
///
/// let zero_inflated = mixture([1, 3], (poisson(0), negative_binomial_mean(4, 1)));
/// assert!((zero_inflated.log_density(0).exp() - 0.4).abs() < 1e-14);
/// ```
#[inline(always)]
pub fn mixture<W: Numbers + Clone, C: Components>(weights: W, components: C) -> C::Mixed<W> {
    components.mix(weights)
}

/// What [`mixture`] can mix.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be the components of a mixture",
    note = "pass an array or `Vec` of one family, or a tuple of two or three continuous or discrete distributions"
)]
pub trait Components {
    /// The mixture with weights `W`.
    type Mixed<W>;

    #[doc(hidden)]
    fn mix<W>(self, weights: W) -> Self::Mixed<W>;
}

/// A family that can be mixed, and the kind of distribution that results.
pub trait Component {
    type Wrapped<M>;

    fn wrap<M>(mixture: M) -> Self::Wrapped<M>;
}

#[diagnostic::do_not_recommend]
impl<S: Sequence<Item: Component>> Components for S {
    type Mixed<W> = <S::Item as Component>::Wrapped<Mixture<W, S>>;

    #[inline(always)]
    fn mix<W>(self, weights: W) -> Self::Mixed<W> {
        let components = self;
        S::Item::wrap(Mixture {
            weights,
            components,
        })
    }
}

macro_rules! scalar_components {
    ($($kind:ident),*) => {$(
        impl<L> Component for $kind<L> {
            type Wrapped<M> = $kind<M>;

            #[inline(always)]
            fn wrap<M>(mixture: M) -> $kind<M> {
                $kind(mixture)
            }
        }

        impl<A, B> Components for ($kind<A>, $kind<B>) {
            type Mixed<W> = $kind<Mixture<W, [$kind<Either<A, B>>; 2]>>;

            #[inline(always)]
            fn mix<W>(self, weights: W) -> Self::Mixed<W> {
                [First(self.0.0), Second(self.1.0)].map($kind).mix(weights)
            }
        }

        impl<A, B, C> Components for ($kind<A>, $kind<B>, $kind<C>) {
            type Mixed<W> = $kind<Mixture<W, [$kind<Either<A, Either<B, C>>>; 3]>>;

            #[inline(always)]
            fn mix<W>(self, weights: W) -> Self::Mixed<W> {
                let laws = [First(self.0.0), Second(First(self.1.0)), Second(Second(self.2.0))];
                laws.map($kind).mix(weights)
            }
        }
    )*};
}
scalar_components!(Continuous, Discrete);

impl Component for MultivariateNormal {
    type Wrapped<M> = M;

    fn wrap<M>(mixture: M) -> M {
        mixture
    }
}

impl<W: Numbers, S: Sequence> Mixture<W, S> {
    #[inline]
    fn check_with(&self, check: impl Fn(&S::Item) -> Checked) -> Checked {
        let (require, count) = (Require("mixture"), self.weights.items().len());
        let matches = count == self.components.items().len();
        require.that(
            matches,
            "the number of weights",
            "that of the components",
            count,
        )?;
        require.weights(reals(&self.weights))?;
        self.components.items().iter().try_for_each(check)
    }

    /// The components that can be drawn, with their weights.
    #[inline]
    fn active(&self) -> impl Iterator<Item = (Real, &S::Item)> {
        let all = reals(&self.weights).zip(self.components.items());
        all.filter(|&(weight, _)| weight > 0.0)
    }

    /// The log of the weighted mean of `exp(log(component))`, without storing the terms.
    #[inline]
    fn log_mean(&self, log: impl Fn(&S::Item) -> Real) -> Real {
        let (mut largest, mut sum, mut total) = (f64::MIN, ZERO, ZERO);
        for (weight, component) in self.active() {
            let term = log(component);
            if term == f64::INFINITY {
                return INFINITY;
            }
            let shrink = (-(term.value() - largest).abs()).exp();
            let (old, new) = if term > largest {
                (shrink, 1.0)
            } else {
                (1.0, shrink)
            };
            largest = largest.max(term.value());
            let part = weight.value() * new;
            let partials = [(sum, old), (weight, new), (term, part)];
            sum = Real::from_partials(sum.value() * old + part, partials);
            total += weight;
        }
        if sum == 0.0 {
            IMPOSSIBLE
        } else {
            (sum / total).ln() + largest
        }
    }

    fn tail_with(&self, tail: impl Fn(&S::Item) -> Tail) -> Tail {
        let lower = self.log_mean(|component| tail(component).log_lower());
        if lower < -0.01 {
            Tail::lower(lower)
        } else {
            Tail::upper(self.log_mean(|component| tail(component).log_upper()))
        }
    }
}

impl<W, S, L> ContinuousLaw for Mixture<W, S>
where
    W: Numbers + Clone,
    S: Sequence<Item = Continuous<L>> + Clone,
    L: ContinuousLaw,
{
    #[inline]
    fn check(&self) -> Checked {
        self.check_with(Continuous::check)
    }

    #[inline]
    fn support(&self) -> (Real, Real) {
        self.active()
            .fold((INFINITY, -INFINITY), |(low, high), (_, component)| {
                let (least, most) = component.0.support();
                (low.min(least), high.max(most))
            })
    }

    #[inline]
    fn log_density(&self, x: Real) -> Real {
        self.log_mean(|component| continuous::density_anywhere(&component.0, x))
    }

    #[inline]
    fn log_density_observed(&self, x: Real) -> Real {
        self.log_mean(|component| component.0.log_density_observed(x))
    }

    fn quick_log_mass(&self, low: Real, high: Real) -> Option<Real> {
        Some(self.log_mean(|component| component.log_probability_between(low, high)))
    }

    fn tail(&self, x: Real) -> Tail {
        self.tail_with(|component| continuous::tail_anywhere(&component.0, x))
    }
}

impl<W, S, L> DiscreteLaw for Mixture<W, S>
where
    W: Numbers + Clone,
    S: Sequence<Item = Discrete<L>> + Clone,
    L: DiscreteLaw,
{
    type Value = L::Value;

    #[inline]
    fn check(&self) -> Checked {
        self.check_with(Discrete::check)
    }

    #[inline]
    fn support(&self) -> (i64, i64) {
        self.active()
            .fold((i64::MAX, i64::MIN), |(low, high), (_, component)| {
                let (least, most) = component.0.support();
                (low.min(least), high.max(most))
            })
    }

    #[inline]
    fn log_mass(&self, k: i64) -> Real {
        self.log_mean(|component| discrete::mass_anywhere(&component.0, k))
    }

    fn tail(&self, k: i64) -> Tail {
        self.tail_with(|component| discrete::tail_anywhere(&component.0, k))
    }
}

impl<W: Numbers, S: Sequence<Item = MultivariateNormal>> Meas for Mixture<W, S> {
    type Output = Vec<Real>;

    fn run(&self, seeds: Seeds<'_>) -> Vec<Real> {
        seeds.require(self.check_with(MultivariateNormal::check));
        let label = categorical(&self.weights).run(seeds.part(0));
        self.components.items()[label].run(seeds.part(1))
    }
}

impl<W: Numbers + Clone, S: Sequence<Item = MultivariateNormal> + Clone> Prob for Mixture<W, S> {}

#[diagnostic::do_not_recommend]
impl<W: Numbers, S: Sequence<Item = MultivariateNormal>, X: Numbers> Density<X> for Mixture<W, S> {
    fn log_density(&self, x: X) -> Real {
        if self.check_with(MultivariateNormal::check).is_err() {
            return NAN;
        }
        self.log_mean(|component| component.log_density(&x))
    }

    fn check(&self) -> Checked {
        self.check_with(MultivariateNormal::check)
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(reals(x).map(Real::value));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        seeds.require(self.check_with(MultivariateNormal::check));
        let weights = || reals(&self.weights).map(Real::value).collect();
        let label = categorical(&self.weights).run(seeds.part(0));
        inquiry::replicate_mixture(values, &weights, label, &|label, values| {
            self.components.items()[label].replicate(x, seeds.part(1), values);
        });
    }
}
