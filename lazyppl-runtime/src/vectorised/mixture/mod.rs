//! A finite mixture of normals, with each observation's component summed out.

mod sums;

use std::f64::consts::FRAC_1_SQRT_2;

use lazyppl_ad::__private::simd::slices;
use lazyppl_ad::__private::{
    LN_SQRT_TAU, Partials, Pass, Scratch, as_data, common_length, length_of,
};
use lazyppl_ad::{Real, Vector, log_sum_exp};

use super::elements;
use crate::distributions::{categorical, normal};
use crate::model::inquiry;
use crate::model::require::Require;
use crate::{Density, Invalid, Meas, Prob, Seeds};
use sums::{Components, MOMENTS};

/// The distribution made by [`normal_mixture`].
#[derive(Clone, Debug)]
#[must_use = "a distribution does nothing until it is sampled or observed"]
pub struct NormalMixture<'a> {
    weights: Vector<'a>,
    means: Vector<'a>,
    sds: Vector<'a>,
    components: usize,
}

/// A mixture of normals. Each argument has an element for each component, or is one number for
/// all of them. The weights are relative, so `normal_mixture(1, &means, sd)` has equal weights.
///
/// It draws one number, and is observed at a number or at many independent ones.
///
/// ```
/// use lazyppl::prelude::*;
///
/// #[model]
/// fn two_groups(heights: &[f64]) {
///     let share = sample!(uniform(0, 1));
///     let means = [sample!(normal(160, 10)), sample!(normal(180, 10))];
///     observe!(normal_mixture([share, 1.0 - share], means, 7), heights);
/// }
/// # let _ = two_groups(&[158.0, 183.0]);
///
/// let midway = normal_mixture(1, [-1.0, 1.0], 2).log_density(0.0);
/// assert!((midway - normal(1, 2).log_density(0.0)).abs() < 1e-14);
/// ```
///
/// # Panics
/// If the lengths differ.
#[inline]
#[track_caller]
pub fn normal_mixture<'a>(
    weights: impl Into<Vector<'a>>,
    means: impl Into<Vector<'a>>,
    sds: impl Into<Vector<'a>>,
) -> NormalMixture<'a> {
    let (weights, means, sds) = (weights.into(), means.into(), sds.into());
    let lengths = [
        ("weights", length_of(&weights)),
        ("means", length_of(&means)),
        ("sds", length_of(&sds)),
    ];
    NormalMixture {
        components: common_length(lengths).unwrap_or(1),
        weights,
        means,
        sds,
    }
}

/// Checks the parameters, and gives the sum of the weights.
fn check(weights: &[f64], means: &[f64], sds: &[f64]) -> Result<f64, Invalid> {
    let require = Require("normal_mixture");
    for (mean, sd) in means.iter().zip(sds) {
        require.finite("each mean", mean)?;
        require.positive("each sd", sd)?;
    }
    require.weights(weights.iter().map(Real::from))
}

/// The first `N` runs of `length` floats.
fn split<const N: usize>(buffer: &mut [f64], length: usize) -> [&mut [f64]; N] {
    let mut rest = buffer;
    std::array::from_fn(|_| rest.split_off_mut(..length).unwrap_or_default())
}

impl NormalMixture<'_> {
    fn parameters(&self) -> [Vec<Real>; 3] {
        [&self.weights, &self.means, &self.sds].map(|vector| elements(vector, self.components))
    }

    fn check_parameters(&self) -> Result<(), Invalid> {
        let values = |reals: Vec<Real>| Vec::from_iter(reals.into_iter().map(Real::value));
        let [weights, means, sds] = self.parameters().map(values);
        check(&weights, &means, &sds).map(drop)
    }

    /// The log density of each value, in plain arithmetic. The parameters are valid.
    fn scalar_terms(&self, x: &Vector<'_>) -> impl Iterator<Item = Real> + use<> {
        let [weights, means, sds] = self.parameters();
        let log_total = weights.iter().sum::<Real>().ln();
        x.to_vec().into_iter().map(move |x| {
            let log_density = |k: usize| normal(means[k], sds[k]).log_density(x);
            let present = (0..weights.len()).filter(|&k| weights[k] > 0.0);
            let mut sum = log_sum_exp(present.map(|k| weights[k].ln() + log_density(k)));
            // A weight of zero has no logarithm, but the density still has a derivative for it.
            for k in (0..weights.len()).filter(|&k| weights[k] == 0.0) {
                sum += weights[k].chain(0.0, (log_density(k) - sum).exp().value());
            }
            sum - log_total
        })
    }

    /// The same without derivatives, if all are finite.
    fn plain_terms(&self, data: &[f64]) -> Option<Scratch> {
        let [weights, means, sds] = self
            .parameters()
            .map(|own| Vec::from_iter(own.iter().map(|x| x.value())));
        let total: f64 = weights.iter().sum();
        let component = |k: usize| {
            let (log_height, mean, narrowness) = (
                (weights[k] / total / sds[k]).ln() - LN_SQRT_TAU,
                means[k],
                FRAC_1_SQRT_2 / sds[k],
            );
            data.iter()
                .map(move |x| log_height - ((x - mean) * narrowness).powi(2))
        };
        let (mut tops, mut sums) = (Scratch::from_iter(component(0)), Scratch::zeros(data.len()));
        for k in 1..weights.len() {
            tops.iter_mut()
                .zip(component(k))
                .for_each(|(top, own)| *top = top.max(own));
        }
        for k in 0..weights.len() {
            let mut shares =
                Scratch::from_iter(component(k).zip(tops.iter()).map(|(own, top)| own - top));
            slices::exp_in_place(&mut shares);
            slices::add_scaled(&mut sums, 1.0, &shares);
        }
        tops.iter_mut()
            .zip(sums.iter())
            .for_each(|(top, sum)| *top += sum.ln());
        tops.iter().all(|term| term.is_finite()).then_some(tops)
    }

    /// `None` if the sum is not finite, or a weight that has a derivative is zero.
    fn vectorised(&self, data: &[f64]) -> Option<Real> {
        let count = self.components;
        let mut passes = [
            Pass::new(&self.weights),
            Pass::new(&self.means),
            Pass::new(&self.sds),
        ];
        let mut buffer = Scratch::unspecified((5 + MOMENTS + sums::WORKSPACE) * count);
        let (parameters, rest) = buffer.split_at_mut(5 * count);
        let [weights, means, sds, log_heights, narrownesses] = split(parameters, count);
        let (moments, workspace) = rest.split_at_mut(MOMENTS * count);
        for (pass, values) in passes
            .iter_mut()
            .zip([&mut *weights, &mut *means, &mut *sds])
        {
            pass.read(0, values);
        }
        let total_weight = check(weights, means, sds).ok()?;
        if !passes[0].is_constant() && weights.contains(&0.0) {
            return None;
        }
        for k in 0..count {
            (log_heights[k], narrownesses[k]) =
                if k > 0 && (weights[k], sds[k]) == (weights[k - 1], sds[k - 1]) {
                    (log_heights[k - 1], narrownesses[k - 1])
                } else {
                    let log_height = (weights[k] / total_weight).ln() - sds[k].ln() - LN_SQRT_TAU;
                    (log_height, FRAC_1_SQRT_2 / sds[k])
                };
        }
        let components = Components {
            log_heights,
            means,
            narrownesses,
        };
        if passes.iter().all(Pass::is_constant) {
            let total = components.log_density(data);
            return total.is_finite().then_some(total.into());
        }
        let moments = moments.as_chunks_mut().0;
        let total = components.log_density_and_moments(data, moments, workspace);
        for (k, [share, first, second]) in moments.iter().enumerate() {
            weights[k] = share / weights[k] - data.len() as f64 / total_weight;
            means[k] = 2.0 * narrownesses[k] * first;
            sds[k] = (2.0 * second - share) / sds[k];
        }
        let mut partials = Partials::new();
        for (mut pass, derivatives) in passes.into_iter().zip([weights, means, sds]) {
            pass.pull(0, derivatives);
            pass.finish(1.0, &mut partials);
        }
        (total.is_finite() && moments.as_flattened().iter().all(|sum| sum.is_finite()))
            .then(|| partials.finish(total))
    }

    fn log_density_at(&self, x: &Vector<'_>) -> Real {
        let quick = match as_data(x) {
            Some(data) => self.vectorised(data),
            None => constant_values(x).and_then(|data| self.vectorised(&data)),
        };
        quick.unwrap_or_else(|| match self.check_parameters() {
            Ok(()) => self.scalar_terms(x).sum(),
            Err(_) => f64::NAN.into(),
        })
    }
}

/// The values of a vector that has no derivatives.
fn constant_values(vector: &Vector<'_>) -> Option<Scratch> {
    let mut pass = Pass::new(vector);
    pass.is_constant().then(|| {
        let mut values = Scratch::zeros(length_of(vector).unwrap_or(1));
        pass.read(0, &mut values);
        values
    })
}

impl Meas for NormalMixture<'_> {
    type Output = Real;

    fn run(&self, seeds: Seeds<'_>) -> Real {
        self.drawer(seeds)(seeds)
    }
}

impl NormalMixture<'_> {
    /// Checks the parameters once, for any number of draws.
    fn drawer(&self, seeds: Seeds<'_>) -> impl Fn(Seeds<'_>) -> Real + use<> {
        seeds.require(self.check_parameters());
        let [weights, means, sds] = self.parameters();
        let choice = categorical(weights);
        move |seeds| {
            let k = choice.run(seeds.part(0));
            normal(means[k], sds[k]).run(seeds.part(1))
        }
    }
}

impl Prob for NormalMixture<'_> {}

#[diagnostic::do_not_recommend]
impl<'x, X: Into<Vector<'x>> + Clone> Density<X> for NormalMixture<'_> {
    #[inline]
    fn log_density(&self, x: X) -> Real {
        self.log_density_at(&x.into())
    }

    fn check(&self) -> Result<(), Invalid> {
        self.check_parameters()
    }

    fn pointwise(&self, x: X, terms: &mut Vec<f64>) {
        let x = x.into();
        match self.check_parameters() {
            Ok(()) => match constant_values(&x).and_then(|data| self.plain_terms(&data)) {
                Some(own) => terms.extend(own.iter()),
                None => terms.extend(self.scalar_terms(&x).map(Real::value)),
            },
            Err(_) => terms.resize(terms.len() + length_of(&x).unwrap_or(1), f64::NAN),
        }
    }

    fn numbers(&self, x: &X, values: &mut Vec<f64>) {
        values.extend(x.clone().into().to_vec().into_iter().map(Real::value));
    }

    fn replicate(&self, x: &X, seeds: Seeds<'_>, values: &mut Vec<f64>) {
        let count = length_of(&x.clone().into()).unwrap_or(1);
        let (draw, [weights, means, sds]) = (self.drawer(seeds), self.parameters());
        let mean = |function: &dyn Fn(f64) -> f64| {
            let total = weights.iter().sum::<Real>().value();
            (0..weights.len()).fold((0.0, 0.0), |(mean, work), k| {
                let own = normal(means[k], sds[k]).mean_of(function);
                (mean + weights[k].value() / total * own.0, work + own.1)
            })
        };
        inquiry::replicate_each(values, count, &|i| draw(seeds.element(i)).value(), &mean);
    }
}
